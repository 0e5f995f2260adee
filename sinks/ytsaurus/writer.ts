import { once } from 'node:events';
import { createReadStream } from 'node:fs';
import { rm, writeFile } from 'node:fs/promises';
import {
  AnalysisError,
  invalidArgument,
  type Job,
  type Options,
  runTasks,
  unsupported,
  type WriteInput,
  type WriteRequest,
  type WriteResult,
} from 'firesteel/connector';
import { YtClient } from './client.ts';
import { configOf, ytOptions } from './config.ts';
import { noticeIgnoredInWrite } from './options.ts';
import { cypressPath } from './paths.ts';
import { type ColumnEncoder, RowEncoder } from './row-encoder.ts';
import { checkStaticTable, describeNode } from './tables.ts';
import { attemptInTransactions, inTransaction } from './transaction.ts';
import { columnEncoders, newTable, sortColumnsOf, type Target, ysonOrText } from './write-schema.ts';
import { Attributed, isMap, type YsonMap } from './yson/value.ts';

interface Write {
  readonly input: WriteInput;
  readonly request: WriteRequest;
  readonly path: string;
  readonly options: Options;
  readonly client: YtClient;
  readonly job: Job;
  readonly transactionId: string;
}

/** Locks or makes the table. Gives undefined for a write that is skipped. */
async function prepareTable({
  input,
  request,
  path,
  options,
  client,
  job,
  transactionId,
}: Write): Promise<Target | undefined> {
  const { mode } = request;
  const call = { what: `write ${path}`, signal: job.signal };
  const existing = await describeNode(client, path, transactionId, call);
  if (existing && mode === 'ignore') return undefined;
  if (existing && mode === 'errorifexists') {
    throw new AnalysisError(
      'PATH_ALREADY_EXISTS',
      `${path} already exists on the YTsaurus cluster at ${client.config.origin}.`,
      {
        hint: "Use the mode 'overwrite' to replace it, or 'append' to add to it.",
      },
    );
  }
  if (existing) checkStaticTable(existing, path);
  const keyNames = sortColumnsOf(request, options);
  if (existing && mode === 'append') {
    const key = existing.columns.filter(({ isKey }) => isKey);
    if (keyNames.some((name, index) => !job.settings.sameName(name, key[index]?.name ?? '')))
      throw invalidArgument(`${path} is not sorted by ${keyNames.join(', ')}, and an append cannot change that.`);
    // Locking now reports a conflict before the query has run, and keeps the table from being replaced meanwhile.
    await client.mutate(
      'lock',
      { path, mode: key.length > 0 ? 'exclusive' : 'shared', transaction_id: transactionId },
      call,
    );
    return existing;
  }
  const { attributes, ...target } = newTable(input.schema, keyNames, path, options, job);
  const parameters = { path, type: 'table', attributes, recursive: true, force: existing !== undefined };
  await client.mutate('create', { ...parameters, transaction_id: transactionId }, call);
  return target;
}

function writerSettings(options: Options): YsonMap | undefined {
  const text = options.get('table_writer');
  const settings = text === undefined ? undefined : ysonOrText(text);
  if (settings === undefined || isMap(settings)) return settings;
  throw options.invalid('table_writer', 'a YSON map, such as {max_row_weight=134217728}');
}

/** Lets tasks take a step in the order of their indexes. */
class Turns extends EventTarget {
  private next = 0;

  async wait(index: number, signal: AbortSignal): Promise<void> {
    // The signal's own reason is thrown, and not Node's AbortError.
    if (index !== this.next) await once(this, String(index), { signal }).catch(() => {});
    signal.throwIfAborted();
  }

  pass(): void {
    this.dispatchEvent(new Event(String(++this.next)));
  }
}

/** A chunk for each partition that has rows, in the order of the partitions. */
async function appendPartitions(
  write: Write,
  columns: readonly ColumnEncoder[],
  isSorted: boolean,
): Promise<WriteResult> {
  const { path, client, job } = write;
  const parameters = { path: new Attributed({ append: true }, path), table_writer: writerSettings(write.options) };
  const { partitions, parallelism } = await write.input.open();
  const turns = new Turns();
  let rows = 0;
  let chunks = 0;
  await runTasks(partitions, parallelism, job.signal, async (partition, index, signal) => {
    const call = { what: `write ${path}`, signal };
    const encoder = new RowEncoder(columns, `partition ${index} to ${path}`);
    // A partition can be read only once, so its rows wait in a file in case they must be sent again.
    const file = job.temporaryPath('.yson');
    await writeFile(file, encoder.encode(partition(signal)));
    // An append to a sorted table takes an exclusive lock. Others are sent side by side, and only commit in turn.
    if (isSorted || encoder.rows === 0) await turns.wait(index, signal);
    if (encoder.rows > 0) {
      await attemptInTransactions(client, write.transactionId, call, async (attemptId) => {
        const body = {
          [Symbol.asyncIterator]: () => createReadStream(file, { highWaterMark: 2 ** 18 })[Symbol.asyncIterator](),
        };
        await client.upload('write_table', { ...parameters, transaction_id: attemptId }, body, call);
        await turns.wait(index, signal);
      });
      chunks++;
    }
    turns.pass();
    await rm(file);
    rows += encoder.rows;
    job.progress({ rows, fraction: (index + 1) / partitions.length });
  });
  return { rows, skipped: false, chunks };
}

export async function writeTable(input: WriteInput, request: WriteRequest, job: Job): Promise<WriteResult> {
  if (request.path === undefined)
    throw invalidArgument('Name the YTsaurus table to write.', "For example: save('//home/sales').");
  if (request.partitionBy.length > 0)
    throw unsupported('partitionBy with YTsaurus', 'Write a sorted table with sortBy, or a table for each value.');
  const path = cypressPath(request.path);
  const options = ytOptions(job.settings.conf, request.options);
  const client = new YtClient(configOf(options));
  noticeIgnoredInWrite(request.options, job);
  const call = { what: `write ${path}`, signal: job.signal };
  return inTransaction(client, options.get('write_transaction'), call, async (transactionId) => {
    const write = { input, request, path, options, client, job, transactionId };
    const target = await prepareTable(write);
    if (!target) return { rows: 0, skipped: true, chunks: 0 };
    const isSorted = target.columns.some(({ isKey }) => isKey);
    return appendPartitions(write, columnEncoders(input.schema, target, path, job), isSorted);
  });
}
