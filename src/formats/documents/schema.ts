import type { InputFile } from '../../connector/file-format.ts';
import type { Job } from '../../core/job.ts';
import { JsonInference, type Shape } from '../../records/json/inference.ts';
import {
  ArrayType,
  type DataType,
  DoubleType,
  StringType,
  StructField,
  StructType,
  TimestampType,
} from '../../types/data-types.ts';
import type { JsonFormat } from '../json/read.ts';
import { wholeFile } from '../text/chunks.ts';
import { openSplit } from '../text/records.ts';

type Dates = ReadonlyMap<string, boolean>;

const METADATA = ['_id', '_index', '_routing'];

const below = (path: string, name: string): string => (path ? `${path}.${name}` : name);

export function withDates(type: DataType, dates: Dates, path = ''): DataType {
  if (type.kind === 'array') return new ArrayType(withDates(type.elementType, dates, path));
  if (type.kind !== 'struct') return dates.get(path) ? TimestampType : type;
  return new StructType(
    type.fields.map(({ name, dataType }) => new StructField(name, withDates(dataType, dates, below(path, name)))),
  );
}

const withElements = (shape: Shape): Shape[] => [shape, ...(shape.element ? withElements(shape.element) : [])];

/**
 * The type of a field, where a store that goes by the first value would choose badly. As in Elasticsearch, a list is
 * of the type of its elements.
 */
function unobviousType(seen: readonly Shape[], dates: Dates, path = ''): DataType | undefined {
  const shapes = seen.flatMap(withElements);
  const names = new Set(shapes.flatMap(({ order }) => order));
  const fields = [...names].flatMap((name) => {
    const members = shapes.flatMap(({ members }) => members?.get(name) ?? []);
    const type = name && unobviousType(members, dates, below(path, name));
    return type ? [new StructField(name, type)] : [];
  });
  if (names.size > 0) return fields.length > 0 ? new StructType(fields) : undefined;
  if (dates.get(path)) return TimestampType;
  const kinds = new Set(shapes.map(({ scalar }) => scalar.kind).filter((kind) => kind !== 'void'));
  if (shapes.some(({ isMixed }) => isMixed) || (kinds.size > 1 && (kinds.has('string') || kinds.has('boolean'))))
    return StringType;
  return kinds.has('double') || kinds.has('decimal') ? DoubleType : undefined;
}

/** For whole documents as text. Inference as columns would refuse, or remark on, what does no harm here. */
export async function rawSchema(
  files: readonly InputFile[],
  format: Required<JsonFormat>,
  dates: Dates,
  job: Job,
): Promise<StructType> {
  const inference = new JsonInference({ ...format.json, lossless: false });
  for (const file of files) {
    for await (const block of format.blocks(await openSplit(wholeFile(file), format.layout, format.json.given, job))) {
      job.signal.throwIfAborted();
      for (let record = 0; record < block.length; record++) inference.addRecord(block.text(record));
    }
  }
  const typedFields = unobviousType([inference.root], dates)?.sql() ?? '';
  return new StructType([
    ...METADATA.filter((name) => inference.root.members?.has(name)).map((name) => new StructField(name, StringType)),
    new StructField('_source', StringType, true, { typedFields }),
  ]);
}
