import type { DataType, StructField, StructType } from '../types/data-types.ts';
import type { Expr } from './expr.ts';
import type { Plan } from './plan.ts';

/** What CREATE TABLE says of a table. A column's comment, default and CHAR type are in its metadata, under Spark's keys. */
export interface TableDefinition {
  readonly schema: StructType;
  readonly partitionBy: readonly string[];
  readonly properties: Readonly<Record<string, string>>;
  readonly comment?: string | undefined;
}

export type ColumnPosition = 'first' | Readonly<{ after: string }>;

/** One step of ALTER TABLE. A `path` names a column, or a field inside one. */
export type TableChange = Readonly<
  | { kind: 'addColumn'; parent: readonly string[]; field: StructField; position?: ColumnPosition | undefined }
  | { kind: 'dropColumn'; path: readonly string[]; ifExists: boolean }
  | { kind: 'renameColumn'; path: readonly string[]; name: string }
  | {
      kind: 'alterColumn';
      path: readonly string[];
      type?: DataType | undefined;
      /** The new type's text, if it holds a CHAR or VARCHAR. */
      declaredType?: string | undefined;
      nullable?: boolean | undefined;
      comment?: string | undefined;
      position?: ColumnPosition | undefined;
      /** SQL text, or null to drop the default. */
      default?: string | null | undefined;
    }
  | { kind: 'setProperties'; properties: Readonly<Record<string, string>> }
  | { kind: 'unsetProperties'; keys: readonly string[]; ifExists: boolean }
  | { kind: 'setComment'; comment: string | undefined }
  /** `condition` is SQL text. */
  | { kind: 'addConstraint'; name: string; condition: string }
  | { kind: 'dropConstraint'; name: string; ifExists: boolean }
>;

/** `SET a.b = value`. With no value it is the column's default. */
export type Assignment = Readonly<{ path: readonly string[]; value: Expr | undefined }>;

/** What UPDATE or INSERT stores, as it was written. `all` is `*`. */
export type Assignments = readonly Assignment[] | 'all';

/** One WHEN of a MERGE. With no `values` it deletes the row. */
export type MergeClause<Values> = Readonly<{ condition?: Expr | undefined; values?: Values | undefined }>;

/** In `alias`, the expressions name the table's rows. */
export type RowChange<Values> = Readonly<
  { alias: string } & (
    | { kind: 'delete'; condition?: Expr | undefined }
    | { kind: 'update'; condition?: Expr | undefined; values: Values }
    | {
        kind: 'merge';
        source: Plan;
        condition: Expr;
        matched: readonly MergeClause<Values>[];
        /** They insert, and their expressions are of the source alone. */
        notMatched: readonly MergeClause<Values>[];
        /** Their expressions are of the table alone. */
        notMatchedBySource: readonly MergeClause<Values>[];
        evolvesSchema: boolean;
      }
  )
>;

export type Merge = RowChange<Assignments> & { readonly kind: 'merge' };

/**
 * A change whose `values` hold one expression for each column of `schema`, already cast to its type. `schema` is
 * `before`, but for what a MERGE adds to it: new columns are last, and are null in the rows that exist.
 */
export type AlignedRowChange = RowChange<readonly Expr[]> & Readonly<{ before: StructType; schema: StructType }>;

/** Delta's statements about a table's files and history. */
export type Maintenance = Readonly<
  | { kind: 'optimize'; condition?: Expr | undefined; zOrderBy: readonly (readonly string[])[] }
  | { kind: 'vacuum'; retainHours?: number | undefined; dryRun: boolean }
  /** One of the two is set. `timestamp` is text, in the session's zone. */
  | { kind: 'restore'; version?: number | undefined; timestamp?: string | undefined }
  | { kind: 'history'; limit?: number | undefined }
  | { kind: 'detail' }
>;
