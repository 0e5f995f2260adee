import type { FileFormat } from '../../../connector/file-format.ts';
import type { Job } from '../../../core/job.ts';
import type { Options } from '../../../core/options.ts';
import { fieldTypes } from '../../../data/layout.ts';
import { refuseTypes } from '../../../formats/schema-checks.ts';
import type { LineWriter } from '../../../formats/text/write.ts';
import { type FileSource, noBatches, ownWriter, type RowsWriter, writeBatches } from '../../../formats/write.ts';
import type { StructType } from '../../../types/data-types.ts';
import type { Execution } from '../run/execution.ts';
import type { RowSource } from '../scan/table.ts';
import { type CopyRows, runPartitions } from './copy.ts';
import { copyLines, type LineSql } from './line-writer.ts';

/** How DuckDB prints a row, by Spark's name for the format. */
const LINES: Readonly<Record<string, (schema: StructType, options: Options, job: Job) => Promise<LineSql>>> = {
  csv: async (...write) => (await import('./csv-writer.ts')).csvLine(...write),
  json: async (...write) => (await import('./json-writer.ts')).jsonLine(...write),
  text: async () => (columns) => `${columns[0]}`,
};

/** Rows are written where they are: by DuckDB if it has them and knows the format, and else by the format itself. */
export async function writerOf(
  format: FileFormat,
  schema: StructType,
  options: Options,
  execution: Execution,
): Promise<RowsWriter<RowSource>> {
  const { job } = execution;
  const types = fieldTypes(schema);
  const copying =
    (copy: CopyRows): RowsWriter<RowSource>['write'] =>
    (source, path, signal) =>
      execution.withStatement(async (statement) => copy(await statement.sqlOf(source, types), statement, path), signal);
  if (format.spark?.name === 'parquet') {
    refuseTypes(schema, 'Parquet', (type) => type.kind === 'interval' || type.kind === 'void');
    const { extension, fromSql } = (await import('./parquet-writer.ts')).parquetWriter(schema, options, job.settings);
    return { extension, write: copying(fromSql) };
  }
  const writer = await ownWriter(format, schema, options, job);
  const line = await LINES[format.spark?.name ?? '']?.(schema, options, job);
  const copy = line && copyLines(line, schema, writer as LineWriter);
  return {
    extension: writer.extension,
    write: (source, path, signal) =>
      copy && 'sql' in source
        ? copying(copy)(source, path, signal)
        : writeBatches(writer, execution.stream(source, types, signal), path),
  };
}

export function fileSource(
  schema: StructType,
  query: Pick<FileSource<RowSource>, 'open' | 'openWhole'>,
  execution: Execution,
): FileSource<RowSource> {
  return {
    schema,
    ...query,
    runEach: (partitions, task) => runPartitions(partitions, execution, task),
    empty: { batches: noBatches },
    divide: async (source, layout, write, signal) =>
      (await import('./folders.ts')).divideRows(source, layout, write, signal, execution),
    writerOf: (...write) => writerOf(...write, execution),
  };
}
