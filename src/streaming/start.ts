import { randomUUID } from 'node:crypto';
import type { Runtime } from '../api/runtime.ts';
import type { SparkSession } from '../api/session.ts';
import { CleanUps } from '../core/clean-up.ts';
import { AnalysisError, invalidArgument, unsupported } from '../core/errors.ts';
import type { Job } from '../core/job.ts';
import { sharedAbortController } from '../core/tasks.ts';
import { temporaryPath } from '../core/temporary.ts';
import type { Engine, EngineJob } from '../engines/engine.ts';
import type { Plan } from '../plan/plan.ts';
import { locate } from '../storage/locate.ts';
import { childOf } from '../storage/paths.ts';
import { StreamAnalysis } from './analysis.ts';
import { streamReads } from './api/reads.ts';
import type { StreamWrite } from './api/writer.ts';
import { MicroBatches, type Pipeline } from './batches.ts';
import { bind } from './binding.ts';
import { Checkpoint } from './checkpoint/checkpoint.ts';
import { StreamingQuery } from './query.ts';
import { type Sink, sinkOf } from './sinks.ts';
import { type Input, inputOf } from './sources/index.ts';
import { type Schedule, scheduleOf } from './trigger.ts';

const CHECKPOINT_ROOT = 'spark.sql.streaming.checkpointLocation';

/** A stream that is ready to be started. */
export interface StreamDefinition {
  readonly name?: string | undefined;
  readonly schedule: Schedule;
  readonly checkpointUrl: string | undefined;
  readonly inputs: readonly Input[];
  readonly sink: Sink;
  readonly keepsRowCount: boolean;
  /** Gives the plans of a batch from the open sources. */
  plans(sources: Pipeline['sources'], ...batch: Parameters<Pipeline['plans']>): ReturnType<Pipeline['plans']>;
  /** Throws if the query is wrong, before the checkpoint is taken. */
  check?(pipeline: Pipeline, engine: Engine, job: EngineJob): Promise<void>;
}

/** For the checkpoint's file system, which must go on working while a batch is cancelled and a session stops. */
function lastingJob(runtime: Runtime, cleanUps: CleanUps): Job {
  return {
    settings: runtime.settings(),
    signal: sharedAbortController().signal,
    notice: (message) => runtime.notice(message),
    progress() {},
    temporaryPath,
    defer: (cleanUp) => cleanUps.add(cleanUp),
  };
}

function refuseName({ streams }: SparkSession, name: string | undefined): void {
  if (name !== undefined && streams.active.some((query) => query.name === name))
    throw invalidArgument(`A query with the name ${name} is already active in this session.`);
}

/** Opens the checkpoint and the sources, and has the batches run. */
export async function launch(session: SparkSession, definition: StreamDefinition): Promise<StreamingQuery> {
  const { runtime } = session;
  const { name, schedule, checkpointUrl, inputs, sink, keepsRowCount } = definition;
  const cleanUps = new CleanUps();
  let releasing: Promise<unknown> | undefined;
  const release = async (): Promise<void> => {
    releasing ??= cleanUps.run();
    await releasing;
  };
  try {
    refuseName(session, name);
    const batches = await runtime.run(undefined, async (engine, job) => {
      const ends = { sources: inputs.map(({ description }) => description), sink: sink.description };
      const folder =
        checkpointUrl === undefined
          ? undefined
          : await locate(checkpointUrl, runtime.connectors, lastingJob(runtime, cleanUps));
      const checkpoint = folder && (await Checkpoint.open(folder, ends, job));
      cleanUps.add(() => checkpoint?.release());
      const sources: Pipeline['sources'][number][] = [];
      for (const [index, { description, open }] of inputs.entries())
        sources.push({ description, source: await open(checkpoint?.saved?.positions[index], job) });
      const pipeline: Pipeline = { sources, sink, keepsRowCount, plans: (...at) => definition.plans(sources, ...at) };
      await definition.check?.(pipeline, engine, job);
      if (schedule.isBounded) for (const { source } of sources) await source.fixEnd(job);
      const opened = new MicroBatches(runtime, pipeline, checkpoint);
      await opened.save();
      return opened;
    });
    refuseName(session, name);
    return new StreamingQuery(session, { name, schedule, batches, callsUser: !sink.isDurable, release });
  } catch (error) {
    await release();
    throw error;
  }
}

function checkpointUrlOf({ options, name, format }: StreamWrite, sink: Sink, { conf }: Runtime): string | undefined {
  const root = conf.get(CHECKPOINT_ROOT);
  const url = options.get('checkpointLocation') ?? (root && childOf(root, name ?? randomUUID()));
  // Its rows end with the process, so it could not go on from where a checkpoint says.
  if (format === 'memory' && options.has('checkpointLocation')) throw unsupported('A checkpoint for the memory sink');
  if (url !== undefined || !sink.isDurable) return format === 'memory' ? undefined : url;
  throw new AnalysisError('CHECKPOINT_LOCATION_NOT_SPECIFIED', 'The query needs the option checkpointLocation.', {
    hint: `It names the folder that records how far the query has come. ${CHECKPOINT_ROOT} sets a parent for all.`,
  });
}

/** What `writeStream.start` does. */
export async function startQuery(write: StreamWrite): Promise<StreamingQuery> {
  const { sparkSession, plan: query } = write.frame;
  const { runtime } = sparkSession;
  const schedule = scheduleOf(write.trigger);
  const { leaves, streams, keepsRowCount } = new StreamAnalysis(query, runtime.catalog, runtime.settings());
  if ([...runtime.cached].some((cached) => streams.has(cached)))
    throw unsupported('Caching a stream', 'Cache each batch in foreachBatch.');
  const [sink, inputs] = await runtime.run(undefined, async (_, job) => {
    const found: Input[] = [];
    for (const leaf of leaves) {
      const read = streamReads.get(leaf)!;
      const options = schedule.isOneBatch
        ? read.options.without('maxBytesPerTrigger').with({ maxFilesPerTrigger: Number.MAX_SAFE_INTEGER })
        : read.options;
      found.push(await inputOf({ ...read, options }, runtime, job));
    }
    return [await sinkOf(write, job), found] as const;
  });
  return launch(sparkSession, {
    name: write.name,
    schedule,
    checkpointUrl: checkpointUrlOf(write, sink, runtime),
    inputs,
    sink,
    keepsRowCount,
    async plans(sources, batch, job) {
      const rows: Plan[] = [];
      for (const { source } of sources) rows.push(await source.rows(job));
      const rowsByLeaf = new Map(Array.from(leaves, (leaf, index) => [leaf, rows[index]!]));
      return { query: bind(query, streams, rowsByLeaf, batch), inputs: rows };
    },
    async check(pipeline, engine, job) {
      const schema = await engine.schema((await pipeline.plans({ queryId: '', batchId: 0 }, job)).query, job);
      sink.open?.(schema);
    },
  });
}
