import { alias, call, cast, column, type Expr, literal } from '../../../plan/expr.ts';
import { type Plan, plan } from '../../../plan/plan.ts';
import { IntegerType, LongType, NullType, StructField, StructType } from '../../../types/data-types.ts';
import { udfKernel } from '../../../types/udf-kernel.ts';
import type { Batch, Partition, PartitionedRows, Value } from '../../../types/values.ts';
import type { Action, Purpose } from '../action.ts';
import { partitionsOf, ROW_ID, rowId } from '../download.ts';
import { emptyPlan, project, withColumn, without } from '../plan-tools.ts';
import { ExpressionEncoder } from '../protocol/expressions.ts';
import { relationOf } from '../protocol/relations.ts';
import { uploadPartitions } from '../upload.ts';
import { markCut, qualified } from './lineage.ts';
import type { UdfCall } from './udf-calls.ts';

/** A call, and the column that is to hold its results. */
export interface UdfColumn extends UdfCall {
  readonly name: string;
}

/** Results up to this size are broadcast, which leaves the rows where they are. */
const BROADCAST_BYTES = 32 * 2 ** 20;
const ID = '__firesteel_row';

const resultField = ({ name, expr: { udf }, guard }: UdfColumn): StructField =>
  new StructField(name, udf.returnType, udf.nullable || guard !== undefined);

/** What the client needs for a call: its guard if it has one, then its arguments. */
function operandsOf({ expr, guard }: UdfCall): readonly Expr[] {
  return guard ? [guard, ...expr.args.map((arg) => call('if', guard, arg, literal(null, NullType)))] : expr.args;
}

/** Each partition's results, after the id of their row. */
function evaluate(source: PartitionedRows, columns: readonly UdfColumn[], action: Action): Partition[] {
  let next = 0;
  const computations = columns.map(({ expr, guard }) => {
    const guardAt = guard ? next++ : undefined;
    const positions = expr.args.map(() => next++);
    const types = positions.map((position) => source.schema.fields[position]!.dataType);
    const kernel = udfKernel(expr.udf, types, action.job.settings);
    return (batch: Batch): Value[] => {
      const args = positions.map((position) => batch.columns[position]!);
      const reached = guardAt === undefined ? undefined : batch.columns[guardAt];
      return Array.from({ length: batch.length }, (_, row) =>
        reached?.[row] === false ? null : kernel(...args.map((values) => values[row]!)),
      );
    };
  });
  return source.partitions.map(
    (partition, index) =>
      async function* (signal) {
        let id = rowId(index, 0);
        for await (const batch of partition(signal)) {
          const ids = new BigInt64Array(batch.length).map(() => id++);
          yield { length: batch.length, columns: [ids, ...computations.map((compute) => compute(batch))] };
        }
      },
  );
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

/**
 * The input with a column for each call. It is checkpointed so that its rows have ids. Only the arguments come to
 * the client, and only the results go back, to be joined by id.
 */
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
  const stable = await action.checkpoint(
    project(tagged, { kind: 'star' }, ...operands.map((operand, index) => alias(operand, names[index]!))),
  );
  const source = await partitionsOf(project(stable, ...names.map((name) => column(name))), action);
  const schema = new StructType([new StructField(`${ID}_of_result`, LongType, false), ...fields]);
  const results = await uploadPartitions({ ...source, schema, partitions: evaluate(source, columns, action) }, action);

  const isSmall = results.bytes <= BROADCAST_BYTES;
  const joined = plan({
    kind: 'join',
    type: 'inner',
    left: withColumn(stable, ID, ROW_ID),
    right: plan({ kind: 'hint', input: results.plan, name: isSmall ? 'broadcast' : 'merge', parameters: [] }),
    condition: call('=', column(ID), column(`${ID}_of_result`)),
  });
  const ordered = isSmall ? joined : await inFormerOrder(joined, source.partitions.length, action);
  const extended = without(ordered, ID, `${ID}_of_result`, ...names);
  markCut(extended, tagged, await action.schema(input), action.job.settings);
  return extended;
}
