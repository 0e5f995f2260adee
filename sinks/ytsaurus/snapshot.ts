import { AnalysisError, type Job, runTasks } from 'firesteel/connector';
import type { Call, YtClient } from './client.ts';
import { CODES, ignoring } from './errors.ts';
import type { RowRange } from './paths.ts';
import { checkStaticTable, describeNode, type NodeInfo } from './tables.ts';
import { Transaction } from './transaction.ts';
import { listAt, numberAt, textAt } from './yson/value.ts';

/** A table as it was at one moment, whatever happens to its path afterwards. */
export interface Snapshot extends NodeInfo {
  readonly client: YtClient;
  readonly transactionId: string;
  readonly path: string;
  /** `#` and the node's id. A lock pins the node, and not its path. */
  readonly node: string;
}

/** Beyond this many chunks, asking each for its rows takes longer than even cuts cost. */
const MAX_MEASURED_CHUNKS = 1000;
export const CONCURRENT_QUERIES = 8;

export const missingTable = (path: string, { config }: YtClient): AnalysisError =>
  new AnalysisError('PATH_NOT_FOUND', `There is no table ${path} on the YTsaurus cluster at ${config.origin}.`);

/** What an action has begun or locked, so that all its scans of a table see the same rows. */
const held = new WeakMap<Job, Map<string, Promise<unknown>>>();

function once<Result>(job: Job, key: readonly unknown[], make: () => Promise<Result>): Promise<Result> {
  const made = held.get(job) ?? new Map<string, Promise<unknown>>();
  held.set(job, made);
  const name = JSON.stringify(key);
  if (!made.has(name)) made.set(name, make());
  return made.get(name) as Promise<Result>;
}

/** The lock is held until the action ends. */
export function snapshotOf(client: YtClient, path: string, parent: string | undefined, job: Job): Promise<Snapshot> {
  const call = { what: `read ${path}`, signal: job.signal };
  const login = [client.config.origin, client.config.token, parent];
  const begin = async (): Promise<string> => {
    const transaction = await Transaction.start(client, parent, call);
    job.defer(() => transaction.abort());
    return transaction.id;
  };
  return once(job, [...login, path], async () => {
    const transactionId = await once(job, login, begin);
    const parameters = { path, mode: 'snapshot', transaction_id: transactionId };
    const id = textAt(await client.mutate('lock', parameters, call).catch(ignoring(CODES.missing)), 'node_id');
    const info = id && (await describeNode(client, `#${id}`, transactionId, call));
    if (!info) throw missingTable(path, client);
    checkStaticTable(info, path);
    return { ...info, client, transactionId, path, node: `#${id}` };
  });
}

export const evenRanges = (rows: number, count: number): RowRange[] =>
  Array.from({ length: count }, (_, index) => ({
    start: Math.floor((rows / count) * index),
    end: index === count - 1 ? rows : Math.floor((rows / count) * (index + 1)),
  }));

/** The rows of each chunk. */
export async function chunkRanges(snapshot: Snapshot, call: Call & { signal: AbortSignal }): Promise<RowRange[]> {
  const { client, node, rows, chunks, transactionId } = snapshot;
  const even = evenRanges(rows, Math.max(chunks, 1));
  if (chunks <= 1 || chunks > MAX_MEASURED_CHUNKS) return even;
  const unreadable = ignoring([...CODES.missing, ...CODES.denied]);
  const ids = listAt(await client.get(`${node}/@chunk_ids`, { transaction_id: transactionId }, call).catch(unreadable));
  const counts = await runTasks(ids, CONCURRENT_QUERIES, call.signal, async (id, _index, signal) =>
    numberAt(await client.get(`#${textAt(id)}/@row_count`, {}, { ...call, signal }).catch(unreadable)),
  );
  let end = 0;
  const ranges = counts.map((count = Number.NaN) => {
    end += count;
    return { start: end - count, end };
  });
  return end === rows ? ranges : even;
}
