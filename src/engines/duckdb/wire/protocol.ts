// What the engine and its server say to each other. Every message is plain data: JSON, and typed arrays.

/** The most rows that DuckDB has in a chunk. */
export const VECTOR_SIZE = 2048;

/** A column as memory has it, in Arrow's layouts. It has a slot for each row, also for a null. */
export type Vector = FixedVector | BytesVector | ListVector | StructVector;

interface Slots {
  readonly length: number;
  /** A 1 for each row that is not null, if any is. */
  readonly present?: Uint8Array | undefined;
}

export interface FixedVector extends Slots {
  readonly kind: 'fixed';
  readonly data: ArrayBufferView;
}

/** Texts or binaries end to end: value `n` lies from `offsets[n]` to `offsets[n + 1]`. */
export interface BytesVector extends Slots {
  readonly kind: 'bytes';
  readonly bytes: Uint8Array;
  readonly offsets: Int32Array;
  /** Which value each row has, if they are a dictionary. */
  readonly positions?: Int32Array | undefined;
}

/** A map is a list of structs. */
export interface ListVector extends Slots {
  readonly kind: 'list';
  readonly offsets: Int32Array;
  readonly sizes: Int32Array;
  readonly items: Vector;
}

export interface StructVector extends Slots {
  readonly kind: 'struct';
  readonly fields: readonly Vector[];
}

export interface Chunk {
  readonly length: number;
  readonly vectors: readonly Vector[];
}

/** The most that the values of a `BytesVector` may add up to. */
export const MAX_VECTOR_BYTES = 2 ** 31 - 64;
export const VECTOR_TOO_LARGE = 'The texts or binaries of one batch of rows come to more than 2 GB.';

export const bytesOfChunk = ({ vectors }: Pick<Chunk, 'vectors'>): number =>
  vectors.reduce((total, vector) => total + bytesOfVector(vector), 0);

function bytesOfVector(vector: Vector): number {
  switch (vector.kind) {
    case 'fixed':
      return vector.data.byteLength;
    case 'bytes':
      return vector.bytes.length + 16 * vector.length;
    case 'list':
      return bytesOfVector(vector.items) + 16 * vector.length;
    case 'struct':
      return bytesOfChunk({ vectors: vector.fields });
  }
}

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
  readonly chunks: readonly Chunk[];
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
  /** The folder is removed if the engine ends without a word. */
  adopt(folder: string): void;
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
  append(connection: number, table: string, chunks: readonly Chunk[]): Promise<void>;
  /** How much of the running query is done, in percent. */
  progress(connection: number): number;
  /** Fails what the connection runs, now and from now on. */
  interrupt(connection: number): void;
  release(connection: number): Promise<void>;
}

export interface EngineMethods {
  /** Gives null after the last. A query may scan a table several times. */
  nextChunk(table: number, scan: number): Promise<Chunk | null>;
}

/** Runs a JavaScript function while DuckDB waits. The first vector says which. */
export type CallFunction = (input: Chunk) => CallResult;
export type CallResult = { readonly output: Vector } | { readonly failure: string };
