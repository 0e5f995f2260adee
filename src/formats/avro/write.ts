import { randomBytes } from 'node:crypto';
import type { FileWriter } from '../../connector/file-format.ts';
import { ByteWriter } from '../../core/byte-writer.ts';
import { SparkError } from '../../core/errors.ts';
import type { Job } from '../../core/job.ts';
import type { Options } from '../../core/options.ts';
import { SPARK_VERSION } from '../../core/spark-version.ts';
import type { Batch } from '../../data/batch.ts';
import type { StructType } from '../../types/data-types.ts';
import { writePieces } from '../binary/files.ts';
import { SPARK_VERSION_KEY } from '../binary/hybrid-calendar.ts';
import { LIMITS } from '../binary/limits.ts';
import { checkWritable } from '../binary/schema-rules.ts';
import type { Outcome } from '../compression/helped.ts';
import { blockCompressor } from './block-compression.ts';
import { writingCalendar } from './calendar.ts';
import { encodeHeader, SYNC_BYTES, writeBlock } from './container.ts';
import { EncoderPlanner } from './encoders.ts';
import { compressionChoice, givenSchema, matchesByPosition } from './options.ts';
import { recordWriter } from './row-writer.ts';
import { type AvroOf, parseSchema } from './schema.ts';
import { avroJsonOf, checkName } from './type-mapping.ts';

/** As in Avro's Java library. */
const BLOCK_BYTES = 64_000;
/** So many blocks wait to be stored, so that a second thread has work. Large ones do not wait. */
const BLOCKS_AHEAD = 4;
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
  const fields = planner.fields(schema, record, '');

  async function* encode(batches: AsyncIterable<Batch>): AsyncGenerator<Uint8Array[]> {
    const compressor = await blockCompressor(codec);
    const sync = randomBytes(SYNC_BYTES);
    const ahead: { readonly rows: number; readonly block: ByteWriter; readonly outcome: Outcome }[] = [];
    let block = new ByteWriter();
    let rows = 0;
    let output = new ByteWriter();
    /** Gives the block back, empty. */
    const storeOldest = (): ByteWriter => {
      const oldest = ahead.shift()!;
      writeBlock(output, { rows: oldest.rows, bytes: oldest.outcome() }, sync);
      oldest.block.length = 0;
      return oldest.block;
    };
    const endBlock = (): void => {
      if (block.length > LIMITS.blockBytes)
        throw new SparkError('AVRO_CANNOT_WRITE_VALUE', `A row takes more than ${LIMITS.blockBytes} bytes.`);
      ahead.push({ rows, block, outcome: compressor.compressSoon(block.written(), level) });
      if (block.length > WRITE_BYTES) while (ahead.length > 0) block = storeOldest();
      else block = ahead.length > BLOCKS_AHEAD ? storeOldest() : new ByteWriter();
      rows = 0;
    };
    const writeBatch = (batch: Batch): void => {
      const write = recordWriter(fields, batch);
      for (let row = 0; row < batch.length; row++) {
        if (rowBranch >= 0) block.int(rowBranch);
        write(block, row);
        if (++rows === BLOCK_BYTES || block.length >= BLOCK_BYTES) endBlock();
      }
    };

    output.bytes(encodeHeader({ 'avro.schema': text, [SPARK_VERSION_KEY]: SPARK_VERSION, 'avro.codec': codec }, sync));
    for await (const batch of batches) {
      job.signal.throwIfAborted();
      writeBatch(batch);
      if (output.length < WRITE_BYTES) continue;
      yield [output.written()];
      output = new ByteWriter(2 * WRITE_BYTES);
    }
    if (rows > 0) endBlock();
    while (ahead.length > 0) storeOldest();
    yield [output.written()];
  }

  return { extension, write: (batches, path) => writePieces(path, encode(batches)) };
}
