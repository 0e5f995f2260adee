import { createHash } from 'node:crypto';
import { runTasks } from '../../core/tasks.ts';
import { encodeArrow } from '../../data/arrow/encode.ts';
import type { Batch, PartitionedRows, Vector } from '../../data/batch.ts';
import { totalLength } from '../../data/select.ts';
import { unionOf } from '../../plan/balanced.ts';
import { call, cast, column, type Expr } from '../../plan/expr.ts';
import { type Plan, type PlanOf, plan } from '../../plan/plan.ts';
import {
  ArrayType,
  type DataType,
  DayTimeIntervalType,
  LongType,
  MapType,
  StringType,
  StructField,
  StructType,
  YearMonthIntervalType,
} from '../../types/data-types.ts';
import type { Action } from './action.ts';
import { addArtifact } from './client/artifacts.ts';
import { byPosition, project, without } from './plan-tools.ts';
import { ExpressionEncoder } from './protocol/expressions.ts';
import { relationOf } from './protocol/relations.ts';
import { ID_COLUMN, partitionOfRowId, rowId } from './row-ids.ts';
import { Rebatcher, rebatched, uploadBytes } from './upload-batches.ts';

/** Up to this much travels inside every request that uses it. */
const INLINE_BYTES = 2 ** 20;
/** Above this, one shuffle costs less than a job and a branch of a union for each partition. */
const MANY_PARTITIONS = 8;

/** Arrow's intervals have no start and end fields, and the server takes no narrower type for them. */
function carrierType(type: DataType): DataType {
  switch (type.kind) {
    case 'yearMonthInterval':
      return new YearMonthIntervalType();
    case 'dayTimeInterval':
      return new DayTimeIntervalType();
    case 'array':
      return new ArrayType(carrierType(type.elementType), type.containsNull);
    case 'map':
      return new MapType(carrierType(type.keyType), carrierType(type.valueType), type.valueContainsNull);
    case 'struct':
      return mapFieldTypes(type, carrierType);
    default:
      return type;
  }
}

const mapFieldTypes = ({ fields }: StructType, map: (type: DataType) => DataType): StructType =>
  new StructType(fields.map((f) => new StructField(f.name, map(f.dataType), f.nullable, f.metadata)));

const carrierSchema = (schema: StructType): StructType =>
  mapFieldTypes(schema, (type) => (type.kind === 'variant' ? StringType : carrierType(type)));

/** Gives rows that travelled in the carrier schema their own types back. */
function restored(carried: Plan, schema: StructType): Plan {
  if (carrierSchema(schema).equals(schema)) return carried;
  const columns = schema.fields.map(({ name, dataType, metadata }, index): Expr => {
    const value = column(`c${index}`);
    const child = dataType.kind === 'variant' ? call('parse_json', value) : cast(value, dataType);
    return { kind: 'alias', child, names: [name], metadata };
  });
  return project(byPosition(carried, schema), ...columns);
}

function localPlan(schema: StructType, batches: readonly Batch[]): Plan {
  if (schema.length > 0) return restored(plan({ kind: 'local', schema: carrierSchema(schema), batches }), schema);
  // Arrow cannot count rows that have no columns.
  return project(plan({ kind: 'range', start: 0n, end: BigInt(totalLength(batches)), step: 1n }));
}

const noRows = (schema: StructType): Plan => localPlan(schema, []);

/** `createDataFrame`'s rows. Many are sent once, in batches, and stay for the session. */
export async function uploadLocal({ schema, batches }: PlanOf<'local'>, action: Action): Promise<Plan> {
  const bytes = batches.reduce((total, batch) => total + uploadBytes(batch), 0);
  if (schema.length === 0 || bytes <= INLINE_BYTES) return localPlan(schema, batches);
  const { session, job } = action;
  // Spark 4.1 brought chunked local relations. Sail takes no artifacts.
  if (!(await session.isAtLeast(4, 1, job)) || (await session.conf.get('spark.master', job)) === undefined) {
    const lasting = action.holdingWith(() => {});
    const sent: Plan[] = [];
    for (const batch of rebatched(batches)) {
      const local = localPlan(schema, [batch]);
      sent.push((await lasting.checkpoint(local)) ?? local);
    }
    return unionOf(sent);
  }
  const cache = async (content: Uint8Array): Promise<string> => {
    const hash = createHash('sha256').update(content).digest('hex');
    await addArtifact(session.connection, `cache/${hash}`, content, job);
    return hash;
  };
  const carrier = carrierSchema(schema);
  const dataHashes: string[] = [];
  for (const batch of rebatched(batches)) dataHashes.push(await cache(encodeArrow(carrier, batch)));
  const schemaHash = await cache(Buffer.from(carrier.json()));
  const cached = relationOf({ case: 'chunkedCachedLocalRelation', value: { dataHashes, schemaHash } });
  return restored(
    session.store(() => cached),
    schema,
  );
}

