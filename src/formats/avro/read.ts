import type { FileScan, FileSplit, InputFile } from '../../connector/file-format.ts';
import { SparkError } from '../../core/errors.ts';
import type { Job } from '../../core/job.ts';
import type { Options } from '../../core/options.ts';
import { BATCH_BYTES, type Batch } from '../../data/batch.ts';
import { builderFor, type VectorBuilder } from '../../data/builders.ts';
import { mendTexts } from '../../data/from-values.ts';
import { readingCalendar } from '../../records/avro/calendar.ts';
import { DatumReader, type Decoder } from '../../records/avro/datum-reader.ts';
import { DecoderPlanner } from '../../records/avro/decoders.ts';
import { type AvroOf, type AvroType, describe, parseSchema } from '../../records/avro/schema.ts';
import { mappingOptions, sparkSchemaOf } from '../../records/avro/type-mapping.ts';
import { BATCH_ROWS } from '../../records/binary/limits.ts';
import type { DataType, StructType } from '../../types/data-types.ts';
import { expanded } from './block-compression.ts';
import { type Header, readBlocks, readHeader } from './container.ts';
import { givenSchema, matchesByPosition, rowRecord } from './options.ts';

/** About what a value takes in a vector beyond its bytes in the file. */
const SLOT_BYTES = 4;

function writtenSchema({ metadata }: Header): { type: AvroType; record: AvroOf<'record'> } {
  const text = metadata.get('avro.schema');
  if (text === undefined) throw new Error('its header holds no schema');
  const type = parseSchema(text);
  const record = rowRecord(type);
  if (record) return { type, record };
  throw new SparkError('UNSUPPORTED_DATATYPE', `it holds values of ${describe(type)}, and Spark reads only records.`);
}

export async function avroSchemaOf(file: InputFile, options: Options): Promise<StructType> {
  const { record } = givenSchema(options) ?? writtenSchema(await readHeader(file));
  return sparkSchemaOf(record, mappingOptions(options));
}

export async function* readAvro({ file, range }: FileSplit, scan: FileScan, job: Job): AsyncGenerator<Batch> {
  const { options } = scan;
  // Spark passes over files of no bytes.
  if (file.size === 0) return;
  const expected = givenSchema(options)?.record;
  const header = await readHeader(file);
  const { type, record } = writtenSchema(header);
  const planner = new DecoderPlanner(
    job.settings,
    matchesByPosition(options),
    readingCalendar(header.metadata, options, job),
  );
  const types = scan.columns.map((position) => scan.schema.fields[position]!.dataType);
  const builders = types.map((each) => builderFor(each));
  const fields = planner.fields(record, expected ?? record, scan.schema, scan.columns, builders, '');
  if (type.kind === 'union') {
    fields.unshift((input) => {
      if (input.choose(type.branches) !== record)
        throw new SparkError('UNSUPPORTED_DATATYPE', 'one of its rows is null, not a record.');
    });
  }
  const builder = new BatchBuilder(fields, builders, types);

  const blocks = expanded(readBlocks(file, header, range), header.metadata.get('avro.codec') ?? 'null');
  try {
    for await (const { rows, bytes } of blocks) {
      const input = new DatumReader(bytes);
      for (let left = rows; left > 0; ) {
        job.signal.throwIfAborted();
        left -= builder.read(input, left);
        if (builder.isFull) yield builder.take();
      }
      if (input.remaining > 0) throw new Error('a block holds more than its rows');
    }
  } catch (error) {
    // With `ignoreCorruptFiles`, Spark keeps the rows before a fault.
    if (builder.length > 0 && !job.signal.aborted) yield builder.take();
    throw error;
  }
  if (builder.length > 0) yield builder.take();
}

/** Decodes rows into vectors. */
class BatchBuilder {
  length = 0;
  private bytes = 0;

  constructor(
    private readonly fields: readonly Decoder[],
    private readonly builders: readonly VectorBuilder[],
    private readonly types: readonly DataType[],
  ) {}

  get isFull(): boolean {
    return this.length === BATCH_ROWS || this.bytes >= BATCH_BYTES;
  }

  /** Reads up to `count` rows, or until the batch is full, and tells how many. */
  read(input: DatumReader, count: number): number {
    const first = this.length;
    for (; this.length - first < count && !this.isFull; this.length++) {
      const start = input.position;
      input.elements = input.extraBytes = 0;
      input.record(this.fields);
      this.bytes += input.position - start + input.extraBytes + SLOT_BYTES * (input.elements + this.builders.length);
    }
    return this.length - first;
  }

  take(): Batch {
    const { length, types } = this;
    const vectors = this.builders.map((builder, index) => {
      // A row after these may have failed part-way.
      builder.truncate(length);
      return mendTexts(builder.finish(), types[index]!);
    });
    this.length = this.bytes = 0;
    return { length, vectors };
  }
}
