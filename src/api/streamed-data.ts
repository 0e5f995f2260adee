import type { Table } from '../connector/table.ts';
import type { Job } from '../core/job.ts';
import { untilAborted } from '../core/tasks.ts';
import { BATCH_BYTES, type Batch, sizeOfBatch } from '../data/batch.ts';
import { batchImporter } from '../data/js/batch-import.ts';
import { objectRows } from '../data/js/export.ts';
import { selectVectors } from '../data/select.ts';
import { Spool, type SpooledBatch } from '../data/spool.ts';
import type { StructType } from '../types/data-types.ts';
import type { RowImporter } from './local-data.ts';
import type { Runtime } from './runtime.ts';

/** Rows are taken a few at a time until their size is known. */
const [FIRST_ROWS, MOST_ROWS] = [16, 2048];

const unreachable = new FinalizationRegistry<() => Promise<void>>((close) => void close().catch(() => {}));

/** Apart from the rows, so that it does not keep them reachable. */
function closerOf(source: AsyncIterator<unknown>, spool: Spool, { closers }: Runtime): () => Promise<void> {
  const close = (): Promise<void> => {
    closers.delete(close);
    // A source that is waiting for a row answers only when it has one.
    Promise.resolve(source.return?.()).catch(() => {});
    return spool.remove();
  };
  closers.add(close);
  return close;
}

/** Ends the source and removes the spool when `owner` is collected, or the session stops. */
export function closeWhenUnreachable(
  owner: object,
  source: AsyncIterator<unknown>,
  spool: Spool,
  runtime: Runtime,
): void {
  unreachable.register(owner, closerOf(source, spool, runtime));
}

/** The rows of a stream. It is read once, as far as queries need, and what it gave is kept for the next query. */
export class StreamedRows {
  readonly #spool = new Spool();
  readonly #kept: Readonly<{ load: SpooledBatch; rowType: StructType }>[] = [];
  #rowsAtOnce = FIRST_ROWS;
  #hasEnded = false;
  /** It stays if it fails, so that no later query takes the rows so far for all of them. */
  #taking: Promise<void> | undefined;

  constructor(
    private readonly source: AsyncIterator<unknown>,
    private readonly toRow: (value: unknown) => unknown,
    private readonly importer: RowImporter,
    runtime: Runtime,
  ) {
    closeWhenUnreachable(this, source, this.#spool, runtime);
  }

  /** A schema is inferred from all the rows, as that of an array is. */
  async table({ signal }: Job): Promise<Table> {
    while (this.importer.infers && !this.#hasEnded) await this.#more(MOST_ROWS, signal);
    return {
      schema: this.importer.schema,
      description: 'streamed rows',
      scan: async ({ columns, limit = Number.POSITIVE_INFINITY }, job) => [
        (during) => this.#batches(columns, limit, job, during),
      ],
    };
  }

  async *#batches(
    columns: readonly number[],
    limit: number,
    { settings }: Job,
    signal: AbortSignal,
  ): AsyncIterable<Batch> {
    const final = this.importer.rowType;
    for (let index = 0, first = 0; first < limit; index++) {
      signal.throwIfAborted();
      while (index === this.#kept.length && !this.#hasEnded) await this.#more(limit - first, signal);
      if (index === this.#kept.length) return;
      const { load, rowType } = this.#kept[index]!;
      const batch = load();
      const origin = (row: number): string => `Row ${first + row} of createDataFrame`;
      const widened = rowType.equals(final)
        ? [batch]
        : batchImporter(final, origin, settings)(objectRows(rowType, settings)(batch));
      for (const rows of widened) yield selectVectors(rows, columns);
      first += batch.length;
    }
  }

  #more(wanted: number, signal: AbortSignal): Promise<void> {
    this.#taking ??= this.#take(Math.min(wanted, this.#rowsAtOnce)).then(() => {
      this.#taking = undefined;
    });
    return untilAborted(this.#taking, signal);
  }

  async #take(count: number): Promise<void> {
    const rows: unknown[] = [];
    while (rows.length < count) {
      const next = await this.source.next();
      if (next.done) break;
      rows.push(this.toRow(next.value));
    }
    let bytes = 1;
    for (const batch of rows.length > 0 ? this.importer.add(rows) : []) {
      bytes += sizeOfBatch(batch);
      this.#kept.push({ load: await this.#spool.add(batch), rowType: this.importer.rowType });
    }
    this.#hasEnded = rows.length < count;
    this.#rowsAtOnce = Math.min(MOST_ROWS, 4 * count, Math.ceil((count * BATCH_BYTES) / bytes));
  }
}
