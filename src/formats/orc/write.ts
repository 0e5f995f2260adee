import type { Job } from '../../core/job.ts';
import { SPARK_VERSION } from '../../core/spark-version.ts';
import type { Batch } from '../../data/batch.ts';
import { sliceBatch } from '../../data/select.ts';
import { SPARK_VERSION_KEY, systemZone } from '../../records/binary/hybrid-calendar.ts';
import type { StructType } from '../../types/data-types.ts';
import { containsType } from '../../types/type-traits.ts';
import { loadCompressor } from '../compression/index.ts';
import { PooledChunks } from './chunks.ts';
import type { ColumnWriter, StoredStream } from './column-writer.ts';
import {
  COMPRESSIONS,
  FOOTER,
  MAGIC,
  METADATA,
  PAIR,
  POSTSCRIPT,
  PROLEPTIC_CALENDAR,
  STREAM_INFO,
  STRIPE,
  STRIPE_FOOTER,
  STRIPE_STATISTICS,
} from './format.ts';
import type { WriteOptions } from './options.ts';
import { encodeMessage } from './protobuf.ts';
import { Statistics } from './statistics.ts';
import { type Compression, storeMetadata } from './streams.ts';
import { encodeTypes } from './types.ts';
import { columnWriter } from './value-encoders.ts';

const FORMAT_VERSION = [0, 12];
/** Tells readers that none of the known faults of earlier writers applies. */
const WRITER_VERSION = 9;
/** Without an index, rows still come in groups: dictionaries are judged after the first. */
const UNINDEXED_GROUP_ROWS = 10_000;

const lengthOf = (chunks: readonly Uint8Array[]): number => chunks.reduce((sum, { length }) => sum + length, 0);

class StripeWriter {
  rows = 0;
  readonly columns: readonly ColumnWriter[];
  private readonly root: ColumnWriter;

  constructor(
    schema: StructType,
    compression: Compression,
    private readonly options: WriteOptions,
    job: Job,
  ) {
    const { dictionaryThreshold } = options;
    this.root = columnWriter(schema, { compression, dictionaryThreshold, job });
    this.columns = this.root.flatten();
  }

  get isFull(): boolean {
    return (
      this.rows >= this.options.stripeRows ||
      this.columns.reduce((sum, { bytes }) => sum + bytes, 0) >= this.options.stripeBytes
    );
  }

  /** Writes rows from `start` on, up to the end of the batch or of the row group, and tells where it stopped. */
  write(batch: Batch, start: number): number {
    const groupRows = this.options.rowIndexStride || UNINDEXED_GROUP_ROWS;
    if (this.rows % groupRows === 0) {
      if (this.rows > 0) this.endGroup();
      for (const column of this.columns) column.startGroup();
    }
    const count = Math.min(
      batch.length - start,
      groupRows - (this.rows % groupRows),
      this.options.stripeRows - this.rows,
    );
    this.root.write({ kind: 'struct', length: count, fields: sliceBatch(batch, start, start + count).vectors });
    this.rows += count;
    return start + count;
  }

  endGroup(): void {
    for (const column of this.columns) column.endGroup();
  }
}

/** Collects what the end of a file says about its stripes. */
class FileWriter {
  private offset = MAGIC.length;
  private rows = 0;
  private readonly stripes: Uint8Array[] = [];
  private readonly stripeStatistics: Uint8Array[] = [];
  private readonly totals: readonly { readonly column: ColumnWriter; readonly statistics: Statistics }[];

  constructor(
    private readonly schema: StructType,
    private readonly compression: Compression,
    private readonly options: WriteOptions,
    private readonly job: Job,
  ) {
    this.totals = this.startStripe().columns.map((column) => ({ column, statistics: new Statistics() }));
  }

  startStripe(): StripeWriter {
    return new StripeWriter(this.schema, this.compression, this.options, this.job);
  }

