import { DataFrame } from '../api/dataframe.ts';
import { inUserCode } from '../api/interrupts.ts';
import type { Runtime } from '../api/runtime.ts';
import { defineView, newViewName } from '../catalog/views.ts';
import { invalidArgument, unsupported } from '../core/errors.ts';
import type { Job } from '../core/job.ts';
import { withoutCredentials } from '../core/secrets.ts';
import type { Batch } from '../data/batch.ts';
import { isSingleFile } from '../formats/known-options.ts';
import { type Plan, plan, type StreamBatch, type WriteRequest, type WriteResult } from '../plan/plan.ts';
import { parseTableName } from '../sql/index.ts';
import { holdsBatch } from '../storage/commit/stream-batches.ts';
import { locate } from '../storage/locate.ts';
import { schemeOf } from '../storage/paths.ts';
import type { StructType } from '../types/data-types.ts';
import { fixQueryInstant } from '../types/time/clock.ts';
import type { ForeachWriter, StreamWrite } from './api/writer.ts';
import { placeOf } from './sources/index.ts';

/** One batch on its way to a sink. */
export interface Delivery {
  readonly rows: Plan;
  readonly stream: StreamBatch;
  /** What `current_timestamp` is to give, in milliseconds. */
  readonly plannedAt: number;
  /** Whether an earlier run may have written it. */
  readonly isReplay: boolean;
  readonly signal: AbortSignal;
}

export interface Sink {
  /** Its format and its place, with no secret. A checkpoint knows it by this. */
  readonly description: string;
  /** Whether it keeps its rows, and so needs a checkpoint. The result of its writes counts them. */
  readonly isDurable: boolean;
  /** Is called once, when the query has been checked. */
  open?(schema: StructType): void;
  write(delivery: Delivery): Promise<WriteResult | undefined>;
}

const SEARCH_FORMAT = /^(es|opensearch|org\.(elasticsearch|opensearch)\.spark\.sql)$/;
const RULE = '-'.repeat(43);

const frameOf = ({ frame }: StreamWrite, rows: Plan): DataFrame<object> =>
  new DataFrame(frame.sparkSession, rows, frame.encoder);

const requestOf = ({ format, path, options, partitionBy }: StreamWrite): WriteRequest => ({
  format,
  path,
  mode: 'append',
  options: options.without('checkpointLocation'),
  partitionBy,
  sortBy: [],
});

/** Has the engine append a batch, and tell the format which one it is. */
export const appendBatch = (
  runtime: Runtime,
  request: WriteRequest,
  { rows, stream, plannedAt, signal }: Delivery,
): Promise<WriteResult> =>
  runtime.run({ signal }, (engine, job) => {
    fixQueryInstant(job.settings, BigInt(plannedAt) * 1000n);
    return engine.write(rows, { ...request, stream }, job);
  });

/** The place of a path that only a cluster may be able to open. */
const placeOfTarget = async (url: string, runtime: Runtime, job: Job): Promise<string> => {
  const scheme = schemeOf(url) ?? 'file';
  return scheme === 'file' || runtime.connectors.fileSystems.has(scheme)
    ? placeOf(url, runtime, job)
    : withoutCredentials(url);
};

/** A batch's files are committed together, and their names tell whether that has happened. */
async function fileSink(write: StreamWrite, runtime: Runtime, job: Job): Promise<Sink> {
  const { connectors } = runtime;
  const request = requestOf(write);
  const { path } = request;
  if (path === undefined) throw invalidArgument(`A stream of ${write.format} files needs the path to write to.`);
  if (isSingleFile((await connectors.fileFormatOf(request))!, request))
    throw unsupported('A stream into a single file', 'Give it a folder.');
  return {
    description: `${connectors.fileFormatName(request)} ${await placeOf(path, runtime, job)}`,
    isDurable: true,
    async write(delivery) {
      const { isReplay, stream, signal } = delivery;
      const isWritten =
        isReplay &&
        (await runtime.run({ signal }, async (_, during) =>
          holdsBatch(await locate(path, connectors, during), stream, during),
        ));
      return isWritten ? { rows: 0, skipped: true } : appendBatch(runtime, request, delivery);
    },
  };
}

/** Delta passes over a commit whose application and version it has seen. */
async function deltaSink(write: StreamWrite, runtime: Runtime, job: Job): Promise<Sink> {
  const { path, table, partitionBy } = write;
  const { options } = requestOf(write);
  if (path === undefined && table === undefined) throw invalidArgument('A stream into a Delta table needs its path.');
  const taken = ['txnAppId', 'txnVersion', 'replaceWhere'].find((key) => options.has(key));
  if (taken) throw unsupported(`The option '${taken}' in a stream`, 'A stream appends, and numbers its own commits.');
  const place = table ? parseTableName(table).join('.').toLowerCase() : await placeOfTarget(path!, runtime, job);
  return {
    description: `delta ${place}`,
    isDurable: true,
    write({ rows, stream, signal }) {
      const writer = frameOf(write, rows)
        .write.format('delta')
        .mode('append')
        .partitionBy(partitionBy)
        .options({ ...Object.fromEntries(options), txnAppId: stream.queryId, txnVersion: stream.batchId });
      return table ? writer.option('path', path).saveAsTable(table, { signal }) : writer.save(path, { signal });
    },
  };
}

