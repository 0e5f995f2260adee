import type { FileTable, SourceFilter, TableFile } from '../../../connector/table.ts';
import { messageOf } from '../../../core/errors.ts';
import type { Settings } from '../../../core/settings.ts';
import { StringType, type StructField, StructType } from '../../../types/data-types.ts';
import { valueCaster } from '../../../types/text/cast-value.ts';
import { isNested } from '../../../types/type-traits.ts';
import type { Value } from '../../../types/values.ts';
import { BY_FIELD_ID } from '../../parquet/format.ts';
import { damagedLog, type FileAction } from '../log/actions.ts';
import { readVector } from '../log/deletion-vectors.ts';
import type { DeltaLog } from '../log/delta-log.ts';
import type { Layout } from '../log/schema.ts';
import { columnStatistics, statisticsOf } from '../log/statistics.ts';

/** Columns after the table's own. */
export interface ExtraColumns {
  /** They are read from the files. */
  readonly stored?: readonly StructField[];
  /** They have one value for each file, which follows its partition values. */
  readonly constant?: readonly StructField[];
}

/** What has the engine scan data files as the table's columns. */
export function fileTableOf(
  log: DeltaLog,
  layout: Layout,
  files: FileTable['files'],
  { stored = [], constant = [] }: ExtraColumns = {},
): FileTable {
  const extended = ({ fields }: StructType): StructType => new StructType([...fields, ...stored, ...constant]);
  return {
    description: `delta ${log.name}`,
    schema: extended(layout.visibleSchema),
    storedSchema: layout.mapping === 'none' ? undefined : extended(layout.storedSchema),
    format: 'parquet',
    options: { [BY_FIELD_ID]: String(layout.mapping === 'id') },
    partitionBy: [...layout.partitionFields, ...constant].map(({ name }) => name),
    files,
  };
}

/** Gives a file's partition values. The log has them as text, in which the empty string is null. */
export function partitionReader(log: DeltaLog, layout: Layout, settings: Settings): (file: FileAction) => Value[] {
  const readers = layout.partitionFields.map((field) => {
    const [name, cast] = [layout.physicalName(field), valueCaster(StringType, field.dataType, 'ansi', settings)];
    const known = new Map<string, Value>();
    return ({ partitionValues: texts, path }: FileAction): Value => {
      try {
        if (!texts) throw new Error('there are none');
        const key =
          name in texts ? name : Object.keys(texts).find((other) => other.toLowerCase() === name.toLowerCase());
        const text = key === undefined ? null : texts[key];
        if (!text) return null;
        if (!known.has(text)) known.set(text, cast(text));
        return known.get(text)!;
      } catch (cause) {
        throw damagedLog(`the partition values of ${path} in the log of ${log.name}`, messageOf(cause), cause);
      }
    };
  });
  return (file) => readers.map((read) => read(file));
}

const columnsIn = (filter: SourceFilter): string[] =>
  'column' in filter
    ? [filter.column]
    : ('child' in filter ? [filter.child] : [filter.left, filter.right]).flatMap(columnsIn);

/** Gives the log's files as the engine takes them, with the statistics that the filters could use. */
export function fileReader(
  log: DeltaLog,
  layout: Layout,
  filters: readonly SourceFilter[],
): (file: FileAction) => TableFile & Readonly<{ partitionValues: readonly Value[] }> {
  const partitionValuesOf = partitionReader(log, layout, log.context.job.settings);
  const filtered = new Set(filters.flatMap(columnsIn));
  const fields = layout.schema.fields.filter(
    (field) => filtered.has(field.name) && !isNested(field.dataType) && !layout.partitionFields.includes(field),
  );
  return (file) => {
    const { deletionVector } = file;
    const statistics = fields.length > 0 ? statisticsOf(file) : undefined;
    return {
      path: log.resolve(file.path),
      partitionValues: partitionValuesOf(file),
      rowCount: statistics?.numRecords,
      statistics: statistics && columnStatistics(statistics, fields, layout),
      deletedRows: deletionVector ? () => readVector(log, deletionVector) : undefined,
    };
  };
}

export const sizeOf = (files: Iterable<Pick<FileAction, 'size'>>): number =>
  Array.from(files).reduce((sum, { size = 0 }) => sum + size, 0);
