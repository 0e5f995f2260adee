/** A query over the Parquet files of a folder, each of which is a view of its name. */
export interface Query {
  readonly name: string;
  readonly spark: string;
  /** The same work as someone who knows DuckDB would write it. */
  readonly duckdb?: string | undefined;
  /** A file of the folder that is opened as the view `file`, on the clock. DuckDB's SQL names it itself. */
  readonly reads?: { readonly format: string; readonly file: string; readonly options?: Record<string, string> };
  /** The format in which the rows are written, in place of being collected. */
  readonly writes?: string;
}

/** How one engine did on one query. */
export type Outcome =
  { readonly seconds: number; readonly cpuSeconds: number; readonly answer: string } | { readonly failure: string };
