import type { ActionOptions } from '../api/action.ts';
import type { DataFrame } from '../api/dataframe.ts';
import type { PlotRequest } from './chart.ts';

const output = () => import('./output.ts');

/** A chart of a frame. Like a frame it is lazy: each method here runs its query. */
export class Plot {
  /** @internal */
  constructor(
    private readonly frame: DataFrame,
    private readonly request: PlotRequest,
  ) {}

  async toSVG(options?: ActionOptions): Promise<string> {
    return (await output()).plotSvg(this.frame, this.request, options);
  }

  /** A whole page, which loads nothing and runs no script. */
  async toHTML(options?: ActionOptions): Promise<string> {
    return (await output()).plotPage(await this.toSVG(options), this.request);
  }

  /** Writes a local file, as SVG or HTML by its ending. */
  async save(path: string, options?: ActionOptions): Promise<void> {
    return (await output()).savePlot(this, path, options);
  }

  /** How a Jupyter kernel shows a cell's value. @internal */
  async [Symbol.for('Jupyter.display')](): Promise<Record<string, string>> {
    return { 'image/svg+xml': await this.toSVG(), 'text/plain': `[${this.request.kind} plot]` };
  }
}
