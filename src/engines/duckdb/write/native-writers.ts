import type { FileFormat, FileWriter } from '../../../connector/file-format.ts';
import { unsupported } from '../../../core/errors.ts';
import type { Job } from '../../../core/job.ts';
import type { Options } from '../../../core/options.ts';
import { refuseTypes } from '../../../formats/schema-checks.ts';
import type { LineWriter } from '../../../formats/text/write.ts';
import type { Operand, Sql } from '../../../functions/definition.ts';
import type { StructType } from '../../../types/data-types.ts';
import type { Statement } from '../run/statement.ts';

/** Has DuckDB write one whole local file of rows with the columns `c0`, `c1`... It gives their number. */
export type CopyRows = (rows: Sql, statement: Statement, path: string) => Promise<number>;

/** It has at least one of the two ways to write. */
export interface FormatWriter {
  readonly extension: string;
  readonly write?: FileWriter['write'] | undefined;
  readonly fromSql?: CopyRows | undefined;
}

/** The format's own writer, and DuckDB's where it has one. */
export async function writerOf(
  format: FileFormat,
  schema: StructType,
  options: Options,
  job: Job,
): Promise<FormatWriter> {
  const name = format.spark?.name;
  if (name === 'parquet') {
    refuseTypes(schema, 'Parquet', (type) => type.kind === 'interval' || type.kind === 'void');
    return (await import('./parquet-writer.ts')).parquetWriter(schema, options, job.settings);
  }
  if (!format.writer) throw unsupported(`Writing the format ${format.name}`);
  const writer = await format.writer(schema, options, job);
  const printLine = await LINE_PRINTERS[name ?? '']?.(schema, options, job);
  const fromSql = printLine && (await import('./line-writer.ts')).copyLines(printLine, schema, writer as LineWriter);
  return { extension: writer.extension, write: (batches, path) => writer.write(batches, path), fromSql };
}

/** A row's line. Null writes an empty one. */
export type LineSql = (columns: readonly Operand[], statement: Statement) => Sql;

const LINE_PRINTERS: Readonly<Record<string, (schema: StructType, options: Options, job: Job) => Promise<LineSql>>> = {
  csv: async (...write) => (await import('./csv-writer.ts')).csvLine(...write),
  json: async (...write) => (await import('./json-writer.ts')).jsonLine(...write),
  text:
    async () =>
    ([line]) =>
      `${line}`,
};