export interface Upload {
  readonly plan: Plan;
  readonly bytes: number;
}

/** Moves batches to the executors, but for the first few bytes, which travel inside the plan. */
class Sender {
  bytes = 0;
  #inlineBytes = 0;

  constructor(private readonly schema: StructType) {}

  async send(batches: readonly Batch[], action: Action): Promise<Plan[]> {
    const sent: Plan[] = [];
    for (const batch of batches) {
      const [local, bytes] = [localPlan(this.schema, [batch]), uploadBytes(batch)];
      this.bytes += bytes;
      const isInline = this.#inlineBytes + bytes <= INLINE_BYTES;
      if (isInline) this.#inlineBytes += bytes;
      sent.push(isInline ? local : ((await action.checkpoint(local)) ?? local));
    }
    return sent;
  }
}

/** Moves rows to the executors in no order, each with the id of its partition and place as the column `id`. */
export async function uploadWithIds(source: PartitionedRows, id: string, action: Action): Promise<Upload> {
  const schema = source.schema.add(id, LongType, false);
  const [sender, rebatcher] = [new Sender(schema), new Rebatcher()];
  const sent: Plan[] = [];
  await runTasks(source.partitions, source.parallelism, action.job.signal, async (partition, index, signal) => {
    let next = rowId(index, 0);
    for await (const { length, vectors } of partition(signal)) {
      const ids: Vector = { kind: 'fixed', length, data: new BigInt64Array(length).map(() => next++) };
      sent.push(...(await sender.send(rebatcher.add({ length, vectors: [...vectors, ids] }), action.under(signal))));
    }
  });
  sent.push(...(await sender.send(rebatcher.rest(), action)));
  return { plan: sent.length > 0 ? unionOf(sent) : noRows(schema), bytes: sender.bytes };
}

/** Puts each row in the partition and the place that its id names. Before Spark 4.1, only their order is kept. */
export async function placedByIds(input: Plan, id: string, partitions: number, action: Action): Promise<Plan> {
  const key = { child: column(id), descending: false, nullsFirst: true };
  let placed: Plan = plan({ kind: 'repartition', input, partitions, keys: [{ kind: 'sort', ...key }] });
  if (await action.session.isAtLeast(4, 1, action.job)) {
    const child = new ExpressionEncoder().encode(partitionOfRowId(column(id)));
    const partitionExprs = [{ exprType: { case: 'directShufflePartitionId' as const, value: { child } } }];
    const shuffled = action.session.store((encode) =>
      relationOf({
        case: 'repartitionByExpression',
        value: { input: encode(input), numPartitions: partitions, partitionExprs },
      }),
    );
    placed = action.held(shuffled);
  }
  return plan({ kind: 'sort', input: placed, keys: [key], global: false });
}

/** Moves rows to the executors a batch at a time, in the same partitions and order. */
export async function uploadPartitions(source: PartitionedRows, action: Action): Promise<Plan> {
  const { schema, partitions, parallelism } = source;
  if (partitions.length === 0) return noRows(schema);
  // The optimiser would drop an empty local relation, and would merge a union of none but single partitions.
  const nothing = await action.checkpoint(noRows(schema));
  if (nothing && partitions.length > MANY_PARTITIONS && (await action.session.isAtLeast(4, 1, action.job))) {
    const pooled = await uploadWithIds(source, ID_COLUMN, action);
    const placed = without(await placedByIds(pooled.plan, ID_COLUMN, partitions.length, action), ID_COLUMN);
    // Otherwise the steps above could have the shuffle or the sort optimised away.
    return (await action.checkpoint(placed)) ?? placed;
  }
  const sender = new Sender(schema);
  const empty = nothing ?? noRows(schema);
  const parts = await runTasks(partitions, parallelism, action.job.signal, async (partition, _, signal) => {
    const rebatcher = new Rebatcher();
    const sent: Plan[] = [];
    for await (const batch of partition(signal))
      sent.push(...(await sender.send(rebatcher.add(batch), action.under(signal))));
    sent.push(...(await sender.send(rebatcher.rest(), action.under(signal))));
    return plan({ kind: 'coalesce', partitions: 1, input: sent.length > 0 ? unionOf(sent) : empty });
  });
  return unionOf([...parts, empty]);
}
