import type { FileScan } from '../../../../connector/file-format.ts';
import { invalidArgument, SparkError } from '../../../../core/errors.ts';
import type { Job } from '../../../../core/job.ts';
import type { ListedSplit } from '../../../../formats/files.ts';
import { writeExtract } from '../../../../formats/parquet/extract.ts';
import { type Footer, type RowGroup, rowGroupsIn } from '../../../../formats/parquet/footer.ts';
import { ROW_INDEX_COLUMN } from '../../../../formats/parquet/format.ts';
import { failingInParquet, footerOf, isSummary } from '../../../../formats/parquet/index.ts';
import { foreignCodecOf } from '../../../../formats/parquet/pages.ts';
import type { StoredColumn } from '../../../../formats/parquet/schema.ts';
import { mayMatch } from '../../../../formats/parquet/skipping.ts';
import { leafType } from '../../../../formats/parquet/types.ts';
import type { Sql } from '../../../../functions/definition.ts';
import type { Statement } from '../../run/statement.ts';
import type { NativeRead, NativeReader } from './native-readers.ts';
import { conversion, readingOf, storedFinder } from './parquet-columns.ts';
import { opensInPlace } from './regular-file.ts';

/** What DuckDB says of bad pages. It does not always say in which file. */
const DAMAGE =
  /^Invalid Error|Map keys|parquet|thrift|TProtocol|snappy|zstd|gzip|brotli|lz4|decompress|Out of buffer|page|dictionary|encod|bit.?(pack|width)|Failed to read file|Could not read/i;
/** What it says of a footer's annotations and statistics, which it checks further than we do. */
const BAD_FOOTER =
  /converted type|DECIMAL requires|MAP_KEY_VALUE|source column p\d|Unimplemented type for cast|stats size|integer cast|in value construction/;
/** By statement: the name of each file that it reads, by the path that DuckDB knows. */
const namesInUse = new WeakMap<Statement, Map<string, string>>();

function explainDamage(statement: Statement, path: string, name: string): void {
  const isFirst = !namesInUse.has(statement);
  const names = (namesInUse.get(statement) ?? new Map<string, string>()).set(path, name);
  namesInUse.set(statement, names);
  if (!isFirst) return;
  statement.explainErrors((message) => {
    const reason = message.split('\n')[0]!.replace(/^[\w ]*Error: /, '');
    if (
      /No space left|quota/.test(reason) ||
      /^(Binder|Parser|Out of Memory)/.test(message) ||
      ![DAMAGE, BAD_FOOTER].some((pattern) => pattern.test(message.split('\n')[0]!))
    )
      return undefined;
    const [culprit, shown] = [...names].find(([known]) => reason.includes(known)) ?? [];
    const files = [...new Set(names.values())];
    const which =
      shown ??
      (files.length === 1
        ? files[0]
        : `one of ${files.slice(0, 3).join(', ')}${files.length > 3 ? ` and ${files.length - 3} more` : ''}`);
    const said = culprit
      ? reason.replace(`Failed to read file "${culprit}": `, '').replaceAll(culprit, shown!)
      : reason;
    return new SparkError('FAILED_READ_FILE.NO_HINT', `Cannot read ${which} as Parquet: ${said.replace(/\.$/, '')}.`, {
      hint: 'The file may be damaged.',
    });
  });
}

/** The row groups that a query may take rows from. */
function neededGroups(groups: readonly RowGroup[], footer: Footer, scan: FileScan): readonly RowGroup[] {
  const { limit, filters, schema } = scan;
  if (limit !== undefined && filters.length === 0) {
    return groups.filter((group) => group.firstRow - groups[0]!.firstRow < limit);
  }
  const columnOf = (name: string): StoredColumn | undefined => {
    const column = footer.columns.find((stored) => stored.name === name);
    const wanted = schema.fields.find((field) => field.name === name)?.dataType;
    return column?.type.kind === 'leaf' && wanted && leafType(column.type)?.equals(wanted) ? column : undefined;
  };
  return groups.filter((group) => mayMatch(group, filters, columnOf));
}

