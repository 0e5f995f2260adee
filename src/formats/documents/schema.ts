import type { InputFile } from '../../connector/file-format.ts';
import type { Job } from '../../core/job.ts';
import { JsonInference } from '../../records/json/inference.ts';
import {
  ArrayType,
  type DataType,
  StringType,
  StructField,
  StructType,
  TimestampType,
} from '../../types/data-types.ts';
import type { JsonFormat } from '../json/read.ts';
import { wholeFile } from '../text/chunks.ts';
import { openSplit } from '../text/records.ts';

const METADATA = ['_id', '_index', '_routing'];

/** Gives each value that is no array or struct another type, or leaves it out. */
function mapLeaves(
  struct: StructType,
  map: (type: DataType, path: string) => DataType | undefined,
  prefix = '',
): StructType {
  const mapped = (type: DataType, path: string): DataType | undefined => {
    if (type.kind === 'struct') {
      const inner = mapLeaves(type, map, `${path}.`);
      return inner.length > 0 ? inner : undefined;
    }
    if (type.kind !== 'array') return map(type, path);
    const element = mapped(type.elementType, path);
    return element && new ArrayType(element);
  };
  return new StructType(
    struct.fields.flatMap(({ name, dataType }) => {
      const type = mapped(dataType, prefix + name);
      return type ? [new StructField(name, type)] : [];
    }),
  );
}

export const withDates = (schema: StructType, dates: ReadonlyMap<string, boolean>): StructType =>
  mapLeaves(schema, (type, path) => (dates.get(path) ? TimestampType : type));

/** The types of the documents' fields, without the notices and refusals that reading them as columns calls for. */
export async function fieldsOf(
  files: readonly InputFile[],
  format: Required<JsonFormat>,
  job: Job,
): Promise<StructType> {
  const inference = new JsonInference({ ...format.json, lossless: false });
  for (const file of files) {
    for await (const block of format.blocks(await openSplit(wholeFile(file), format.layout, format.json.given, job))) {
      job.signal.throwIfAborted();
      for (let record = 0; record < block.length; record++) inference.addRecord(block.text(record));
    }
  }
  return inference.recordSchema(false);
}

/** Whole documents as text. Their fractions and dates are listed, since a store cannot tell those from the first few. */
export function rawSchema(fields: StructType): StructType {
  const typed = mapLeaves(fields, (type) =>
    ['double', 'decimal', 'timestamp'].includes(type.kind) ? type : undefined,
  );
  return new StructType([
    ...fields.fields.filter(({ name }) => METADATA.includes(name)),
    new StructField('_source', StringType, true, { typedFields: typed.sql() }),
  ]);
}
