import { setMaxListeners } from 'node:events';
import { columnsOf, fieldTypes, type Job, type Partition, runTasks, type WriteInput } from 'firesteel/connector';
import type { Rows } from './bulk.ts';
import { BulkPipeline } from './bulk-pipeline.ts';
import { BulkSender } from './bulk-sender.ts';
import type { BulkSettings } from './bulk-settings.ts';
import type { Cluster } from './cluster.ts';
import type { Target } from './indices.ts';
import type { LinesFile } from './lines-file.ts';
import { originalEncoder, type Refusal, refusalError, refusalOf, rejectsLine } from './rejects.ts';
import type { RowItems } from './row-items.ts';

export interface Counts {
  rows: number;
  indexed: number;
  rejected: number;
}

export interface Load {
  readonly cluster: Cluster;
  readonly items: RowItems;
  readonly settings: BulkSettings;
  readonly rejects: LinesFile | undefined;
  /** A sentence on the state in which a failure leaves the index. */
  readonly afterFailure: string;
  /** Called once for each index, before its first row is sent. */
  prepare(index: string): Promise<Target>;
}

const REJECTS_HINT = "To set such rows aside and load the rest, name a file in 'es.write.rejects' (or --rejects).";

/** It holds on to the rows only if their originals are wanted. */
const placesOf =
  (partition: number, rowsBefore: number, originalOf: ((row: number) => string) | undefined): Rows['placeOf'] =>
  (row) => ({ partition, row: rowsBefore + row + 1, original: originalOf?.(row) });

/** Sends every row of the input. It resolves when each is indexed or in the rejects file. */
export async function loadRows(input: WriteInput, load: Load, job: Job): Promise<Counts> {
  const { cluster, items, settings, rejects } = load;
  const counts: Counts = { rows: 0, indexed: 0, rejected: 0 };
  const targets = new Map<string, Promise<Target>>();
  const refused = async (refusal: Refusal): Promise<void> => {
    if (!rejects) throw refusalError(refusal, `${load.afterFailure} ${REJECTS_HINT}`);
    await rejects.write(rejectsLine(refusal));
    counts.rejected++;
  };
  const sender = new BulkSender(cluster, settings, {
    prepare: (index) => targets.get(index) ?? targets.set(index, load.prepare(index)).get(index)!,
    accepted: (count) => {
      counts.indexed += count;
      job.progress({ rows: counts.indexed + counts.rejected });
    },
    refused,
  });
  const control = new AbortController();
  setMaxListeners(0, control.signal);
  const pipeline = new BulkPipeline(sender, settings, control);
  const encodeOriginal = rejects && originalEncoder(input.schema);

  const sendPartition = async (read: Partition, partition: number, signal: AbortSignal): Promise<void> => {
    let before = 0;
    for await (const batch of read(signal)) {
      const [columns, length] = [columnsOf(batch, fieldTypes(input.schema)), batch.length];
      control.signal.throwIfAborted();
      const rows: Rows = {
        writeSource: (out, row) => items.writeSource(out, columns, row),
        placeOf: placesOf(partition, before, encodeOriginal && ((row) => encodeOriginal(columns, row))),
      };
      counts.rows += length;
      before += length;
      for (let row = 0; row < length; row++) {
        let hasRoom: boolean;
        try {
          hasRoom = pipeline.add(items.actionOf(columns, row), rows, row);
        } catch (error) {
          await refused(refusalOf(error, rows.placeOf(row)));
          continue;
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
  await pipeline.drain().finally(() => job.signal.removeEventListener('abort', cancel));
  await sender.finish();
  return counts;
}
