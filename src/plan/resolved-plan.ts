import type { Batch } from '../data/batch.ts';
import type { StructField, StructType } from '../types/data-types.ts';
import type { SortKey } from './expr.ts';
import type { JoinType, PartitionMapper } from './plan.ts';
import type { Attribute, Resolved, ResolvedOf } from './resolved-expr.ts';

/** What an engine made of a read. The analyzer needs no more of it than this. */
export interface Source {
  readonly schema: StructType;
  /** For `explain`. It holds no secret. */
  readonly description: string;
  /** Columns that `*` leaves out. A scan has them after the schema's. */
  readonly metadataColumns?: readonly StructField[] | undefined;
}

export interface Computed<E extends Resolved = Resolved> {
  readonly id: number;
  readonly expr: E;
}

export type Distribution = Readonly<
  | { kind: 'roundRobin' }
  | { kind: 'hash'; keys: readonly Resolved[] }
  | { kind: 'range'; keys: readonly SortKey<Resolved>[] }
>;

type Leaf =
  | { kind: 'range'; start: bigint; end: bigint; step: bigint; partitions: number }
  | { kind: 'local'; batches: readonly Batch[] }
  /** Rows of constant expressions, already of the output's types. */
  | { kind: 'values'; rows: readonly (readonly Resolved[])[] }
  /** The output is the source's schema, field by field. */
  | { kind: 'scan'; source: Source };

/** Each output column is computed, or passes through from the input. */
type Unary = { input: ResolvedPlan } & (
  | { kind: 'project'; computed: readonly Computed[] }
  | { kind: 'filter'; condition: Resolved; isSample?: boolean }
  /**
   * With `sets` of key positions, a key outside the set is null, and `groupingId` has a bit set for each such key,
   * the first key highest.
   */
  | {
      kind: 'aggregate';
      keys: readonly Computed[];
      aggregates: readonly Computed<ResolvedOf<'aggregate'>>[];
      sets?: readonly (readonly number[])[] | undefined;
      groupingId?: number | undefined;
    }
  | { kind: 'window'; windows: readonly Computed<ResolvedOf<'window'>>[] }
  | { kind: 'generate'; generator: ResolvedOf<'generator'>; outer: boolean; generated: readonly number[] }
  | { kind: 'sort'; keys: readonly SortKey<Resolved>[]; global: boolean }
  | { kind: 'limit' | 'offset' | 'tail'; count: number }
  | { kind: 'coalesce'; partitions: number }
  /** With no count, small partitions are merged. */
  | { kind: 'repartition'; partitions?: number | undefined; by: Distribution; advisoryBytes?: number | undefined }
  | { kind: 'mapPartitions'; mapper: PartitionMapper }
  /** `metrics` is a one-row plan over a scan of `observed`, which stands for the input's rows. */
  | { kind: 'observe'; name: string; metrics: ResolvedPlan; observed: Source }
  /** Equal keys share one run of the input. */
  | { kind: 'cache'; key: string }
);

type Nary =
  | {
      kind: 'join';
      type: JoinType;
      left: ResolvedPlan;
      right: ResolvedPlan;
      condition?: Resolved | undefined;
      broadcast?: 'left' | 'right' | undefined;
      /** The left side's columns that a lateral right side reads. */
      outer?: readonly Resolved[] | undefined;
    }
  /** Inputs match the output by position and type. A union keeps repeated rows. */
  | { kind: 'union'; inputs: readonly ResolvedPlan[] }
  | { kind: 'intersect' | 'except'; all: boolean; left: ResolvedPlan; right: ResolvedPlan }
  /** `step` scans `previous`, the rows of the round before, until it gives none. */
  | { kind: 'recursion'; anchor: ResolvedPlan; step: ResolvedPlan; previous: Source; maxRounds: number };

/**
 * The few operators that every query comes down to. Columns are named by id alone. `output` is what the user sees,
 * and what is taken by position; an id that it leaves out can still be read above, as far as its rows pass through.
 */
export type ResolvedPlan = Readonly<Leaf | Unary | Nary> & { readonly output: readonly Attribute[] };
export type ResolvedPlanOf<Kind extends ResolvedPlan['kind']> = ResolvedPlan & { readonly kind: Kind };

export function resolvedInputsOf(plan: ResolvedPlan): readonly ResolvedPlan[] {
  if ('input' in plan) return [plan.input];
  if ('left' in plan) return [plan.left, plan.right];
  if (plan.kind === 'recursion') return [plan.anchor, plan.step];
  return plan.kind === 'union' ? plan.inputs : [];
}

/** The expressions that an operator evaluates itself. */
export function expressionsOf(plan: ResolvedPlan): readonly Resolved[] {
  switch (plan.kind) {
    case 'values':
      return plan.rows.flat();
    case 'project':
      return plan.computed.map(({ expr }) => expr);
    case 'filter':
      return [plan.condition];
    case 'aggregate':
      return [...plan.keys, ...plan.aggregates].map(({ expr }) => expr);
    case 'window':
      return plan.windows.map(({ expr }) => expr);
    case 'generate':
      return [plan.generator];
    case 'sort':
      return plan.keys.map(({ child }) => child);
    case 'repartition':
      if (plan.by.kind === 'roundRobin') return [];
      return plan.by.kind === 'hash' ? plan.by.keys : plan.by.keys.map(({ child }) => child);
    case 'join':
      return [...(plan.condition ? [plan.condition] : []), ...(plan.outer ?? [])];
    default:
      return [];
  }
}
