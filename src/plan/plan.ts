import type { Options } from '../core/options.ts';
import type { Batch } from '../data/batch.ts';
import type { ModuleExport } from '../data/js/module-export.ts';
import type { Metadata, StructField, StructType } from '../types/data-types.ts';
import type { Value } from '../types/values.ts';
import type { Declared } from './declarations.ts';
import { type CallExpr, countOfRows, type Expr, type SortKey, type Udf } from './expr.ts';
import type { Parsed } from './parsed.ts';
import { withSeeds } from './seeds.ts';

export type JoinType = 'inner' | 'cross' | 'left' | 'right' | 'full' | 'semi' | 'anti';

export interface ReadRequest {
  /** In lower case. */
  readonly format: string;
  readonly paths: readonly string[];
  readonly options: Options;
  readonly schema?: StructType | undefined;
}

export interface PartitionContext {
  readonly partitionId: number;
  /** Aborts when the action is cancelled or another partition has failed. */
  readonly signal: AbortSignal;
}

/** Turns one partition's batches, of `schema`, into the batches of the node's own schema. */
export type PartitionMapper = (
  batches: AsyncIterable<Batch>,
  schema: StructType,
  context: PartitionContext,
) => AsyncIterable<Batch>;

/** A function that a module exports, so that a cluster's executors can run it. */
export interface ShippedFunction extends ModuleExport {
  /** As JSON. */
  readonly args: string | undefined;
  readonly yieldsRows: boolean;
}

/** The session's temporary views and registered functions when a query was written. Keys are in lower case. */
export interface Catalog {
  readonly views: ReadonlyMap<string, Readonly<{ name: string; plan: Plan }>>;
  readonly functions: ReadonlyMap<string, Udf>;
  /** The one that USE chose, on the embedded engine. */
  readonly database?: string | undefined;
  /** Its variables and SQL functions there. If unset, they are those of the enclosing query. */
  readonly declared?: Declared | undefined;
}

export const DEFAULT_DATABASE = 'default';
export const SESSION_CATALOG = 'spark_catalog';

/** What a name that is no temporary view stands for. */
export interface NamedTable {
  readonly plan: Plan;
  /** Its catalog and database, by which its columns can be named too. */
  readonly namespace?: readonly string[] | undefined;
  /** For a view: the settings that it was made with, which its text is read by. */
  readonly conf?: Readonly<Record<string, string>> | undefined;
  /** For a view: its columns, and where each is among those that its query has now. */
  readonly reshape?: ((found: StructType) => readonly { field: StructField; position: number }[]) | undefined;
}

export interface TableLookup {
  readonly name: readonly string[];
  /** The current one. */
  readonly database: string;
  readonly options: Options;
}

export const EMPTY_CATALOG: Catalog = { views: new Map(), functions: new Map() };

/** The key of a view in a Catalog. A global view's has its database in front. */
export const viewKey = (parts: readonly string[]): string => parts.join('.').toLowerCase();

export type Grouping = Readonly<
  | { kind: 'groupBy' | 'rollup' | 'cube' }
  /** Each set lists some of the keys. */
  | { kind: 'sets'; sets: readonly (readonly Expr[])[] }
  /** With no values, the column's distinct ones are looked up. */
  | { kind: 'pivot'; column: Expr; values?: readonly Expr[] | undefined }
>;

export interface NamedExpr {
  readonly name: string;
  readonly expr: Expr;
  readonly metadata?: Metadata | undefined;
}

type Leaf =
  | { kind: 'range'; start: bigint; end: bigint; step: bigint; partitions?: number | undefined }
  | { kind: 'local'; schema: StructType; batches: readonly Batch[] }
  | { kind: 'read'; request: ReadRequest }
  | {
      kind: 'sql';
      text: string;
      named: Readonly<Record<string, Expr>>;
      positional: readonly Expr[];
      catalog: Catalog;
      /** What the text's draws take their seeds from. */
      seed?: bigint | undefined;
    }
  /** A view or a table. Inside SQL text it has no catalog of its own. */
  | {
      kind: 'table';
      name: readonly string[];
      catalog?: Catalog | undefined;
      options?: Options | undefined;
      /** Time travel, as the option that the table's format takes for it. */
      asOf?: Readonly<{ option: 'versionAsOf' | 'timestampAsOf'; value: Expr }> | undefined;
    }
  | { kind: 'tableFunction'; call: CallExpr }
  /** The result of a command, which has run before any action that reads it. */
  | { kind: 'deferred'; settled: () => Plan }
  /** Rows that an engine holds, after `checkpoint`. */
  | { kind: 'stored'; key: string };

