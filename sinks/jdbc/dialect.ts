import type { DataType, Job, Options, StructField, Value } from 'firesteel/connector';
import type { Address } from './address.ts';
import type { Decoder, RowScanner } from './cells.ts';
import type { Connection } from './connection.ts';
import type { Wire } from './wire.ts';
import type { Write } from './writer.ts';

/** Spark's key, in a field's metadata, for a CHAR or VARCHAR type. */
export const DECLARED_TYPE = '__CHAR_VARCHAR_TYPE_STRING';

export type Operator = '=' | '<>' | '<' | '<=' | '>' | '>=';

/**
 * Gives a condition that holds at least for the rows for which Spark's comparison does, if there is one. `=` and `<>`
 * may have several values, as in IN and NOT IN.
 */
export type Comparer = (operator: Operator, values: readonly Value[]) => string | undefined;

/** How to read one column. */
export interface ColumnReader {
  readonly type: DataType;
  /** What to select, for `decode` to take. */
  readonly sql: string;
  readonly decode: Decoder;
  readonly compare?: Comparer | undefined;
  /** Set if it stores instants, and not wall clocks. Its `compare` is then exact. */
  readonly isInstant?: boolean;
  /** Set if some of its values are read as null. */
  readonly makesNulls?: boolean;
}

/** A pass over a column's values, for `inferSchema=lossless`. */
export interface Survey {
  readonly aggregates: readonly string[];
  typeFor(results: readonly (string | null)[]): DataType;
}

/** A column of a table or a query. */
export interface SourceColumn {
  readonly name: string;
  /** The database's type, with its length or scale. */
  readonly typeName: string;
  /** The type and metadata that Spark gives it. */
  readonly field: StructField;
  /** Set if Spark's type can lose something: one that cannot, or the way to find one. */
  readonly lossless?: DataType | Survey | undefined;
  /** If it cannot give the `wanted` type by itself, it gives another, which is then cast. */
  reader(wanted: DataType, job: Job): ColumnReader;
}

/** What decides the types of a read. */
export interface Typing {
  readonly options: Options;
  readonly prefersNtz: boolean;
  readonly isLossless: boolean;
}

/** A table or a query, as SQL. */
export interface Source {
  /** The name as typed, unless it is a query. */
  readonly table: string | undefined;
  select(columns: string, clauses?: string): string;
}

/** What differs between the databases. */
export interface Dialect<Link extends Connection = Connection> {
  quote(name: string): string;
  connect(address: Address, job: Pick<Job, 'settings' | 'signal'>): Promise<Link>;
  /** In a transaction, it also keeps the source from being dropped or altered. */
  describe(connection: Link, source: Source, typing: Typing): Promise<SourceColumn[]>;
  /** The server's own guess, if it has one. */
  estimateRows(connection: Link, source: Source): Promise<number | undefined>;
  /** The statements that start a read of one query, or of several that are to see the same rows. */
  beginRead(queries: 'one' | 'several'): readonly string[];
  /**
   * Holds the source still until the connection closes, and gives the statements by which others start to read it in
   * that state. Undefined if the server does not allow it.
   */
  shareSnapshot(connection: Link, source: Source): Promise<readonly string[] | undefined>;
  /** Sends a query, whose rows then come over the wire. */
  startQuery(connection: Link, sql: string): Promise<{ wire: Wire; scanner: RowScanner }>;
  /** The type of a new table's column, if there is one. */
  typeName(type: DataType, isKey: boolean): string | undefined;
  write(connection: Link, write: Write): Promise<void>;
}
