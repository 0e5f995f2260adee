import { randomBytes } from 'node:crypto';
import type { FileWriter } from '../../connector/file-format.ts';
import { ByteWriter } from '../../core/byte-writer.ts';
import { SparkError } from '../../core/errors.ts';
import type { Job } from '../../core/job.ts';
import type { Options } from '../../core/options.ts';
import { SPARK_VERSION } from '../../core/spark-version.ts';
import type { Batch } from '../../data/batch.ts';
import { writingCalendar } from '../../records/avro/calendar.ts';
import { EncoderPlanner } from '../../records/avro/encoders.ts';
import type { RowWriter } from '../../records/avro/field-writer.ts';
import { type AvroOf, parseSchema } from '../../records/avro/schema.ts';
import { avroJsonOf, checkName } from '../../records/avro/type-mapping.ts';
import { SPARK_VERSION_KEY } from '../../records/binary/hybrid-calendar.ts';
import { LIMITS } from '../../records/binary/limits.ts';
import type { StructType } from '../../types/data-types.ts';
import { writeChunks } from '../binary/files.ts';
import { checkWritable } from '../binary/writable.ts';
import { compressed } from './block-compression.ts';
import { type Block, encodeHeader, SYNC_BYTES, writeBlock } from './container.ts';
import { compressionChoice, givenSchema, matchesByPosition } from './options.ts';

/** As in Avro's Java library. */
const BLOCK_BYTES = 64_000;
const WRITE_BYTES = 2 ** 20;

function derivedSchemaText(schema: StructType, options: Options): string {
  const namespace = options.get('recordNamespace') ?? '';
  if (namespace) namespace.split('.').forEach(checkName);
  return JSON.stringify(avroJsonOf(schema, false, checkName(options.get('recordName') ?? 'topLevelRecord'), namespace));
}

export function avroWriter(schema: StructType, options: Options, job: Job): FileWriter {
  checkWritable(schema, 'Avro', (type) => type.kind === 'map' && type.keyType.kind !== 'string');
  const { codec, level, extension } = compressionChoice(options, job);
  const given = givenSchema(options);
  const text = given?.text ?? derivedSchemaText(schema, options);
  const record = given?.record ?? (parseSchema(text) as AvroOf<'record'>);
  const rowBranch = given?.type.kind === 'union' ? given.type.branches.indexOf(record) : -1;
  const planner = new EncoderPlanner(job.settings, matchesByPosition(options) || !given, writingCalendar(job));
  const rowWriterOf = planner.record(schema, record, '');

  /** Each block lasts until the next is asked for. */
  async function* blocksOf(batches: AsyncIterable<Batch>): AsyncGenerator<Block> {
    const block = new ByteWriter();
    let rows = 0;
    /** Writes rows until the block is full, and tells which is next. */
    const fill = (write: RowWriter, start: number, end: number): number => {
      let row = start;
      for (; row < end && rows < BLOCK_BYTES && block.length < BLOCK_BYTES; row++, rows++) {
        if (rowBranch >= 0) block.int(rowBranch);
        write(block, row);
      }
      if (block.length <= LIMITS.blockBytes) return row;
      throw new SparkError('AVRO_CANNOT_WRITE_VALUE', `A row takes more than ${LIMITS.blockBytes} bytes.`);
    };
    for await (const batch of batches) {
      job.signal.throwIfAborted();
      const write = rowWriterOf(batch.vectors);
      for (let row = fill(write, 0, batch.length); row < batch.length; row = fill(write, row, batch.length)) {
        yield { rows, bytes: block.written() };
        rows = block.length = 0;
      }
    }
    if (rows > 0) yield { rows, bytes: block.written() };
  }

  async function* encode(batches: AsyncIterable<Batch>): AsyncGenerator<Uint8Array> {
    const sync = randomBytes(SYNC_BYTES);
    let output = new ByteWriter();
    output.bytes(encodeHeader({ 'avro.schema': text, [SPARK_VERSION_KEY]: SPARK_VERSION, 'avro.codec': codec }, sync));
    for await (const block of compressed(blocksOf(batches), codec, level)) {
      writeBlock(output, block, sync);
      if (output.length < WRITE_BYTES) continue;
      yield output.written();
      output = new ByteWriter(2 * WRITE_BYTES);
    }
    yield output.written();
  }

  return { extension, write: (batches, path) => writeChunks(path, encode(batches)) };
}
