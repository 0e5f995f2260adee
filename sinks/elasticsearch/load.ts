import { setMaxListeners } from 'node:events';
import { type Batch, type Job, type Partition, runTasks, SparkError, type WriteInput } from 'firesteel/connector';
import type { Action, Rows } from './bulk.ts';
import { BulkPipeline } from './bulk-pipeline.ts';
import { BulkSender } from './bulk-sender.ts';
import type { BulkSettings } from './bulk-settings.ts';
import type { Cluster } from './cluster.ts';
import type { DocumentWriter } from './document-writer.ts';
import type { LinesFile } from './lines-file.ts';
import { originalEncoder, type Refusal, refusalError, refusalOf, rejectsLine } from './rejects.ts';
import type { ServerError } from './server-errors.ts';
import type { Target } from './target.ts';

export interface Counts {
  rows: number;
  indexed: number;
  rejected: number;
  /** Of the rows that were indexed, those that took the place of a document with their id. */
  replaced: number;
}

export type RowInput = Pick<WriteInput, 'schema' | 'open'>;

/** Where a batch stands among the rows of a write. */
export interface BatchPlace {
  readonly partition: number;
  readonly rowsBefore: number;
}

/** Gives where each row of a batch goes, or undefined to pass it over. That throws a `Misfit` for a row that cannot be sent. */
export type ActionsOf = (batch: Batch, place: BatchPlace) => (row: number) => Action | undefined;

export interface Load {
  readonly cluster: Cluster;
  readonly actionsOf: ActionsOf;
  /** Whether the ids are the user's. */
  readonly hasIds: boolean;
  readonly writer: DocumentWriter;
  readonly settings: BulkSettings;
  readonly rejects: LinesFile | undefined;
  /** A load that fails is undone, as an overwrite is; or resumed, as an append is; or repeated whole, as a sync is. */
  readonly afterFailure: 'undone' | 'resumed' | 'repeated';
  /** Hears of each row that goes to the rejects file. */
  readonly onRefusal?: ((place: Refusal['place']) => void) | undefined;
  /** Called before each request, for each index in it. */
  prepare(index: string): Promise<Target>;
}

export const REJECTS_HINT =
  "To set such rows aside and load the rest, name a file in 'es.write.rejects' (or --rejects).";

/** The rows that went to the rejects file because the retries ran out. */
interface Stranded {
  cause?: SparkError;
  rows: number;
  uncertain: number;
}

function outageError(cause: SparkError, left: Stranded, { rows, indexed, rejected }: Counts, load: Load): SparkError {
  const { path } = load.rejects!;
  const refused = rejected > 0 ? `, of which the server refused ${rejected} for good` : '';
  const doubt =
    left.uncertain > 0 && !load.hasIds ? ` ${left.uncertain} of its rows may be indexed already, and say so.` : '';
  return new SparkError(
    cause.errorClass,
    `${cause.detail} ${indexed} of ${rows} rows were indexed. The other ${rows - indexed} are in ${path}${refused}.`,
    { hint: `To finish the load, write that file in the mode 'append' when the server is well again.${doubt}`, cause },
  );
}

/** The failure of a load, with what it leaves in the index and how to go on. */
function withState(error: unknown, { indexed }: Counts, { hasIds, afterFailure }: Load): unknown {
  if (!(error instanceof SparkError && error.errorClass.startsWith('ES_'))) return error;
  const { errorClass, detail, hint = '', cause } = error;
  const isAtomic = afterFailure === 'undone';
  const state = isAtomic ? 'The index is as it was.' : `Rows indexed so far: ${indexed} or more.`;
  const advice =
    afterFailure === 'repeated'
      ? 'Running the job again completes it.'
      : hasIds
        ? "Running the write again in the mode 'append' completes it."
        : "Appending again would double them: use the mode 'overwrite', or give the rows ids with 'es.mapping.id'.";
  const hints = isAtomic || indexed === 0 ? [hint] : [advice, hint];
  return new SparkError(errorClass, `${detail} ${state}`, { hint: hints.join(' ').trim() || undefined, cause });
}

/** It holds on to the rows only if their originals are wanted. */
const placesOf =
  (partition: number, rowsBefore: number, originalOf: ((row: number) => string) | undefined): Rows['placeOf'] =>
  (row) => ({ partition, row: rowsBefore + row + 1, original: originalOf?.(row) });

/** Sends every row of the input. It resolves when each is indexed or in the rejects file. */
export async function loadRows(input: RowInput, load: Load, job: Job): Promise<Counts> {
  const { cluster, settings, rejects } = load;
  const counts: Counts = { rows: 0, indexed: 0, rejected: 0, replaced: 0 };
  const left: Stranded = { rows: 0, uncertain: 0 };
  const refused = async (refusal: Refusal): Promise<void> => {
    if (!rejects) throw refusalError(refusal, REJECTS_HINT);
    await rejects.write(rejectsLine(refusal));
    counts.rejected++;
    load.onRefusal?.(refusal.place);
  };
  const sender = new BulkSender(cluster, settings, {
    prepare: load.prepare,
    accepted: (count, replaced) => {
      counts.indexed += count;
      counts.replaced += replaced;
      job.progress({ rows: counts.indexed + counts.rejected });
    },
    refused,
    stranded:
      rejects && load.afterFailure === 'resumed'
        ? async (place, cause, mayBeIndexed) => {
            const reason = `the retries ran out${mayBeIndexed ? ', and it may have been indexed' : ''}`;
            await rejects.write(rejectsLine({ place, reason, status: (cause as Partial<ServerError>).status }));
            Object.assign(left, { cause, rows: left.rows + 1, uncertain: left.uncertain + Number(mayBeIndexed) });
          }
        : undefined,
  });
  const control = new AbortController();
  setMaxListeners(0, control.signal);
  const pipeline = new BulkPipeline(sender, settings, control);
  const encodeOriginal = rejects && originalEncoder(input.schema);

  const sendPartition = async (read: Partition, partition: number, signal: AbortSignal): Promise<void> => {
    let before = 0;
    for await (const batch of read(signal)) {
      const [actionOf, length] = [load.actionsOf(batch, { partition, rowsBefore: before }), batch.length];
      control.signal.throwIfAborted();
      const rows: Rows = {
        writeSource: load.writer(batch),
        placeOf: placesOf(partition, before, encodeOriginal?.(batch)),
      };
      counts.rows += length;
      before += length;
      for (let row = 0; row < length; row++) {
        let action: Action | undefined;
        let hasRoom = true;
        try {
          action = actionOf(row);
          if (action) hasRoom = pipeline.add(action, rows, row);
        } catch (error) {
          await refused(refusalOf(error, { ...rows.placeOf(row), ...action }));
        }
        if (!hasRoom) await pipeline.room();
      }
    }
  };

  const cancel = (): void => control.abort(job.signal.reason);
  job.signal.addEventListener('abort', cancel);
  try {
    job.signal.throwIfAborted();
    const { partitions, parallelism } = await input.open();
    await runTasks(partitions, parallelism, control.signal, (read, partition, signal) =>
      sendPartition(read, partition, signal).catch((error: unknown) => control.abort(error)),
    );
  } catch (error) {
    control.abort(error);
  }
  try {
    await pipeline.drain();
  } catch (error) {
    throw job.signal.aborted ? error : withState(error, counts, load);
  } finally {
    job.signal.removeEventListener('abort', cancel);
  }
  await sender.finish();
  await rejects?.commit();
  if (left.cause) throw outageError(left.cause, left, counts, load);
  return counts;
}
