import type { InputFile } from '../../connector/file-format.ts';
import type { Job } from '../../core/job.ts';
import { noticesOf } from '../../records/lossless/remarks.ts';
import { skipOrThrow } from '../../storage/skipping.ts';
import { IntegerType, StringType, StructField, StructType } from '../../types/data-types.ts';
import { failingIn } from '../binary/files.ts';
import { wantedTypes } from '../column-types.ts';
import { tablesOf } from './choose-sheets.ts';
import { type ColumnJudge, LosslessJudge, type Place, SparkJudge } from './column-judges.ts';
import type { ExcelOptions } from './options.ts';
import type { SheetTable } from './table.ts';

/** The columns of some sheets, which are matched by their names. */
class Columns {
  readonly byKey = new Map<string, { readonly name: string; readonly judge: ColumnJudge }>();
  #rowsLeft: number;

  constructor(private readonly options: ExcelOptions) {
    const { csv, excerptSize } = options;
    this.#rowsLeft = csv.lossless ? Number.POSITIVE_INFINITY : csv.inferSchema ? excerptSize : 0;
  }

  async add(table: SheetTable): Promise<void> {
    const own: { judge: ColumnJudge; place: Place }[] = [];
    const widen = (width: number): void => {
      while (own.length < width) {
        const column = own.length;
        own.push({ judge: this.#judgeOf(table.nameOf(column)), place: (row) => table.placeOf(row, column) });
      }
    };
    widen(table.width);
    if (this.#rowsLeft === 0) return;
    for await (const rows of table.rows()) {
      for (const { cells, number } of rows) {
        widen(cells.length);
        for (let column = 0; column < cells.length; column++) {
          const cell = cells[column];
          if (cell !== undefined) own[column]!.judge.add(cell, number, own[column]!.place);
        }
        if (--this.#rowsLeft === 0) return;
      }
    }
  }

  #judgeOf(name: string): ColumnJudge {
    const { csv } = this.options;
    const key = csv.settings.nameKey(name);
    if (!this.byKey.has(key))
      this.byKey.set(key, { name, judge: new (csv.lossless ? LosslessJudge : SparkJudge)(csv) });
    return this.byKey.get(key)!.judge;
  }
}

export async function inferExcelSchema(
  files: readonly InputFile[],
  options: ExcelOptions,
  job: Job,
): Promise<StructType> {
  const { csv, rowNumberColumn } = options;
  const columns = new Columns(options);
  const add = async (file: InputFile): Promise<void> => {
    for await (const table of tablesOf(file, options, job)) await columns.add(table);
  };
  for (const file of files) {
    await add(file)
      .catch(failingIn(file, 'Excel', job))
      .catch((error) => skipOrThrow(error, csv.given, job));
  }
  const wantedTypeOf = wantedTypes(csv.given, job.settings);
  const verdicts = Array.from(columns.byKey.values(), ({ name, judge }) => ({
    name,
    ...(wantedTypeOf(name) ? { type: StringType, remarks: [] } : judge.verdict(name)),
  }));
  for (const notice of noticesOf(verdicts.flatMap(({ remarks }) => remarks))) job.notice(notice);
  return new StructType([
    ...(rowNumberColumn === undefined ? [] : [new StructField(rowNumberColumn, IntegerType)]),
    ...verdicts.map(({ name, type }) => new StructField(name, type)),
  ]);
}
