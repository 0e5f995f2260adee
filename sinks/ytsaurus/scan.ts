import { type Batch, SparkError } from 'firesteel/connector';
import { messageOf } from '../support.ts';
import type { ColumnDecoder } from './column-buffer.ts';
import { brokenConnection } from './errors.ts';
import type { RowRange } from './paths.ts';
import { Retries } from './retries.ts';
import { RowDecoder } from './row-decoder.ts';
import type { Snapshot } from './snapshot.ts';
import { TruncatedError } from './yson/stream.ts';
import { Attributed } from './yson/value.ts';
import { ysonText } from './yson/writer.ts';

const BATCH_ROWS = 2048;
const BATCH_BYTES = 4 * 2 ** 20;
/** A longer list of columns may not fit a header. All columns are then fetched, and the others skipped. */
const MAX_COLUMN_LIST_LENGTH = 6000;

export function rangePath(node: string, { start, end }: RowRange, columns?: readonly string[]): Attributed {
  const ranges = [{ lower_limit: { row_index: BigInt(start) }, upper_limit: { row_index: BigInt(end) } }];
  return new Attributed({ ranges, columns }, node);
}

function chosenNames({ isStrict, columns: all }: Snapshot, columns: readonly ColumnDecoder[]): string[] | undefined {
  const names = new Set(columns.map(({ name }) => name));
  const isWhole = isStrict && all.every(({ name }) => names.has(name));
  return isWhole || ysonText([...names]).length > MAX_COLUMN_LIST_LENGTH ? undefined : [...names];
}

/** One request. It fails unless exactly the range's rows come. */
async function* attempt(
  snapshot: Snapshot,
  range: RowRange,
  columns: readonly ColumnDecoder[],
  signal: AbortSignal,
): AsyncGenerator<Batch> {
  const { client, node, path, transactionId } = snapshot;
  const what = `read ${path}`;
  const decoder = new RowDecoder(columns);
  let next = range.start;
  const decode = (step: () => void): void => {
    try {
      step();
      if (next + decoder.length > range.end) throw new Error('the proxy sent more rows than were asked for');
    } catch (cause) {
      if (cause instanceof TruncatedError) return;
      throw new SparkError(
        'YT_MALFORMED_ROW',
        `Cannot read row #${next + decoder.length} of ${path}: ${messageOf(cause)}.`,
        {
          cause,
          hint: "To read a column as another type, give a schema, or an option such as ('payload_hint', 'binary').",
        },
      );
    }
  };
  const parameters = { path: rangePath(node, range, chosenNames(snapshot, columns)), transaction_id: transactionId };
  let bytes = 0;
  for await (const chunk of client.download('read_table', parameters, { what, signal })) {
    decode(() => decoder.stream.push(chunk));
    bytes += chunk.length;
    // The last row waits for the trailers, which may yet report a failure.
    if (decoder.length === 0 || next + decoder.length === range.end) continue;
    if (decoder.length < BATCH_ROWS && bytes < BATCH_BYTES) continue;
    next += decoder.length;
    bytes = 0;
    yield decoder.take();
  }
  decode(() => decoder.stream.end());
  next += decoder.length;
  if (decoder.length > 0) yield decoder.take();
  if (next < range.end) throw brokenConnection(what, `the rows ended at #${next}, before #${range.end}`);
}

/** The rows of a range. After a failure it goes on from the first row that it has not given. */
export async function* readRange(
  snapshot: Snapshot,
  { start, end }: RowRange,
  columns: readonly ColumnDecoder[],
  signal: AbortSignal,
): AsyncGenerator<Batch> {
  if (columns.length === 0) {
    for (let at = start; at < end; at += BATCH_ROWS) yield { length: Math.min(BATCH_ROWS, end - at), vectors: [] };
    return;
  }
  const retries = new Retries(snapshot.client, signal);
  for (let next = start; next < end; ) {
    try {
      for await (const batch of attempt(snapshot, { start: next, end }, columns, signal)) {
        next += batch.length;
        retries.progressed();
        yield batch;
      }
    } catch (error) {
      await retries.after(error);
    }
  }
}
