import { alias, call, cast, column, type Expr, literal } from '../../../plan/expr.ts';
import { type Plan, plan } from '../../../plan/plan.ts';
import { IntegerType, LongType, NullType, StructField, StructType } from '../../../types/data-types.ts';
import { udfKernel } from '../../../types/udf-kernel.ts';
import type { Batch, Partition, PartitionedRows, Value } from '../../../types/values.ts';
import type { Action, Purpose } from '../action.ts';
import { partitionsOf, ROW_ID, rowId, stablePartitions } from '../download.ts';
import { emptyPlan, project, withColumn, without } from '../plan-tools.ts';
import { ExpressionEncoder } from '../protocol/expressions.ts';
import { relationOf } from '../protocol/relations.ts';
import { type Upload, uploadPartitions } from '../upload.ts';
import { markCut, qualified } from './lineage.ts';
import type { UdfCall } from './udf-calls.ts';

/** A call, and the column that is to hold its results. */
export interface UdfColumn extends UdfCall {
  readonly name: string;
}

const ID = '__firesteel_row';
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
function evaluator(
  schema: StructType,
  first: number,
  columns: readonly UdfColumn[],
  action: Action,
): (batch: Batch) => Value[][] {
  let next = first;
  const computations = columns.map(({ expr, guard }) => {
    const guardAt = guard ? next++ : undefined;
    const positions = expr.args.map(() => next++);
    const types = positions.map((position) => schema.fields[position]!.dataType);
    const kernel = udfKernel(expr.udf, types, action.job.settings);
    return (batch: Batch): Value[] => {
      const args = positions.map((position) => batch.columns[position]!);
      const reached = guardAt === undefined ? undefined : batch.columns[guardAt];
      return Array.from({ length: batch.length }, (_, row) =>
        reached?.[row] === false ? null : kernel(...args.map((values) => values[row]!)),
      );
    };
  });
  return (batch) => computations.map((compute) => compute(batch));
}

/** Uploads other columns for each batch, given the id of its first row. */
function uploadMapped(
  source: PartitionedRows,
  fields: readonly StructField[],
  columnsOf: (batch: Batch, firstId: bigint) => Batch['columns'],
  action: Action,
): Promise<Upload> {
  const partitions = source.partitions.map(
    (partition, index): Partition =>
      async function* (signal) {
        let row = 0;
        for await (const batch of partition(signal)) {
          yield { length: batch.length, columns: columnsOf(batch, rowId(index, row)) };
          row += batch.length;
        }
      },
  );
  return uploadPartitions({ ...source, schema: new StructType(fields), partitions }, action);
}

/** Without a checkpoint rows have no ids, so they make the round trip whole. */
async function roundTrip(input: Plan, width: number, columns: readonly UdfColumn[], action: Action): Promise<Plan> {
  const source = await partitionsOf(input, action);
  const evaluate = evaluator(source.schema, width, columns, action);
  const fields = [...source.schema.fields.slice(0, width), ...columns.map(resultField)];
  const columnsOf = (batch: Batch): Batch['columns'] => [...batch.columns.slice(0, width), ...evaluate(batch)];
  return project((await uploadMapped(source, fields, columnsOf, action)).plan, { kind: 'star' });
}

/** Only the operands come to the client, and only the results go back, to be joined by the ids of their rows. */
async function joinResults(
  stable: Plan,
  operands: readonly string[],
  columns: readonly UdfColumn[],
  action: Action,
): Promise<Plan> {
  const source = await stablePartitions(project(stable, ...operands.map((name) => column(name))), action);
  const evaluate = evaluator(source.schema, 0, columns, action);
  const results = await uploadMapped(
    source,
    [new StructField(RESULT_ID, LongType, false), ...columns.map(resultField)],
    (batch, firstId) => [new BigInt64Array(batch.length).map((_, row) => firstId + BigInt(row)), ...evaluate(batch)],
    action,
  );
  const isSmall = results.bytes <= broadcastBytes(action);
  const joined = plan({
    kind: 'join',
    type: 'inner',
    left: withColumn(stable, ID, ROW_ID),
    right: plan({ kind: 'hint', input: results.plan, name: isSmall ? 'broadcast' : 'merge', parameters: [] }),
    condition: call('=', column(ID), column(RESULT_ID)),
  });
  const ordered = isSmall ? joined : await inFormerOrder(joined, source.partitions.length, action);
  return without(ordered, ID, RESULT_ID, ...operands);
}

/** Undoes a shuffle: each row returns to the partition and the place that its id names. */
async function inFormerOrder(input: Plan, partitions: number, action: Action): Promise<Plan> {
  const key = { child: column(ID), descending: false, nullsFirst: true };
  let placed: Plan = plan({ kind: 'repartition', input, partitions, keys: [{ kind: 'sort', ...key }] });
  if (await action.session.isAtLeast(4, 1, action.job)) {
    const child = new ExpressionEncoder().encode(
      cast(call('shiftright', column(ID), literal(33, IntegerType)), IntegerType),
    );
    const partitionExprs = [{ exprType: { case: 'directShufflePartitionId' as const, value: { child } } }];
    placed = action.held(
      action.session.store((encode) =>
        relationOf({
          case: 'repartitionByExpression',
          value: { input: encode(input), numPartitions: partitions, partitionExprs },
        }),
      ),
    );
  }
  return plan({ kind: 'sort', input: placed, keys: [key], global: false });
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
  markCut(extended, tagged, schema, action.job.settings);
  return extended;
}
