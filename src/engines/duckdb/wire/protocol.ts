import type { Batch, Vector } from '../../../data/batch.ts';
// What the engine and its server say to each other. Every message is plain data: JSON, and typed arrays.

/** The most rows that DuckDB has in a chunk. */
export const VECTOR_SIZE = 2048;

export type SimpleType =
  | 'BOOLEAN'
  | 'TINYINT'
  | 'SMALLINT'
  | 'INTEGER'
  | 'BIGINT'
  | 'FLOAT'
  | 'DOUBLE'
  | 'VARCHAR'
  | 'BLOB'
  | 'DATE'
  | 'TIMESTAMP';

/** One of DuckDB's types. */
export type NativeType =
  | { readonly id: SimpleType }
  | { readonly id: 'DECIMAL'; readonly precision: number; readonly scale: number }
  | { readonly id: 'LIST' | 'MAP' | 'STRUCT'; readonly children: readonly NativeType[] };

/** Some of a query's rows. DuckDB's bindings do not tell why a stream has `failed`. */
export interface Page {
  readonly batches: readonly Batch[];
  readonly state: 'open' | 'ended' | 'failed';
}

/** The table function, whose argument is the id of a `TableDefinition`. */
export const TABLE_FUNCTION = 'firesteel_rows';

export interface TableDefinition {
  readonly id: number;
  readonly types: readonly NativeType[];
  readonly expectedRows: number;
}

export interface FunctionDefinition {
  readonly name: string;
  readonly type: NativeType;
  readonly volatile: boolean;
}

/** The server begins these in the order in which they are sent. The engine chooses all ids. */
export interface ServerMethods {
  open(database: number, options: Readonly<Record<string, string>>): void;
  close(database: number): Promise<void>;
  leaveCores(database: number, count: number): Promise<void>;
  defineFunction(database: number, definition: FunctionDefinition): void;
  addTable(database: number, definition: TableDefinition): void;
  removeTable(database: number, table: number): void;

  connect(database: number, connection: number): void;
  /** Gives the number of rows changed, or copied. */
  run(connection: number, sql: string): Promise<number>;
  /** Gives the first page. A query that `streams` runs little ahead of its pages, and any other to its end at once. */
  query(connection: number, sql: string, streams: boolean): Promise<Page>;
  fetch(connection: number): Promise<Page>;
  /** How much of the running query is done, in percent. */
  progress(connection: number): number;
  /** Fails what the connection runs, now and from now on. */
  interrupt(connection: number): void;
  release(connection: number): Promise<void>;
}

export interface EngineMethods {
  /** Gives null after the last. A query may scan a table several times. */
  nextBatch(table: number, scan: number): Promise<Batch | null>;
}

/** Runs a JavaScript function while DuckDB waits. The first vector says which. */
export type CallFunction = (input: Batch) => CallResult;
export type CallResult = { readonly output: Vector } | { readonly failure: string };