type Unary = { input: Plan } & (
  | { kind: 'project'; columns: readonly Expr[] }
  | { kind: 'filter'; condition: Expr }
  | { kind: 'withColumns'; columns: readonly NamedExpr[] }
  | { kind: 'rename'; renames: readonly (readonly [from: string, to: string])[] }
  | { kind: 'drop'; names: readonly string[]; columns: readonly Expr[] }
  | { kind: 'toDF'; names: readonly string[] }
  | { kind: 'toSchema'; schema: StructType }
  | { kind: 'alias'; name: string }
  | { kind: 'hint'; name: string; parameters: readonly Expr[] }
  /** The output is the keys, then the aggregates. */
  | { kind: 'aggregate'; grouping: Grouping; keys: readonly Expr[]; aggregates: readonly Expr[] }
  /** `groupBy().sum()` and its kin, of the named columns or else of every numeric one. */
  | { kind: 'numericAggregate'; grouping: Grouping; keys: readonly Expr[]; function: string; names: readonly string[] }
  | { kind: 'sort'; keys: readonly SortKey[]; global: boolean }
  | { kind: 'limit' | 'offset' | 'tail'; count: number }
  | { kind: 'deduplicate'; names?: readonly string[] | undefined }
  | { kind: 'sample'; lower: number; upper: number; withReplacement: boolean; seed: bigint; sorted: boolean }
  | { kind: 'coalesce'; partitions: number }
  /** In turn with no keys, by range if the keys are sort orders, else by hash. */
  | {
      kind: 'repartition';
      partitions?: number | undefined;
      keys: readonly Expr[];
      /** The embedded engine merges small partitions up to this size at most. */
      advisoryBytes?: number | undefined;
    }
  /** `mapper` runs a `shipped` function in this process. The schema may be a function of the input's. */
  | {
      kind: 'mapPartitions';
      mapper: PartitionMapper;
      schema: StructType | ((input: StructType) => StructType);
      shipped?: ShippedFunction | undefined;
    }
  /** The records in the input's one column of text. */
  | { kind: 'parse'; format: 'csv' | 'json'; options: Options; schema?: StructType | undefined }
  | { kind: 'unpivot'; ids: readonly Expr[]; values?: readonly Expr[] | undefined; variable: string; value: string }
  | { kind: 'transpose'; index?: Expr | undefined }
  | { kind: 'observe'; name: string; metrics: readonly Expr[] }
  /** One value for the columns of its kind; or, `byName`, a value for each name, cast to its column's type. */
  | { kind: 'fillNa'; names: readonly string[]; values: readonly Expr[]; byName: boolean }
  | { kind: 'dropNa'; names: readonly string[]; minNonNulls?: number | undefined }
  | { kind: 'replace'; names: readonly string[]; replacements: readonly (readonly [from: Expr, to: Expr])[] }
  | { kind: 'describe'; names: readonly string[] }
  | { kind: 'summary'; statistics: readonly string[] }
  | { kind: 'crosstab'; first: string; second: string }
  | { kind: 'frequentItems'; names: readonly string[]; support: number }
  | { kind: 'sampleBy'; column: Expr; fractions: readonly (readonly [stratum: Expr, fraction: number])[]; seed: bigint }
);

type Binary = { left: Plan; right: Plan } & (
  | {
      kind: 'join';
      type: JoinType;
      condition?: Expr | undefined;
      using?: readonly string[] | 'natural' | undefined;
      /** The right side may name the left side's columns. */
      lateral?: boolean | undefined;
    }
  | {
      kind: 'setOperation';
      operation: 'union' | 'intersect' | 'except';
      all: boolean;
      byName?: boolean | undefined;
      allowMissingColumns?: boolean | undefined;
    }
);

export type PlanNode = Readonly<Leaf | Unary | Binary | Parsed>;

/** A query as the user wrote it: immutable, unresolved, and shaped like Spark Connect's relations. */
export type Plan = PlanNode & { readonly id: number };
export type PlanOf<Kind extends Plan['kind']> = Plan & { readonly kind: Kind };

let lastId = 0;

export function plan<Node extends PlanNode>(node: Node): Node & { readonly id: number } {
  const made = { ...withSeeds(node), id: ++lastId };
  Object.freeze(made);
  return made;
}

/** One row, which holds the number of the input's. */
export const countPlan = (input: Plan): Plan =>
  plan({ kind: 'aggregate', input, grouping: { kind: 'groupBy' }, keys: [], aggregates: [countOfRows()] });

export function inputsOf(node: Plan): Plan[] {
  if ('input' in node) return [node.input];
  return 'left' in node ? [node.left, node.right] : [];
}

export function withInputs(node: Plan, [first, second]: readonly Plan[]): Plan {
  if ('input' in node) return { ...node, input: first! };
  return 'left' in node ? { ...node, left: first!, right: second! } : node;
}

export type SaveMode = 'append' | 'overwrite' | 'errorifexists' | 'ignore';

/**
 * Names one batch of a streaming query. After a crash, the last batch comes again under the same ids and with the same
 * rows, perhaps in another order or other partitions. A sink that then changes nothing gets each row once.
 */
export interface StreamBatch {
  /** A UUID that the query keeps for as long as it has its checkpoint. */
  readonly queryId: string;
  /** From 0. A batch starts only when the one before it has been written. */
  readonly batchId: number;
}

export interface WriteRequest {
  /** In lower case. */
  readonly format: string;
  readonly path?: string | undefined;
  readonly mode: SaveMode;
  readonly options: Options;
  readonly partitionBy: readonly string[];
  readonly sortBy: readonly string[];
  /** Set if the rows are a batch of a stream. The mode is then `append`. */
  readonly stream?: StreamBatch | undefined;
}

/** What every write reports. A sink may add more. */
export interface WriteResult {
  readonly rows: number;
  /** The target existed and the mode was `ignore`. */
  readonly skipped: boolean;
  readonly [detail: string]: unknown;
}

/** The values of one `observe`, by name. */
export type ObservedMetrics = Readonly<{ name: string; schema: StructType; values: readonly Value[] }>;