/** False for the deleted rows of a file that has these of its row groups, end to end. */
function isKept(deletedRows: Iterable<number>, stored: readonly RowGroup[], footer: Footer, name: string): Sql {
  const rowsIn = (groups: readonly RowGroup[]): number => groups.reduce((sum, { rows }) => sum + rows, 0);
  const deleted = new Uint8Array(rowsIn(footer.rowGroups));
  for (const row of deletedRows) {
    if (deleted[row] === undefined)
      throw invalidArgument(`${name} has ${deleted.length} rows, so row ${row} cannot be deleted.`);
    deleted[row] = 1;
  }
  const bits = Buffer.alloc(Math.ceil(rowsIn(stored) / 8));
  let at = 0;
  for (const { firstRow, rows } of stored)
    for (let row = firstRow; row < firstRow + rows; row++, at++) bits[at >> 3]! |= deleted[row]! << (7 - (at & 7));
  return `get_bit(CAST(from_hex('${bits.toString('hex')}') AS BIT), CAST(file_row_number AS INTEGER)) = 0`;
}

async function readSplit(
  { file, range }: ListedSplit,
  scan: FileScan,
  statement: Statement,
): Promise<NativeRead | 'empty'> {
  const { schema, options } = scan;
  const footer = await footerOf(file);
  const reading = readingOf(footer, options, statement.settings);
  const find = storedFinder(footer.columns, reading);
  const wanted = scan.columns.map((column) => {
    const field = schema.fields[column]!;
    const position = find(field);
    const convert = conversion(footer.columns[position]?.type, field.dataType, field.name, reading);
    return { position, convert, isRowIndex: position < 0 && field.name === ROW_INDEX_COLUMN };
  });
  const numbersRows = wanted.some(({ isRowIndex }) => isRowIndex);
  const groups = rowGroupsIn(footer, range);
  const leaves = wanted.flatMap(({ position }) => {
    const { firstLeaf = 0, endLeaf = 0 } = footer.columns[position] ?? {};
    return Array.from({ length: endLeaf - firstLeaf }, (_, index) => firstLeaf + index);
  });
  const hasForeignCodec = groups.some(({ chunks }) => leaves.some((leaf) => foreignCodecOf(chunks[leaf]!)));
  const { deletedRows } = file.listed;
  const inPlace = opensInPlace(file) && !hasForeignCodec;
  const rowGroups =
    inPlace || numbersRows ? groups : neededGroups(groups, footer, deletedRows ? { ...scan, limit: undefined } : scan);
  if (rowGroups.length === 0) return 'empty';

  const path = inPlace ? file.listed.path : statement.scratchPath();
  if (!inPlace) await writeExtract(file, footer, { rowGroups, leaves }, path, statement.signal);
  explainDamage(statement, path, file.name);
  const [first, last] = [rowGroups[0]!, rowGroups.at(-1)!];
  const isAll = !inPlace || rowGroups.length === footer.rowGroups.filter((group) => group.rows > 0).length;
  const conditions = isAll
    ? []
    : [`file_row_number >= ${first.firstRow}`, `file_row_number < ${last.firstRow + last.rows}`];
  if (deletedRows)
    conditions.push(isKept(await deletedRows(), inPlace ? footer.rowGroups : rowGroups, footer, file.name));
  const where = conditions.length > 0 ? ` WHERE ${conditions.join(' AND ')}` : '';
  const rowIndex = numbersRows && !inPlace ? `file_row_number + ${first.firstRow}` : 'file_row_number';
  const aliases = footer.columns.map((_, position) => `p${position}`).join(', ');
  return {
    path,
    key: JSON.stringify([footer.columns, reading.datetimes, reading.int96, where && path + where, rowIndex]),
    select: (paths) => ({
      from: `read_parquet(${paths}, hive_partitioning = false, can_have_nan = true) AS stored(${aliases})${where}`,
      columns: wanted.map(({ position, convert, isRowIndex }) =>
        isRowIndex ? rowIndex : convert(`p${position}`, statement),
      ),
    }),
  };
}

export function nativeParquet(scan: FileScan, job: Job): NativeReader {
  return async (split, statement) =>
    isSummary(split.file) ? 'empty' : readSplit(split, scan, statement).catch(failingInParquet(split.file, job));
}
