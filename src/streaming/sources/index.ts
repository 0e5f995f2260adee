import type { Runtime } from '../../api/runtime.ts';
import type { StreamSource } from '../../connector/stream-source.ts';
import type { FileTable } from '../../connector/table.ts';
import { AnalysisError } from '../../core/errors.ts';
import type { Job } from '../../core/job.ts';
import type { EngineJob } from '../../engines/engine.ts';
import { plan, type ReadRequest } from '../../plan/plan.ts';
import { locate } from '../../storage/locate.ts';
import type { StructType } from '../../types/data-types.ts';
import type { StreamRead } from '../api/reads.ts';
import { FileSource, STREAM_OPTIONS } from './files.ts';
import { isYetToCome } from './folder.ts';

const SCHEMA_INFERENCE = 'spark.sql.streaming.schemaInference';

/** A source that is known by its place, and is yet to be opened. */
export interface Input {
  /** Its format and its place, with no secret. A checkpoint knows it by this. */
  readonly description: string;
  open(saved: unknown, job: EngineJob): Promise<StreamSource>;
}

/** A path as it is shown, which is the same from any working directory. */
export async function placeOf(url: string, { connectors }: Runtime, job: Job): Promise<string> {
  const { fileSystem, path } = await locate(url, connectors, job);
  return fileSystem.display(path);
}

/** The columns of a stream of files: those that were given, and those of the folders that are there now. */
async function schemaOfFiles(read: ReadRequest, runtime: Runtime, job: EngineJob): Promise<StructType> {
  if (!read.schema && read.format !== 'text' && !job.settings.conf.boolean(SCHEMA_INFERENCE, false))
    throw new AnalysisError('UNABLE_TO_INFER_SCHEMA', 'A schema must be specified for a stream of files.', {
      hint: `Call schema(), or set ${SCHEMA_INFERENCE} to true to infer it from the files that are there at the start.`,
    });
  const engine = await runtime.openEngine(job.settings);
  const request = { ...read, options: read.options.without(...STREAM_OPTIONS) };
  return engine.schema(plan({ kind: 'read', request }), job).catch(async (error) => {
    if (!isYetToCome(error, await locate(read.paths[0]!, runtime.connectors, job))) throw error;
    job.notice(`No file is at ${await placeOf(read.paths[0]!, runtime, job)} yet.`);
    return engine.schema(plan({ kind: 'read', request: { ...request, paths: [] } }), job);
  });
}

export async function inputOf({ table, ...given }: StreamRead, runtime: Runtime, job: EngineJob): Promise<Input> {
  const delta = given.format === 'delta' ? await import('./delta.ts') : undefined;
  const read = table ? { ...given, paths: [await delta!.locationOf(table, runtime, job)] } : given;
  const place = await placeOf(read.paths[0]!, runtime, job);
  if (delta)
    return {
      description: `${delta.readsChangeFeed(read.options) ? 'the change feed of ' : ''}delta ${place}`,
      open: (saved, during) => delta.openDelta(read, saved, runtime, during),
    };
  return {
    description: `${runtime.connectors.fileFormatName(read)} ${place}`,
    open: async (saved, during) =>
      FileSource.open(
        { ...read, schema: await schemaOfFiles(read, runtime, during) },
        saved,
        runtime.connectors,
        during,
      ),
  };
}

/** What an action finds in a stream's place: its columns, and no way to its rows. */
export async function standIn(read: StreamRead, runtime: Runtime, job: Job): Promise<FileTable> {
  const input = await inputOf(read, runtime, job as EngineJob);
  const { schema } = await input.open(undefined, job as EngineJob);
  const files = async (): Promise<never> => {
    const detail = 'Queries with streaming sources must be executed with writeStream.start().';
    throw new AnalysisError('UNSUPPORTED_FEATURE', detail, { hint: 'In foreachBatch, each batch takes any action.' });
  };
  return { schema, description: `stream of ${input.description}`, format: 'parquet', files };
}
