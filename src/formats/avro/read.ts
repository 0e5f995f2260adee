import type { FileScan, FileSplit, InputFile } from '../../connector/file-format.ts';
import { SparkError } from '../../core/errors.ts';
import type { Job } from '../../core/job.ts';
import type { Options } from '../../core/options.ts';
import type { Batch } from '../../data/batch.ts';
import type { StructType } from '../../types/data-types.ts';
import { BatchBuilder } from './batch-builder.ts';
import { expanded } from './block-compression.ts';
import { readingCalendar } from './calendar.ts';
import { type Header, readBlocks, readHeader } from './container.ts';
import { DatumReader } from './datum-reader.ts';
import { DecoderPlanner } from './decoders.ts';
import { givenSchema, mappingOptions, matchesByPosition, rowRecord } from './options.ts';
import { type AvroOf, type AvroType, describe, parseSchema } from './schema.ts';
import { sparkSchemaOf } from './type-mapping.ts';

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
  const steps = planner.steps(record, expected ?? record, scan.schema, scan.columns, '');
  if (type.kind === 'union') {
    const checkBranch = (input: DatumReader): null => {
      if (input.choose(type.branches) === record) return null;
      throw new SparkError('UNSUPPORTED_DATATYPE', 'one of its rows is null, not a record.');
    };
    steps.unshift({ target: -1, decode: checkBranch });
  }
  const builder = new BatchBuilder(
    steps,
    scan.columns.map((position) => scan.schema.fields[position]!.dataType),
  );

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
