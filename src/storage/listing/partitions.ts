import { AnalysisError, SparkError } from '../../core/errors.ts';
import type { Settings } from '../../core/settings.ts';
import type { ReadRequest } from '../../plan/plan.ts';
import { StructField, StructType } from '../../types/data-types.ts';
import type { Value } from '../../types/values.ts';
import { NULL_PARTITION, unescapeName } from '../partition-names.ts';
import { nameOf, parentOf } from '../paths.ts';
import { inferType, valueParser } from './partition-values.ts';

export interface Partitioning {
  readonly schema: StructType;
  /** By folder. A folder outside every partition has no entry. */
  readonly values: ReadonlyMap<string, readonly Value[]>;
}

interface ParsedFolder {
  readonly folder: string;
  /** The folder above its partition folders, or itself if it has none. */
  readonly base: string;
  readonly columns: readonly string[];
  readonly texts: readonly string[];
}

const SEPARATE_READS = 'Set the option basePath to the root of the table, or read each root alone and union them.';

/** Climbs to a base path, or to the first ordinary folder above a `name=value` one. */
function parseFolder(folder: string, basePaths: ReadonlySet<string>): ParsedFolder {
  const columns: string[] = [];
  const texts: string[] = [];
  let base = folder;
  for (; !basePaths.has(base) && parentOf(base) !== base; base = parentOf(base)) {
    const name = nameOf(base);
    const equals = name.indexOf('=');
    if (equals < 0 && columns.length > 0) break;
    if (equals < 0) continue;
    if (equals === 0 || equals === name.length - 1) {
      const part = equals === 0 ? 'name' : 'value';
      throw new AnalysisError(
        `EMPTY_PARTITION_COLUMN_${part.toUpperCase()}`,
        `The folder ${base} lacks a column ${part}.`,
        {
          hint: 'Rename it, or set the option recursiveFileLookup to read without partition columns.',
        },
      );
    }
    columns.unshift(unescapeName(name.slice(0, equals)));
    texts.unshift(name.slice(equals + 1));
  }
  return { folder, base: columns.length > 0 ? base : folder, columns, texts };
}

function checkOneLayout(all: readonly ParsedFolder[], partitions: readonly ParsedFolder[], settings: Settings): void {
  const keyOf = ({ columns }: ParsedFolder): string => settings.nameKey(columns.join('/'));
  const first = partitions[0]!;
  const elsewhere = all.find(({ base }) => base !== first.base);
  if (elsewhere) {
    const detail = `${first.folder} and ${elsewhere.folder} are not partitions of one table.`;
    throw new AnalysisError('CONFLICTING_DIRECTORY_STRUCTURES', detail, { hint: SEPARATE_READS });
  }
  const other = partitions.find((partition) => keyOf(partition) !== keyOf(first));
  if (other) {
    const detail = `${first.folder} has the partition columns ${first.columns.join(', ')}, but ${other.folder} has ${other.columns.join(', ')}.`;
    throw new AnalysisError('CONFLICTING_PARTITION_COLUMN_NAMES', detail, { hint: SEPARATE_READS });
  }
  if (new Set(first.columns.map((column) => settings.nameKey(column))).size < first.columns.length) {
    throw new AnalysisError('COLUMN_ALREADY_EXISTS', `${first.folder} names one partition column twice.`);
  }
}

/** Spark's partition discovery over the folders that hold data files. Undefined if none is a partition. */
export async function discoverPartitions(
  folders: readonly string[],
  basePaths: ReadonlySet<string>,
  { options, schema }: ReadRequest,
  settings: Settings,
): Promise<Partitioning | undefined> {
  const { conf } = settings;
  const parsed = folders.map((folder) => parseFolder(folder, basePaths));
  const partitions = parsed.filter(({ columns }) => columns.length > 0);
  if (partitions.length === 0) return undefined;
  const lenientByDefault = conf.boolean('spark.sql.files.ignoreInvalidPartitionPaths', false);
  checkOneLayout(options.boolean('ignoreInvalidPartitionPaths', lenientByDefault) ? [] : parsed, partitions, settings);

  const validates = conf.boolean('spark.sql.sources.validatePartitionColumns', true);
  const fields: StructField[] = [];
  const values = new Map<string, Value[]>(partitions.map(({ folder }) => [folder, []]));
  for (const [index, column] of partitions[0]!.columns.entries()) {
    const given = schema?.fields.find((field) => settings.sameName(field.name, column));
    const distinct = new Set(partitions.map(({ texts }) => texts[index]!));
    const type = given?.dataType ?? (await inferType(distinct, options, settings));
    fields.push(new StructField(given?.name ?? column, type));
    const parse = await valueParser(type, options, settings);
    for (const { folder, texts } of partitions) {
      const text = texts[index]!;
      const value = parse(text);
      if (value === null && text !== NULL_PARTITION && type.kind !== 'void' && validates) {
        const detail = `The partition column ${column} is ${type.sql()}, which '${unescapeName(text)}' in ${folder} is not.`;
        throw new SparkError('INVALID_PARTITION_VALUE', detail);
      }
      values.get(folder)!.push(value);
    }
  }
  return { schema: new StructType(fields), values };
}
