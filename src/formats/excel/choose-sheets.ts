import type { InputFile } from '../../connector/file-format.ts';
import { excerpt, invalidArgument, type SparkError } from '../../core/errors.ts';
import type { Job } from '../../core/job.ts';
import { quotedSheet, type Range } from './address.ts';
import type { ExcelOptions } from './options.ts';
import { SheetTable } from './table.ts';
import { type Sheet, Workbook } from './workbook.ts';

const NAMES_SHOWN = 20;

/** Excel keeps one beside each workbook that is open. */
const isLockFile = ({ name }: InputFile): boolean => /\/~\$[^/]*$/.test(name);

function listed(items: readonly { name: string }[]): string {
  const names = items.slice(0, NAMES_SHOWN).map(({ name }) => `'${excerpt(name)}'`);
  return names.join(', ') + (items.length > NAMES_SHOWN ? ` and ${items.length - NAMES_SHOWN} more` : '');
}

const notFound = (what: string, name: string, others: readonly { name: string }[]): SparkError =>
  invalidArgument(
    `it has no ${what} '${excerpt(name)}'.`,
    others.length > 0 ? `Its ${what}s are ${listed(others)}.` : `It has no ${what}s at all.`,
  );

const named = <Item extends { name: string }>(items: readonly Item[], wanted: string): Item | undefined =>
  items.find(({ name }) => name.toLowerCase() === wanted.toLowerCase());

/** The sheets that the options name, if they name any. */
async function chosenSheets(
  workbook: Workbook,
  { address: { sheet, range, table }, sheetPattern }: ExcelOptions,
): Promise<{ sheet: Sheet; range: Range | undefined }[] | undefined> {
  const { sheets } = workbook;
  if (table !== undefined) {
    const tables = await workbook.tables();
    if (named(tables, table)) return [named(tables, table)!];
    throw notFound('table', table, tables);
  }
  if (sheet === undefined) return undefined;
  const chosen = sheetPattern
    ? sheets.filter(({ name }) => sheetPattern.test(name))
    : [named(sheets, sheet) ?? (/^\d+$/.test(sheet) ? sheets[Number(sheet)] : undefined) ?? []].flat();
  if (chosen.length === 0) throw notFound('sheet', sheet, sheets);
  return chosen.map((each) => ({ sheet: each, range }));
}

async function noticeOtherSheets(file: InputFile, workbook: Workbook, read: Sheet, job: Job): Promise<void> {
  const others: Sheet[] = [];
  for (const sheet of workbook.sheets) if (sheet !== read && (await workbook.mayHaveCells(sheet))) others.push(sheet);
  if (others.length === 0) return;
  job.notice(
    `Only the sheet '${excerpt(read.name)}' of ${file.name} is read. It also has ${listed(others)}. To choose one, set dataAddress="${quotedSheet(others[0]!.name)}".`,
  );
}

/** The tables of a workbook that a read takes. Unless told, that is the first sheet with cells, and at best a visible one. */
export async function* tablesOf(file: InputFile, options: ExcelOptions, job: Job): AsyncIterable<SheetTable> {
  if (file.size === 0 || isLockFile(file)) return;
  const workbook = await Workbook.open(file, job);
  try {
    const chosen = await chosenSheets(workbook, options);
    const visibleFirst = workbook.sheets.toSorted((a, b) => Number(a.isHidden) - Number(b.isHidden));
    for (const { sheet, range } of chosen ??
      visibleFirst.map((each) => ({ sheet: each, range: options.address.range }))) {
      const table = new SheetTable(file, workbook, sheet, range, options, job);
      try {
        if (!(await table.start())) continue;
        if (!chosen) await noticeOtherSheets(file, workbook, sheet, job);
        yield table;
        if (!chosen) return;
      } finally {
        await table.close();
      }
    }
  } finally {
    workbook.strings.dispose();
  }
}