  async endStripe(stripe: StripeWriter): Promise<Uint8Array[]> {
    stripe.endGroup();
    const { columns, rows } = stripe;
    for (const column of columns) column.end();
    await this.compression.pooled?.finish();
    const streamsOf = (streams: (column: ColumnWriter) => StoredStream[]): (StoredStream & { id: number })[] =>
      columns.flatMap((column, id) => streams(column).map((stream) => ({ ...stream, id })));
    const index = this.options.rowIndexStride > 0 ? streamsOf((column) => [column.indexStream()]) : [];
    const streams = [...index, ...streamsOf((column) => column.dataStreams())];
    const hasTimestamps = containsType(this.schema, ({ kind }) => kind === 'timestamp');
    const footer = storeMetadata(
      encodeMessage({
        [STRIPE_FOOTER.streams]: streams.map(({ kind, id, chunks }) =>
          encodeMessage({ [STREAM_INFO.kind]: kind, [STREAM_INFO.column]: id, [STREAM_INFO.length]: lengthOf(chunks) }),
        ),
        [STRIPE_FOOTER.encodings]: columns.map((column) => column.encoding()),
        [STRIPE_FOOTER.timeZone]: hasTimestamps ? systemZone().name : 'UTC',
      }),
      this.compression,
    );

    const chunks = streams.flatMap((stream) => stream.chunks);
    const indexLength = lengthOf(index.flatMap((stream) => stream.chunks));
    this.stripes.push(
      encodeMessage({
        [STRIPE.offset]: this.offset,
        [STRIPE.indexLength]: indexLength,
        [STRIPE.dataLength]: lengthOf(chunks) - indexLength,
        [STRIPE.footerLength]: footer.length,
        [STRIPE.rows]: rows,
      }),
    );
    this.stripeStatistics.push(
      encodeMessage({ [STRIPE_STATISTICS.columns]: columns.map(({ statistics, type }) => statistics.encode(type)) }),
    );
    for (const [id, column] of columns.entries()) this.totals[id]!.statistics.merge(column.statistics);
    this.offset += lengthOf(chunks) + footer.length;
    this.rows += rows;
    return [...chunks, footer];
  }

  tail(): Uint8Array[] {
    const metadata = storeMetadata(encodeMessage({ [METADATA.stripes]: this.stripeStatistics }), this.compression);
    const footer = storeMetadata(
      encodeMessage({
        [FOOTER.headerLength]: MAGIC.length,
        [FOOTER.contentLength]: this.offset,
        [FOOTER.stripes]: this.stripes,
        [FOOTER.types]: encodeTypes(this.schema),
        [FOOTER.metadata]: encodeMessage({ [PAIR.key]: SPARK_VERSION_KEY, [PAIR.value]: SPARK_VERSION }),
        [FOOTER.rows]: this.rows,
        [FOOTER.statistics]: this.totals.map(({ column, statistics }) => statistics.encode(column.type)),
        [FOOTER.rowIndexStride]: this.options.rowIndexStride,
        [FOOTER.calendar]: PROLEPTIC_CALENDAR,
        [FOOTER.software]: 'Firesteel',
      }),
      this.compression,
    );
    const postscript = encodeMessage({
      [POSTSCRIPT.footerLength]: footer.length,
      [POSTSCRIPT.compression]: COMPRESSIONS.indexOf(this.options.compression),
      [POSTSCRIPT.chunkBytes]: this.compression.chunkBytes,
      [POSTSCRIPT.version]: { packed: FORMAT_VERSION },
      [POSTSCRIPT.metadataLength]: metadata.length,
      [POSTSCRIPT.writerVersion]: WRITER_VERSION,
      [POSTSCRIPT.magic]: MAGIC,
    });
    return [metadata, footer, postscript, Uint8Array.of(postscript.length)];
  }
}

/** The bytes of a file, a stripe at a time. */
export async function* encodeOrc(
  batches: AsyncIterable<Batch>,
  schema: StructType,
  options: WriteOptions,
  job: Job,
): AsyncGenerator<Uint8Array> {
  const { compression, chunkBytes, level } = options;
  const compressor = compression.compressor && (await loadCompressor(compression.compressor));
  const pooled = compression.compressor && PooledChunks.compressing(compression.compressor, level);
  const file = new FileWriter(schema, { compressor, chunkBytes, level, pooled }, options, job);
  yield Buffer.from(MAGIC);
  let stripe = file.startStripe();
  for await (const batch of batches) {
    job.signal.throwIfAborted();
    for (let start = 0; start < batch.length; ) {
      start = stripe.write(batch, start);
      await pooled?.catchUp();
      if (!stripe.isFull) continue;
      yield* await file.endStripe(stripe);
      stripe = file.startStripe();
    }
  }
  if (stripe.rows > 0) yield* await file.endStripe(stripe);
  yield* file.tail();
}