/** A store of tables, which is told the batch's ids so that it can pass over what it has. */
function tableSink(write: StreamWrite, runtime: Runtime): Sink {
  const { format, path, options } = write;
  const isSearch = SEARCH_FORMAT.test(format);
  const named = options.keys().filter((key) => /^(es|opensearch)\.resource(\.write)?$/i.test(key));
  const target = path ?? options.get(named.sort((a, b) => b.length - a.length)[0] ?? 'dbtable');
  return {
    description: `${isSearch ? 'es' : format} ${withoutCredentials(target ?? '')}`.trim(),
    isDurable: true,
    write: (delivery) => appendBatch(runtime, requestOf(write), delivery),
  };
}

/** The rows of all batches so far, as a temporary view that has the query's name. */
function memorySink({ name }: StreamWrite, runtime: Runtime): Sink {
  if (name === undefined) throw invalidArgument('The memory sink needs a queryName, which names its view.');
  let kept: Batch[] = [];
  const show = (schema: StructType): void =>
    defineView(runtime, [newViewName(name)], plan({ kind: 'local', schema, batches: kept }), true);
  return {
    description: 'memory',
    isDurable: false,
    open: show,
    write: ({ rows, signal }) =>
      runtime.run({ signal }, async (engine, job) => {
        const { schema, batches } = await engine.execute(rows, job, true);
        const added: Batch[] = [];
        for await (const batch of batches) added.push(batch);
        kept = kept.concat(added);
        show(schema);
        return { rows: added.reduce((sum, { length }) => sum + length, 0), skipped: false };
      }),
  };
}

function writeRows(batch: DataFrame<object>, writer: ForeachWriter<unknown>, delivery: Delivery): Promise<void> {
  return batch.foreachPartition(
    async (rows, { partitionId }) => {
      const isWanted = (await writer.open?.(partitionId, delivery.stream.batchId)) !== false;
      try {
        if (isWanted) for await (const row of rows) await writer.process(row);
      } catch (error) {
        await writer.close?.(error);
        throw error;
      }
      await writer.close?.(null);
    },
    { signal: delivery.signal },
  );
}

/** A sink that hands each batch to a function, and keeps nothing itself. */
const calling = (description: string, call: (delivery: Delivery) => Promise<unknown>): Sink => ({
  description,
  isDurable: false,
  write: async (delivery) => void (await call(delivery)),
});

function transientSink(write: StreamWrite, runtime: Runtime): Sink | undefined {
  const { format, options, eachBatch, eachRow } = write;
  if (format === 'memory') return memorySink(write, runtime);
  if (format === 'noop')
    return calling(format, (delivery) => writeRows(frameOf(write, delivery.rows), { process() {} }, delivery));
  if (format === 'foreach' && eachRow)
    return calling(format, (delivery) => writeRows(frameOf(write, delivery.rows), eachRow, delivery));
  if (format === 'foreachbatch' && eachBatch)
    return calling('foreachBatch', async ({ rows, stream }) => {
      await inUserCode(() => eachBatch(frameOf(write, rows), stream.batchId));
      // A statement that the function did not wait for must have run, and run well, before the batch counts.
      if (!runtime.isStopped) await runtime.run(undefined, async () => {});
    });
  if (format !== 'console') return undefined;
  const [numRows, truncate] = [options.integer('numRows', 20, 0), options.boolean('truncate', true)];
  return calling(format, async ({ rows, stream }) => {
    const table = await frameOf(write, rows).showString(numRows, truncate);
    console.log('%s', `${RULE}\nBatch: ${stream.batchId}\n${RULE}\n${table}`);
  });
}

export async function sinkOf(write: StreamWrite, job: Job): Promise<Sink> {
  const { format, table, partitionBy, frame } = write;
  const { runtime } = frame.sparkSession;
  const { connectors } = runtime;
  if (format === 'delta') return deltaSink(write, runtime, job);
  if (table !== undefined)
    throw unsupported(
      `toTable with the format ${format}`,
      "Use the format delta, or start(path) with the table's folder.",
    );
  if (connectors.fileFormatName(write)) return fileSink(write, runtime, job);
  // The other stores of ours would take a batch twice after a crash.
  if (
    connectors.isTable(write) &&
    (SEARCH_FORMAT.test(format) || format.endsWith('jdbc') || !connectors.isBuiltIn(format))
  )
    return tableSink(write, runtime);
  const sink = transientSink(write, runtime);
  if (sink && partitionBy.length > 0) throw invalidArgument(`The sink ${sink.description} takes no partitionBy.`);
  if (sink) return sink;
  throw unsupported(
    `A stream into the format ${format}`,
    'The sinks are files, delta, es, jdbc, console and memory. For any other, write each batch in foreachBatch.',
  );
}
