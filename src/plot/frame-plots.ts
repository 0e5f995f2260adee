import type { DataFrame } from '../api/dataframe.ts';
import type { NameIn } from '../api/row-types.ts';
import { noticeUnknownKeys } from '../core/option-names.ts';
import type { PlotOptions, XyKind } from './chart.ts';
import { Plot } from './plot.ts';

const DEFAULT_BINS = 10;

type Names<Name extends string> = Name | readonly Name[];
type XyArguments<X extends string, Y> =
  [x: X, y: Y, options?: PlotOptions] | [options: PlotOptions & { readonly x: X; readonly y: Y }];

const listed = (names: Names<string> | undefined): readonly string[] | undefined =>
  typeof names === 'string' ? [names] : names;

function checked(options: PlotOptions | undefined): PlotOptions | undefined {
  noticeUnknownKeys(options, ['title', 'width', 'height'], 'a plot');
  return options;
}

/** The charts of `frame.plot`. The engine reduces the rows, so a frame of any size can be drawn. */
export class FramePlots<Row extends object> {
  /** @internal */
  constructor(private readonly frame: DataFrame) {}

  /** A bar for each value of `x`, as high as the sum of `y`, in the frame's order. */
  bar(...args: XyArguments<NameIn<Row>, Names<NameIn<Row>>>): Plot {
    return this.xy('bar', args);
  }

  /** As `bar`, with the bars lying down. `x` still names them. */
  barh(...args: XyArguments<NameIn<Row>, Names<NameIn<Row>>>): Plot {
    return this.xy('barh', args);
  }

  /** A line for each `y`. A large frame is sampled. */
  line(...args: XyArguments<NameIn<Row>, Names<NameIn<Row>>>): Plot {
    return this.xy('line', args);
  }

  /** Filled lines, stacked. A large frame is sampled. */
  area(...args: XyArguments<NameIn<Row>, Names<NameIn<Row>>>): Plot {
    return this.xy('area', args);
  }

  /** A dot for each row. A large frame is sampled. */
  scatter(...args: XyArguments<NameIn<Row>, Names<NameIn<Row>>>): Plot {
    return this.xy('scatter', args);
  }

  /** A slice for each value of `x`, as large as the sum of `y`. */
  pie(...args: XyArguments<NameIn<Row>, NameIn<Row>>): Plot {
    return this.xy('pie', args);
  }

  /** Counts every row into bins of equal width. With no columns, it takes all that hold numbers. */
  hist(columns?: Names<NameIn<Row>>, bins: number = DEFAULT_BINS, options?: PlotOptions): Plot {
    return new Plot(this.frame, { ...checked(options), kind: 'hist', columns: listed(columns), bins });
  }

  /** Quartiles, whiskers and outliers. With no columns, it takes all that hold numbers. */
  box(columns?: Names<NameIn<Row>>, options?: PlotOptions): Plot {
    return new Plot(this.frame, { ...checked(options), kind: 'box', columns: listed(columns) });
  }

  private xy(kind: XyKind, args: XyArguments<string, Names<string>>): Plot {
    const { x, y, ...options } = typeof args[0] === 'object' ? args[0] : { ...args[2], x: args[0], y: args[1] };
    return new Plot(this.frame, { ...checked(options), kind, x, columns: listed(y) ?? [] });
  }
}
