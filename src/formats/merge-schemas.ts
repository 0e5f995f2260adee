import type { InputFile } from '../connector/file-format.ts';
import { SparkError } from '../core/errors.ts';
import type { Job } from '../core/job.ts';
import type { Options } from '../core/options.ts';
import type { Settings } from '../core/settings.ts';
import { runTasks } from '../core/tasks.ts';
import { skipOrThrow } from '../storage/skipping.ts';
import {
  ArrayType,
  type DataType,
  DecimalType,
  MapType,
  quoteName,
  StructField,
  StructType,
} from '../types/data-types.ts';

const FOOTERS_AT_ONCE = 8;

function merged(a: DataType, b: DataType, path: string, file: InputFile, settings: Settings): DataType {
  const inner = (left: DataType, right: DataType, at = path): DataType => merged(left, right, at, file, settings);
  if (a.kind === 'array' && b.kind === 'array') return new ArrayType(inner(a.elementType, b.elementType));
  if (a.kind === 'map' && b.kind === 'map')
    return new MapType(inner(a.keyType, b.keyType), inner(a.valueType, b.valueType));
  if (a.kind === 'struct' && b.kind === 'struct') {
    const added = new Map(b.fields.map((field) => [settings.nameKey(field.name), field]));
    const kept = a.fields.map(({ name, dataType, metadata }) => {
      const other = added.get(settings.nameKey(name));
      added.delete(settings.nameKey(name));
      return new StructField(
        name,
        other ? inner(dataType, other.dataType, path ? `${path}.${name}` : name) : dataType,
        true,
        metadata,
      );
    });
    return new StructType([...kept, ...added.values()]);
  }
  if (a.kind === 'decimal' && b.kind === 'decimal' && a.scale === b.scale)
    return new DecimalType(Math.max(a.precision, b.precision), a.scale);
  if (a.equals(b)) return a;
  throw new SparkError(
    'CANNOT_MERGE_SCHEMAS',
    `The column ${quoteName(path)} is ${b.sql()} in ${file.name}, and ${a.sql()} in the files before it.`,
    { hint: 'Read the files apart, and cast before a union.' },
  );
}

/** The schema of the first file that has one, or of all of them merged. */
export async function schemaOfFiles<File extends InputFile>(
  files: readonly File[],
  schemaOf: (file: File) => Promise<StructType>,
  merges: boolean,
  options: Options,
  job: Job,
): Promise<StructType | undefined> {
  const read = (file: File): Promise<StructType | undefined> =>
    schemaOf(file).catch((error) => void skipOrThrow(error, options, job));
  let schema: StructType | undefined;
  if (!merges) {
    for (const file of files) schema = schema?.length ? schema : await read(file);
    return schema;
  }
  for (const [index, next] of (await runTasks(files, FOOTERS_AT_ONCE, job.signal, read)).entries()) {
    if (next) schema = schema ? (merged(schema, next, '', files[index]!, job.settings) as StructType) : next;
  }
  return schema;
}
