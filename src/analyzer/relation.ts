import type { Attribute } from '../plan/resolved-expr.ts';
import { newAttribute } from '../plan/resolved-expr.ts';
import type { Computed, ResolvedPlan } from '../plan/resolved-plan.ts';
import { LongType, StructField, StructType } from '../types/data-types.ts';
import type { Aggregation } from './aggregation.ts';

/** A resolved plan, with what the operators above it need to resolve their names. */
export interface Relation {
  readonly plan: ResolvedPlan;
  /** Columns that only a qualified name or `df.col` reaches: the keys that a USING join merged. */
  readonly hidden?: readonly Attribute[] | undefined;
  /** The relation whose columns a filter or a sort may still name, although this one has dropped them. */
  readonly behind?: Relation | undefined;
  /** The grouping that made these rows, so that a filter or a sort may name more of its aggregates. */
  readonly aggregation?: Aggregation | undefined;
  readonly broadcast?: boolean | undefined;
  /** The id of the user's plan node, and the relations of its inputs: what `df.col` is looked up in. */
  readonly origin?: Readonly<{ id: number; inputs: readonly Relation[] }> | undefined;
}

/** New columns over the same rows. */
export function projected(input: Relation, output: readonly Attribute[], computed: readonly Computed[] = []): Relation {
  const { hidden, broadcast } = input;
  return { plan: { kind: 'project', input: input.plan, computed, output }, hidden, broadcast, behind: input };
}

type RowOperator = ResolvedPlan extends infer Node
  ? Node extends { input: unknown }
    ? Omit<Node, 'input' | 'output'>
    : never
  : never;

/** The same columns, after an operator that keeps, orders or moves rows. */
export function passedThrough(input: Relation, operator: RowOperator): Relation {
  const { hidden, behind, broadcast, aggregation } = input;
  const plan = { ...operator, input: input.plan, output: input.plan.output };
  return { plan, hidden, behind, broadcast, aggregation: operator.kind === 'filter' ? aggregation : undefined };
}

export const schemaOf = (columns: readonly Attribute[]): StructType =>
  new StructType(columns.map(({ name, type, nullable, metadata }) => new StructField(name, type, nullable, metadata)));

export const attributesOf = (schema: StructType): Attribute[] =>
  schema.fields.map(({ name, dataType, nullable, metadata }) =>
    newAttribute(name, { type: dataType, nullable }, metadata),
  );

/** One row of no columns: what a SELECT with no FROM reads. */
export const oneRow = (): Relation => ({ plan: { kind: 'local', batches: [{ length: 1, vectors: [] }], output: [] } });

export const rangeRelation = (start: bigint, end: bigint, step: bigint, partitions: number): Relation => ({
  plan: {
    kind: 'range',
    start,
    end,
    step,
    partitions,
    output: [newAttribute('id', { type: LongType, nullable: false })],
  },
});
