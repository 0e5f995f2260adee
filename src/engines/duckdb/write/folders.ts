import type { Batch } from '../../../data/batch.ts';
import { fieldTypes } from '../../../data/layout.ts';
import { type Destination, divideBatches, type FolderLayout } from '../../../formats/folders.ts';
import type { Operand } from '../../../functions/definition.ts';
import { partitionFolder } from '../../../storage/partition-names.ts';
import { DoubleType, LongType, StringType } from '../../../types/data-types.ts';
import { valueCaster } from '../../../types/text/cast-value.ts';
import { isIntegral } from '../../../types/type-traits.ts';
import type { Execution } from '../run/execution.ts';
import type { Statement } from '../run/statement.ts';
import type { RowSource } from '../scan/table.ts';
import { sqlRows } from '../scan/tables.ts';
import { sqlText, typedColumns } from '../sql-values.ts';
import { uniqueName } from '../sql-writer.ts';
import { readStaged, stageRows } from './copy.ts';

/** DuckDB sorts small rows in half the time that JavaScript takes, but holds rows by number, whatever their size. */
const MAX_SORTED_ROW_BYTES = 512;

type WriteFile = (rows: RowSource, file: Destination) => Promise<void>;

/** The average in the row group where that is most. */
async function bytesPerRow(staged: string, statement: Statement): Promise<number> {
  const [row] = await statement.rows(
    `SELECT max(bytes) FROM (SELECT sum(total_uncompressed_size) / any_value(row_group_num_rows) AS bytes
     FROM parquet_metadata(${sqlText(staged)}) GROUP BY row_group_id)`,
    [DoubleType],
  );
  return Number(row![0]);
}

/** What rows are sorted by: equal exactly where their folders are. A number is quicker than its text. */
function folderKey(position: number, { schema, settings }: FolderLayout, statement: Statement): Operand {
  const value = statement.operand(`c${position}`, schema.fields[position]!.dataType);
  if (isIntegral(value.type) || value.type.kind === 'date') return value;
  const text =
    value.type.kind === 'timestamp' && settings !== statement.settings
      ? statement.js(StringType, [value], valueCaster(value.type, StringType, 'ansi', settings))
      : statement.cast(value, StringType);
  return statement.operand(`nullif(${text}, '')`, StringType);
}

/** Keeps the rows in a table, those of one folder together and in their order. A file is then a range of it. */
async function divideSorted(
  staged: string,
  layout: FolderLayout,
  write: WriteFile,
  statement: Statement,
): Promise<void> {
  const { schema, folderColumns, fileColumns, rowsPerFile } = layout;
  const typed = typedColumns(
    schema.fields.map((_, position) => `c${position}`),
    fieldTypes(schema),
  );
  const rows = `SELECT ${typed}, file_row_number AS place FROM read_parquet(${sqlText(staged)}, hive_partitioning = false)`;
  const [columns, keys] = [fileColumns.map((_, index) => `c${index}`), folderColumns.map((_, index) => `k${index}`)];
  const values = folderColumns.map((position) => folderKey(position, layout, statement));
  const selected = [
    ...fileColumns.map((position, index) => `c${position} AS c${index}`),
    ...values.map((value, index) => `${value} AS k${index}`),
  ];
  const table = uniqueName('divided');
  const order = keys.length > 0 ? ` ORDER BY ${keys.join(', ')}, place` : '';
  const drop = (other: Statement): Promise<number> => other.run(`DROP TABLE IF EXISTS ${table}`);
  statement.defer(async () => void (await statement.execution.withStatement(drop, new AbortController().signal)));
  await statement.run(`CREATE TABLE ${table} AS SELECT ${selected.join(', ')} FROM (${rows})${order}`);
  const groups = await statement.rows(
    `SELECT ${['min(rowid)', 'count(*)', ...keys].join(', ')} FROM ${table} GROUP BY ALL HAVING count(*) > 0 ORDER BY 1`,
    [LongType, LongType, ...values.map(({ type }) => type)],
  );
  const names = folderColumns.map((position) => schema.fields[position]!.name);
  const printers = values.map(({ type }) => valueCaster(type, StringType, 'ansi', layout.settings));
  for (const [first, count, ...found] of groups) {
    const folder = partitionFolder(
      names,
      printers.map((print, index) => print(found[index]) as string | null),
    );
    const end = Number(first) + Number(count);
    for (let start = Number(first), sequence = 0; start < end; start += rowsPerFile, sequence++) {
      const rows = Math.min(rowsPerFile, end - start);
      const range = `SELECT ${columns.join(', ')} FROM ${table} WHERE rowid >= ${start} AND rowid < ${start + rows}`;
      await write(sqlRows(range), { folder, sequence, rows });
    }
  }
}

export function divideRows(
  source: RowSource,
  layout: FolderLayout,
  write: WriteFile,
  signal: AbortSignal,
  execution: Execution,
): Promise<void> {
  const divide = (batches: AsyncIterable<Batch>): Promise<void> =>
    divideBatches(batches, layout, (rows, file) =>
      write({ batches: rows, repeatable: { expectedRows: file.rows } }, file),
    );
  if ('batches' in source) return divide(source.batches(signal));
  return execution.withStatement(async (statement) => {
    const staged = statement.scratchPath('.parquet');
    await stageRows(statement, await source.sql(statement), 'kept', staged);
    if ((await bytesPerRow(staged, statement)) <= MAX_SORTED_ROW_BYTES)
      return divideSorted(staged, layout, write, statement);
    const types = fieldTypes(layout.schema);
    return divide(statement.stream(readStaged([staged], types), types));
  }, signal);
}
