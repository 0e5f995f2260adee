import { randomBytes } from 'node:crypto';
import type { StructType } from '../../types/data-types.ts';
import { SparkError } from '../../types/errors.ts';
import type { Job } from '../../types/job.ts';
import type { Options } from '../../types/options.ts';
import { SPARK_VERSION } from '../../types/spark-version.ts';
import type { Batch, Value } from '../../types/values.ts';
import { ByteWriter } from '../binary/byte-writer.ts';
import { writePieces } from '../binary/files.ts';
import { SPARK_VERSION_KEY } from '../binary/hybrid-calendar.ts';
import { LIMITS } from '../binary/limits.ts';
import { checkWritable } from '../binary/schema-rules.ts';
import { wordsOf } from '../binary/words.ts';
import type { CodecWriter } from '../codec.ts';
import { writingCalendar } from './calendar.ts';
import { blockCompressor, encodeHeader, SYNC_BYTES, writeBlock } from './container.ts';
import { type DirectForm, DOUBLE, directForm, GENERAL, INT, LONG, STRING } from './direct.ts';
import { type Encoder, EncoderPlanner, type FieldEncoder } from './encoders.ts';
import { compressionChoice, givenSchema, matchesByPosition } from './options.ts';
import { type AvroOf, parseSchema } from './schema.ts';
import { avroJsonOf, checkName } from './type-mapping.ts';

/** As in Avro's Java library. */
const BLOCK_BYTES = 64_000;
const WRITE_BYTES = 2 ** 20;
const NO_WORDS = new Int32Array(0);

/** A field's encoder with its column of one batch. */
interface Source extends DirectForm {
  readonly encode: Encoder;
  readonly values: ArrayLike<Value>;
  readonly words: Int32Array;
}

function sourceOf({ source, avro, encode }: FieldEncoder, schema: StructType, batch: Batch): Source {
  const values = batch.columns[source] ?? new Array<Value>(batch.length).fill(null);
  const { form, nullByte } = directForm(avro, schema.fields[source]?.dataType);
  const words = values instanceof BigInt64Array ? wordsOf(values) : NO_WORDS;
  return { form: form === LONG && words === NO_WORDS ? GENERAL : form, nullByte, encode, values, words };
}

/** Starts a value that is not null. */
function begin(output: ByteWriter, nullByte: number): ByteWriter {
  if (nullByte >= 0) output.byte(2 - nullByte);
  return output;
}

function writeRow(output: ByteWriter, sources: readonly Source[], row: number): void {
  for (let index = 0; index < sources.length; index++) {
    const { form, nullByte, encode, values, words } = sources[index]!;
    // Each form loads its value at a place of its own, so that V8 sees few kinds of array at each.
    if (form === INT && values[row] !== null) begin(output, nullByte).int(values[row] as number);
    else if (form === DOUBLE && values[row] !== null) begin(output, nullByte).double(values[row] as number);
    else if (form === STRING && values[row] !== null) begin(output, nullByte).countedText(values[row] as string);
    else if (form === LONG) begin(output, nullByte).signedWords(words[2 * row]!, words[2 * row + 1]!);
    else encode(output, values[row]!);
  }
}

function derivedSchemaText(schema: StructType, options: Options): string {
  const namespace = options.get('recordNamespace') ?? '';
  if (namespace) namespace.split('.').forEach(checkName);
  return JSON.stringify(avroJsonOf(schema, false, checkName(options.get('recordName') ?? 'topLevelRecord'), namespace));
}

export function avroWriter(schema: StructType, options: Options, job: Job): CodecWriter {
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
    const block = new ByteWriter();
    let rows = 0;
    let output = new ByteWriter();
    const endBlock = (): void => {
      if (block.length > LIMITS.blockBytes)
        throw new SparkError('AVRO_CANNOT_WRITE_VALUE', `A row takes more than ${LIMITS.blockBytes} bytes.`);
      writeBlock(output, { rows, bytes: compressor.compress(block.written(), level) }, sync);
      block.length = 0;
      rows = 0;
    };
    const writeBatch = (batch: Batch): void => {
      const sources = fields.map((field) => sourceOf(field, schema, batch));
      for (let row = 0; row < batch.length; row++) {
        if (rowBranch >= 0) block.int(rowBranch);
        writeRow(block, sources, row);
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
    yield [output.written()];
  }

  return { extension, write: (batches, path) => writePieces(path, encode(batches)) };
}
