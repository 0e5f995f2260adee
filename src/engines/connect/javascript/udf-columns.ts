import type { Batch, Partition, PartitionedRows, Vector } from '../../../data/batch.ts';
import { vectorOf } from '../../../data/from-values.ts';
import { loadUdfKernel } from '../../../data/js/udf-kernel.ts';
import { valuesOf } from '../../../data/to-values.ts';
import { alias, call, column, type Expr, literal } from '../../../plan/expr.ts';
import { type Plan, plan } from '../../../plan/plan.ts';
import { BooleanType, NullType, StructField, StructType } from '../../../types/data-types.ts';
import type { Action, Purpose } from '../action.ts';
import { partitionsOf, stablePartitions } from '../download.ts';
import { emptyPlan, project, withColumn, without } from '../plan-tools.ts';
import { ID_COLUMN, ROW_ID } from '../row-ids.ts';
import { placedByIds, uploadPartitions, uploadWithIds } from '../upload.ts';
import { keepLineage, qualified } from './lineage.ts';
import type { UdfCall } from './udf-calls.ts';

/** A call, and the column that is to hold its results. */
export interface UdfColumn extends UdfCall {
  readonly name: string;
}

const RESULT_ID = '__firesteel_result_row';

/** Results up to this size are broadcast, which leaves the rows where they are. */
function broadcastBytes({ job: { settings } }: Action): number {
  const key = 'spark.sql.autoBroadcastJoinThreshold';
  return settings.conf.get(key)?.startsWith('-') ? 0 : settings.conf.bytes(key, 32 * 2 ** 20);
}

const resultField = ({ name, expr: { udf }, guard }: UdfColumn): StructField =>
  new StructField(name, udf.returnType, udf.nullable || guard !== undefined);

/** What the client needs for a call: its guard if it has one, then its arguments. */
function operandsOf({ expr, guard }: UdfCall): readonly Expr[] {
  return guard ? [guard, ...expr.args.map((arg) => call('if', guard, arg, literal(null, NullType)))] : expr.args;
}

/** Computes the results from a batch whose columns, from `first` on, are the operands. */
async function evaluator(
  schema: StructType,
  first: number,
  columns: readonly UdfColumn[],
  action: Action,
): Promise<(batch: Batch) => Vector[]> {
  let next = first;
  const loading = columns.map(async ({ expr, guard }) => {
    const guardAt = guard ? next++ : undefined;
    const positions = expr.args.map(() => next++);
    const types = positions.map((position) => schema.fields[position]!.dataType);
    const kernel = await loadUdfKernel(expr.udf, types, action.job.settings);
    return ({ length, vectors }: Batch): Vector => {
      const args = positions.map((position, index) => valuesOf(vectors[position]!, types[index]!));
      const reached = guardAt === undefined ? undefined : valuesOf(vectors[guardAt]!, BooleanType);
      const results = Array.from({ length }, (_, row) =>
        reached?.[row] === false ? null : kernel(...args.map((values) => values[row]!)),
      );
      return vectorOf(results, expr.udf.returnType);
    };
  });
  const computations = await Promise.all(loading);
  return (batch) => computations.map((compute) => compute(batch));
}

function withColumns(
  source: PartitionedRows,
  fields: readonly StructField[],
  vectorsOf: (batch: Batch) => Vector[],
): PartitionedRows {
  const partitions = source.partitions.map(
    (partition): Partition =>
      async function* (signal) {
        for await (const batch of partition(signal)) yield { length: batch.length, vectors: vectorsOf(batch) };
      },
  );
  return { ...source, schema: new StructType(fields), partitions };
}

/** Without a checkpoint rows have no ids, so they make the round trip whole. */
async function roundTrip(input: Plan, width: number, columns: readonly UdfColumn[], action: Action): Promise<Plan> {
  const source = await partitionsOf(input, action);
  const evaluate = await evaluator(source.schema, width, columns, action);
  const fields = [...source.schema.fields.slice(0, width), ...columns.map(resultField)];
  const vectorsOf = (batch: Batch): Vector[] => [...batch.vectors.slice(0, width), ...evaluate(batch)];
  return project(await uploadPartitions(withColumns(source, fields, vectorsOf), action), { kind: 'star' });
}

/** Only the operands come to the client, and only the results go back, to be joined by the ids of their rows. */
async function joinResults(
  stable: Plan,
  operands: readonly string[],
  columns: readonly UdfColumn[],
  action: Action,
): Promise<Plan> {
  const source = await stablePartitions(project(stable, ...operands.map((name) => column(name))), action);
  const evaluate = await evaluator(source.schema, 0, columns, action);
  const results = await uploadWithIds(withColumns(source, columns.map(resultField), evaluate), RESULT_ID, action);
  const isSmall = results.bytes <= broadcastBytes(action);
  const joined = plan({
    kind: 'join',
    type: 'inner',
    left: withColumn(stable, ID_COLUMN, ROW_ID),
    right: plan({ kind: 'hint', input: results.plan, name: isSmall ? 'broadcast' : 'merge', parameters: [] }),
    condition: call('=', column(ID_COLUMN), column(RESULT_ID)),
  });
  const ordered = isSmall ? joined : await placedByIds(joined, ID_COLUMN, source.partitions.length, action);
  return without(ordered, ID_COLUMN, RESULT_ID, ...operands);
}

/** The input, with a column for each call. */
export async function withUdfColumns(
  input: Plan,
  columns: readonly UdfColumn[],
  action: Action,
  purpose: Purpose,
): Promise<Plan> {
  const fields = columns.map(resultField);
  if (purpose === 'shape')
    return plan({ kind: 'join', type: 'cross', left: input, right: emptyPlan(new StructType(fields)) });

  const operands = columns.flatMap(operandsOf);
  const names = operands.map((_, index) => `${columns[0]!.name}_operand${index}`);
  const tagged = qualified(input);
  const widened = project(tagged, { kind: 'star' }, ...operands.map((operand, index) => alias(operand, names[index]!)));
  const schema = await action.schema(input);
  const stable = await action.checkpoint(widened);
  const extended = await (stable
    ? joinResults(stable, names, columns, action)
    : roundTrip(widened, schema.length, columns, action));
  keepLineage(extended, tagged, schema, action.job.settings);
  return extended;
}
