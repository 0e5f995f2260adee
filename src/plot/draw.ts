import { BarChart, BoxplotChart, LineChart, PieChart, ScatterChart } from 'echarts/charts';
import { GridComponent, LegendPlainComponent, TitleComponent } from 'echarts/components';
import { type EChartsCoreOption, init, use } from 'echarts/core';
import { SVGRenderer } from 'echarts/renderers';
import { printable } from '../api/show.ts';
import type { Chart, Series } from './chart.ts';

use([BarChart, BoxplotChart, LineChart, PieChart, ScatterChart]);
use([GridComponent, LegendPlainComponent, TitleComponent, SVGRenderer]);

/** Neighbours differ also to the colour-blind. */
const COLORS = [
  '#0072b2',
  '#e69f00',
  '#009e73',
  '#cc79a7',
  '#56b4e9',
  '#d55e00',
  '#6b4c9a',
  '#b8b000',
  '#7f5539',
  '#1b3a5c',
  '#8fc9a8',
  '#999999',
];
const MAX_LABEL_LENGTH = 60;
const MAX_MARKED_POINTS = 50;
const AXIS_PIXELS = 110;
const LETTER_PIXELS = 8;

export interface Canvas {
  readonly title: string | undefined;
  readonly width: number;
  readonly height: number;
}

type Option = Record<string, unknown>;
type ChartOf<Key extends string> = Extract<Chart, Record<Key, unknown>>;

/** ECharts escapes markup itself, but XML has no way to hold most control characters. */
const plain = (text: string): string =>
  printable(text)
    .toWellFormed()
    .replace(/[\ufffe\uffff]/g, '\ufffd');
const label = (text: string): string =>
  plain(text.length > MAX_LABEL_LENGTH ? `${text.slice(0, MAX_LABEL_LENGTH - 3)}...` : text);

const axis = (type: string, name: string | undefined, more: Option = {}): Option => ({
  type,
  name: name && label(name),
  nameLocation: 'middle',
  nameGap: 28,
  axisLabel: { hideOverlap: true },
  ...more,
});
const onlyName = (series: readonly Series[]): string | undefined => (series.length === 1 ? series[0]!.name : undefined);

/** Labels that do not fit side by side are slanted, and the axis has no room for a name. */
function categories(names: readonly string[], width: number): Option {
  const room = (width - AXIS_PIXELS) / names.length;
  const isCrowded = names.some((name) => name.length * LETTER_PIXELS > room);
  if (!isCrowded) return { data: names, axisLabel: { interval: 0 } };
  return { data: names, name: undefined, axisLabel: { rotate: 40, width: 140, overflow: 'truncate' } };
}

function pie({ x, series }: ChartOf<'x'>): Option {
  const data = x.map((name, index) => ({ name: label(String(name)), value: series[0]!.values[index] }));
  const formatter = ({ name, percent }: { name: string; percent: number }): string => `${name}\n${percent.toFixed(1)}%`;
  return { series: [{ type: 'pie', radius: '58%', center: ['50%', '54%'], data, label: { formatter } }] };
}

function cartesian({ kind, xName, axis: type, x, series }: ChartOf<'x'>, width: number): Option {
  const isBar = kind === 'bar' || kind === 'barh';
  // Bars are one to a category, and keep their places even if two long labels are cut alike.
  const names = x.map((name) => label(String(name)));
  const lying = { data: names, inverse: true, nameLocation: 'start', nameGap: 8, nameTextStyle: { align: 'right' } };
  const across = axis(type, xName, kind === 'barh' ? lying : isBar ? categories(names, width) : { scale: true });
  const up = axis('value', onlyName(series), { scale: kind === 'line' || kind === 'scatter' });
  const look = {
    bar: { type: 'bar', barMaxWidth: 64 },
    line: { type: 'line', showSymbol: x.length <= MAX_MARKED_POINTS },
    area: { type: 'line', showSymbol: x.length === 1, stack: 'all', areaStyle: {} },
    scatter: { type: 'scatter', symbolSize: 6 },
  }[isBar || kind === 'pie' ? 'bar' : kind];
  const placeOf = (index: number): string | number => (type === 'category' ? plain(String(x[index])) : x[index]!);
  return {
    ...(kind === 'barh' ? { xAxis: up, yAxis: across } : { xAxis: across, yAxis: up }),
    series: series.map(({ name, values }) => ({
      ...look,
      name: label(name),
      data: isBar ? values : values.map((value, index) => [placeOf(index), value]),
    })),
  };
}

function histogram({ edges, series }: ChartOf<'edges'>, width: number): Option {
  // Two digits of a bin's width tell its edges apart.
  const places = Math.min(Math.max(1 - Math.floor(Math.log10(edges[1]! - edges[0]!)), 0), 100);
  const rounded = (edge: number): number => Number(edge.toFixed(places));
  const bins = edges.slice(1).map((high, index) => `${rounded(edges[index]!)} to ${rounded(high)}`);
  return {
    xAxis: axis('category', onlyName(series), categories(bins, width)),
    yAxis: axis('value', 'count', { minInterval: 1 }),
    series: series.map(({ name, values }) => ({
      type: 'bar',
      name: label(name),
      data: values,
      barCategoryGap: '4%',
      barGap: 0,
    })),
  };
}

function box({ boxes }: ChartOf<'boxes'>): Option {
  const outliers = boxes.flatMap(({ outliers: values }, index) => values.map((value) => [index, value]));
  return {
    xAxis: axis('category', undefined, { data: boxes.map(({ name }) => label(name)) }),
    yAxis: axis('value', undefined, { scale: true }),
    series: [
      { type: 'boxplot', data: boxes.map(({ summary }) => summary) },
      { type: 'scatter', symbolSize: 5, data: outliers },
    ],
  };
}

function marksOf(chart: Chart, width: number): Option {
  if (chart.kind === 'box') return box(chart);
  if (chart.kind === 'hist') return histogram(chart, width);
  return chart.kind === 'pie' ? pie(chart) : cartesian(chart, width);
}

/** The chart as SVG, with no script and no link. */
export function draw(chart: Chart, { title, width, height }: Canvas): string {
  const hasLegend = chart.kind !== 'box' && chart.series.length > 1;
  const option: EChartsCoreOption = {
    animation: false,
    useUTC: true,
    backgroundColor: '#fff',
    color: COLORS,
    title: { text: plain(title ?? ''), subtext: chart.note ?? '', top: 8, textStyle: { fontSize: 16 } },
    legend: { show: hasLegend, bottom: 6 },
    grid: {
      left: 16,
      right: 24,
      top: 20 + (title ? 26 : 0) + (chart.note ? 26 : 0),
      bottom: hasLegend ? 40 : 12,
      outerBoundsMode: 'same',
      outerBoundsContain: 'all',
    },
    ...marksOf(chart, width),
  };
  const canvas = init(null, null, { renderer: 'svg', ssr: true, width, height });
  try {
    canvas.setOption(option);
    return canvas.renderToSVGString();
  } finally {
    canvas.dispose();
  }
}
