export interface PlotOptions {
  readonly title?: string | undefined;
  /** In pixels; 720 by default. */
  readonly width?: number | undefined;
  /** In pixels; 420 by default. */
  readonly height?: number | undefined;
}

export type XyKind = 'bar' | 'barh' | 'line' | 'area' | 'scatter' | 'pie';

/** What the user asked for. With no `columns`, every column of numbers is meant. */
export type PlotRequest = PlotOptions &
  Readonly<
    | { kind: XyKind; x: string; columns: readonly string[] }
    | { kind: 'hist'; columns: readonly string[] | undefined; bins: number }
    | { kind: 'box'; columns: readonly string[] | undefined }
  >;

export interface Series {
  readonly name: string;
  /** One for each x of the chart. */
  readonly values: readonly (number | null)[];
}

export interface Box {
  readonly name: string;
  /** The lower whisker, the three quartiles and the upper whisker. None if the column holds no number. */
  readonly summary: readonly number[];
  readonly outliers: readonly number[];
}

export type Axis = 'category' | 'value' | 'time';

/** The few numbers that are drawn. `note` says what was left out to keep them few. */
export type Chart = { readonly note?: string | undefined } & Readonly<
  | { kind: XyKind; xName: string; axis: Axis; x: readonly (string | number)[]; series: readonly Series[] }
  | { kind: 'hist'; edges: readonly number[]; series: readonly Series[] }
  | { kind: 'box'; boxes: readonly Box[] }
>;
