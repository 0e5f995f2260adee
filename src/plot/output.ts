import { extname } from 'node:path';
import type { ActionOptions } from '../api/action.ts';
import type { DataFrame } from '../api/dataframe.ts';
import { htmlPage } from '../api/html.ts';
import { invalidArgument } from '../core/errors.ts';
import { saveLocalText } from '../storage/local-file-system.ts';
import type { PlotRequest } from './chart.ts';
import { draw } from './draw.ts';
import type { Plot } from './plot.ts';
import { chartOf } from './reduce.ts';

const [MIN_PIXELS, MAX_PIXELS] = [100, 20_000];
const PAGE_STYLE = 'body{margin:1rem}svg{display:block;margin:auto;max-width:100%;height:auto}';

export async function plotSvg(frame: DataFrame, request: PlotRequest, options?: ActionOptions): Promise<string> {
  const { title, width = 720, height = 420 } = request;
  if (![width, height].every((size) => typeof size === 'number' && size >= MIN_PIXELS && size <= MAX_PIXELS))
    throw invalidArgument(`A plot's width and height are from ${MIN_PIXELS} to ${MAX_PIXELS} pixels.`);
  return draw(await chartOf(frame, request, options), { title, width, height });
}

export const plotPage = (svg: string, { title }: PlotRequest): string => htmlPage(title ?? 'Plot', PAGE_STYLE, svg);

export async function savePlot(plot: Plot, path: string, options?: ActionOptions): Promise<void> {
  const ending = extname(path).toLowerCase();
  if (!['.svg', '.html', '.htm'].includes(ending))
    throw invalidArgument(`Cannot tell how to save a plot as '${path}'.`, 'End the name in .svg or .html.');
  const text = await (ending === '.svg' ? plot.toSVG(options) : plot.toHTML(options));
  await saveLocalText(path, text);
}
