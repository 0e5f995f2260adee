import type { Options } from '../core/options.ts';
import type { StructField } from '../types/data-types.ts';
import type { Expr } from './expr.ts';
import type { Plan, SaveMode } from './plan.ts';
import type { Assignments, Maintenance, RowChange, TableChange } from './table-changes.ts';

type Name = readonly string[];
type Properties = Readonly<Record<string, string>>;

/** `PARTITION (year = 2024, month)`. A column with no value takes it from the rows. */
export type PartitionSpec = readonly Readonly<{ column: string; value?: Expr | undefined }>[];

/** What to do if the name is taken. With `mustReplace`, it has to be. */
export type OnConflict = 'fail' | 'skip' | 'replace' | 'mustReplace';

/** How a view follows changes of the tables beneath it. */
export type SchemaMode = 'BINDING' | 'COMPENSATION' | 'TYPE EVOLUTION' | 'EVOLUTION';

type OnTable = { name: Name } & (
  | {
      kind: 'createTable';
      onConflict: OnConflict;
      /** With no columns, they are those of `query`, of the table `like`, or of what is at the location. */
      columns?: readonly StructField[] | undefined;
      query?: Plan | undefined;
      like?: Name | undefined;
      format?: string | undefined;
      options: Options;
      partitionBy: readonly string[];
      /** Set for an external table. */
      location?: string | undefined;
      properties: Properties;
      comment?: string | undefined;
    }
  | {
      kind: 'insert';
      query: Plan;
      overwrite: boolean;
      /** Unset, the query's columns count by position. */
      columns?: readonly string[] | 'byName' | undefined;
      partition: PartitionSpec;
      ifNotExists?: boolean | undefined;
      replaceWhere?: Expr | undefined;
      options: Options;
    }
  | { kind: 'changeRows'; change: RowChange<Assignments> }
  | { kind: 'maintain'; command: Maintenance }
  | { kind: 'alter'; isView: boolean; changes: readonly TableChange[] }
  | { kind: 'setSchemaMode'; schemaMode: SchemaMode }
  | { kind: 'rename'; isView: boolean; to: Name }
  | { kind: 'drop'; isView: boolean; ifExists: boolean }
  | { kind: 'truncate'; partition: PartitionSpec }
  | { kind: 'showPartitions'; partition: PartitionSpec }
  /** `isLenient` stands for IF NOT EXISTS or IF EXISTS. */
  | { kind: 'addPartitions'; partitions: readonly PartitionSpec[]; isLenient: boolean }
  | { kind: 'dropPartitions'; partitions: readonly PartitionSpec[]; isLenient: boolean }
  | { kind: 'renamePartition'; from: PartitionSpec; to: PartitionSpec }
  | { kind: 'repair'; adds: boolean; drops: boolean }
  | { kind: 'analyze' }
  | { kind: 'showCreate' }
  | { kind: 'showColumns' }
  | { kind: 'showProperties'; key?: string | undefined }
  | { kind: 'describe'; extended: boolean; column?: Name | undefined }
  | {
      kind: 'createView';
      onConflict: OnConflict;
      columns?: readonly Readonly<{ name: string; comment?: string | undefined }>[] | undefined;
      text: string;
      schemaMode?: SchemaMode | undefined;
      query: Plan;
      properties: Properties;
      comment?: string | undefined;
    }
);

type OnDatabase = { name: Name } & (
  | { kind: 'createDatabase'; ifNotExists: boolean; comment?: string | undefined; properties: Properties }
  | { kind: 'alterDatabase'; comment?: string | undefined; properties: Properties }
  | { kind: 'dropDatabase'; ifExists: boolean; cascade: boolean }
  | { kind: 'describeDatabase'; extended: boolean }
);

/** A statement about the tables and databases that outlive a session. A cluster is sent its text instead. */
export type TableStatement = Readonly<
  | OnTable
  | OnDatabase
  | { kind: 'insertDirectory'; query: Plan; format: string; path: string; options: Options }
  | { kind: 'showDatabases'; pattern?: string | undefined }
  | { kind: 'showCatalogs'; pattern?: string | undefined }
  | { kind: 'showCurrent'; pattern?: string | undefined }
>;

export type StatementOf<Kind extends TableStatement['kind']> = Extract<TableStatement, { kind: Kind }>;

/** A frame's write to a table by name. */
export interface TableWrite {
  readonly method: 'saveAsTable' | 'insertInto' | 'writeTo';
  /** A SaveMode, or the method of `writeTo` that was called. */
  readonly mode: SaveMode | 'create' | 'replace' | 'createOrReplace' | 'overwritePartitions';
  readonly name: Name;
  readonly rows: Plan;
  readonly format?: string | undefined;
  readonly options: Options;
  readonly partitionBy: readonly string[];
  readonly properties: Properties;
  readonly buckets?: Readonly<{ count: number; columns: readonly string[]; sortBy: readonly string[] }> | undefined;
  /** The rows that `writeTo().overwrite` replaces. */
  readonly condition?: Expr | undefined;
}
