import type { FileScan, FileSplit } from '../../connector/file-format.ts';
import type { ByteRange } from '../../connector/file-system.ts';
import type { Job } from '../../core/job.ts';
import { BATCH_BYTES, type Batch } from '../../data/batch.ts';
import { splitBatch } from '../../data/select.ts';
import { BATCH_ROWS } from '../../records/binary/limits.ts';
import { fieldFinder } from '../../records/binary/schema-rules.ts';
import { hadoopOptions } from './options.ts';
import { ReadPlanner } from './read-planner.ts';
import { stripeMayMatch } from './skipping.ts';
import { Stripe } from './stripe.ts';
import { readTail, type StripeInfo, type Tail } from './tail.ts';
import { DECLARED_TYPE, type OrcType, sparkType } from './types.ts';

export async function* readOrc({ file, range }: FileSplit, scan: FileScan, job: Job): AsyncGenerator<Batch> {
  // Hive leaves files of no bytes behind, and Spark reads them as no rows.
  if (file.size === 0) return;
  const tail = await readTail(file);
  const columnAt = columnMatcher(tail.root, scan, job);
  const needed = new Set<number>();
  const factories = scan.columns.map((position) => {
    const { name, dataType, metadata } = scan.schema.fields[position]!;
    return new ReadPlanner(job.settings, needed, DECLARED_TYPE in metadata).plan(columnAt(position), dataType, name);
  });

  for (const info of await chooseStripes(tail, range, scan, columnAt, job)) {
    const stripe = needed.size > 0 ? await Stripe.fetch(file, tail, info, needed) : Stripe.empty(tail);
    const readers = factories.map((open) => open(stripe));
    const sizeOf = (count: number): number => readers.reduce((total, reader) => total + reader.sizeOf(count), 0);
    for (let left = info.rows, length = BATCH_ROWS, bytes = 0; left > 0; left -= length) {
      job.signal.throwIfAborted();
      length = Math.min(left, bytes < BATCH_BYTES / 2 ? 2 * length : length, BATCH_ROWS);
      for (bytes = sizeOf(length); length > 1 && bytes > BATCH_BYTES; bytes = sizeOf(length)) length >>= 1;
      // A dictionary's values are small here, and large wherever each row gets its own copy.
      yield* splitBatch({ length, vectors: readers.map((reader) => reader.read(length)) }, BATCH_BYTES);
      await stripe.expandAhead();
    }
    stripe.release();
  }
}

type ColumnMatcher = (position: number) => OrcType | undefined;

/** By name, but by position where Hive wrote `_col0`, `_col1`... for names. */
function columnMatcher(root: OrcType, scan: FileScan, job: Job): ColumnMatcher {
  const forced = hadoopOptions(scan.options, job).boolean('orc.force.positional.evolution', false);
  if (forced || root.names.every((name) => name.startsWith('_col'))) return (position) => root.children[position];
  const find = fieldFinder(root.names, job.settings);
  return (position) => root.children[find(scan.schema.fields[position]!.name)];
}

async function chooseStripes(
  tail: Tail,
  range: ByteRange,
  scan: FileScan,
  columnAt: ColumnMatcher,
  job: Job,
): Promise<StripeInfo[]> {
  const inRange = ({ offset }: StripeInfo): boolean => offset >= range.start && offset < range.end;
  const useFilters = scan.filters.length > 0 && job.settings.conf.boolean('spark.sql.orc.filterPushdown', true);
  const statistics = useFilters ? await tail.stripeStatistics() : [];
  if (statistics.length !== tail.stripes.length) return tail.stripes.filter(inRange);

  const columnOf = (name: string): OrcType | undefined => {
    const position = scan.schema.fields.findIndex((field) => field.name === name);
    const column = position < 0 ? undefined : columnAt(position);
    if (!column || column.children.length > 0) return undefined;
    return sparkType(column, name).equals(scan.schema.fields[position]!.dataType) ? column : undefined;
  };
  return tail.stripes.filter(
    (info, index) =>
      inRange(info) &&
      stripeMayMatch(scan.filters, { statistics: statistics[index]!, rows: info.rows }, tail, columnOf),
  );
}
