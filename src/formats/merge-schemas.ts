import type { InputFile } from '../connector/file-format.ts';
import { SparkError } from '../core/errors.ts';
import type { Job } from '../core/job.ts';
import { wordsOf } from '../core/option-names.ts';
import type { Options } from '../core/options.ts';
import type { Settings } from '../core/settings.ts';
import { runTasks } from '../core/tasks.ts';
import { isLossless } from '../records/options.ts';
import { skipOrThrow } from '../storage/skipping.ts';
import {
  ArrayType,
  type DataType,
  DecimalType,
  MAX_PRECISION,
  MapType,
  quoteName,
  StructField,
  StructType,
} from '../types/data-types.ts';

const FOOTERS_AT_ONCE = 8;

/** Without merging, so many further files are looked at for columns that would go unread. */
const SAMPLED_FILES = 8;

interface Merge {
  readonly file: InputFile;
  readonly settings: Settings;
  /** Whether a number may take a wider type, which Spark can read but does not infer. */
  readonly widens: boolean;
}

/** Each can be read as any after it. */
const WIDENINGS = ['byte short integer long', 'byte short integer double', 'float double'].map(wordsOf);

function widerNumber(a: DataType, b: DataType): DataType | undefined {
  if (a.kind === 'decimal' && b.kind === 'decimal') {
    const scale = Math.max(a.scale, b.scale);
    const precision = Math.max(a.precision - a.scale, b.precision - b.scale) + scale;
    return precision <= MAX_PRECISION ? new DecimalType(precision, scale) : undefined;
  }
  const kinds = WIDENINGS.find((each) => each.includes(a.kind) && each.includes(b.kind));
  return kinds && (kinds.indexOf(a.kind) > kinds.indexOf(b.kind) ? a : b);
}

function merged(a: DataType, b: DataType, path: string, merge: Merge): DataType {
  const { file, settings, widens } = merge;
  const inner = (left: DataType, right: DataType, at = path): DataType => merged(left, right, at, merge);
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
  const wider = widens && widerNumber(a, b);
  if (wider) return wider;
  throw new SparkError(
    'CANNOT_MERGE_SCHEMAS',
    `The column ${quoteName(path)} is ${b.sql()} in ${file.name}, and ${a.sql()} in the files before it.`,
    { hint: 'Read the files apart, and cast before a union.' },
  );
}

/** The path of a column, or of a field within one, that only `other` has. */
function addedField(
  known: DataType | undefined,
  other: DataType,
  path: string,
  settings: Settings,
): string | undefined {
  if (!known) return path;
  if (known.kind === 'array' && other.kind === 'array')
    return addedField(known.elementType, other.elementType, path, settings);
  if (known.kind !== 'struct' || other.kind !== 'struct') return undefined;
  const types = new Map(known.fields.map(({ name, dataType }) => [settings.nameKey(name), dataType]));
  return other.fields
    .map(({ name, dataType }) =>
      addedField(types.get(settings.nameKey(name)), dataType, path ? `${path}.${name}` : name, settings),
    )
    .find((found) => found !== undefined);
}

/** Columns are most often added over time, so the sample ends with the last file. */
async function noticeUnreadColumns<File extends InputFile>(
  schema: StructType,
  files: readonly File[],
  schemaOf: (file: File) => Promise<StructType>,
  job: Job,
): Promise<void> {
  const step = Math.ceil(files.length / SAMPLED_FILES);
  const sample = files.filter((_, index) => (files.length - 1 - index) % step === 0);
  // A damaged file is met again by the read, if the query needs it.
  const schemas = await runTasks(sample, FOOTERS_AT_ONCE, job.signal, (file) => schemaOf(file).catch(() => schema));
  for (const [index, other] of schemas.entries()) {
    const added = addedField(schema, other, '', job.settings);
    if (added === undefined) continue;
    job.notice(
      `${sample[index]!.name} has the column ${quoteName(added)}, which the first file lacks, and so is not read. To read it, set mergeSchema=true.`,
    );
    return;
  }
}

/** The schema of the first file that has one, or of all of them merged. A lossless read merges unless told not to. */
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
  const widens = isLossless(options);
  if (!merges && !options.boolean('mergeSchema', widens)) {
    let count = 0;
    while (!schema?.length && count < files.length) schema = await read(files[count++]!);
    if (schema && !options.has('mergeSchema')) await noticeUnreadColumns(schema, files.slice(count), schemaOf, job);
    return schema;
  }
  for (const [index, next] of (await runTasks(files, FOOTERS_AT_ONCE, job.signal, read)).entries()) {
    const merge = { file: files[index]!, settings: job.settings, widens };
    if (next) schema = schema ? (merged(schema, next, '', merge) as StructType) : next;
  }
  return schema;
}
