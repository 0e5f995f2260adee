import type { InputFile } from '../../connector/file-format.ts';
import { excerpt } from '../../core/errors.ts';
import type { Job } from '../../core/job.ts';
import type { Options } from '../../core/options.ts';
import { columnNames, inferredSchema, typeWidener } from '../../records/csv/inference.ts';
import { Losses } from '../../records/csv/losses.ts';
import { csvOptions } from '../../records/csv/options.ts';
import { CsvTokenizer } from '../../records/csv/tokenizer.ts';
import { noticesOf } from '../../records/lossless/remarks.ts';
import { untilSkipped } from '../../storage/skipping.ts';
import { type DataType, NullType, quoteName, type StructType } from '../../types/data-types.ts';
import { wholeFile } from '../text/chunks.ts';
import { textLayout } from '../text/read.ts';
import { openSplit, placedError } from '../text/records.ts';
import { csvBlocks } from './records.ts';
import { regularChunkTest } from './regular.ts';

function noticeLosses({ fields }: StructType, losses: readonly Losses[], job: Job): void {
  const remarks = fields.flatMap(({ name, dataType }, column) => {
    const harm = losses[column]!.in(dataType);
    if (!harm) return [];
    const lost = `is inferred as ${dataType.sql()}, which ${harm.what} '${excerpt(harm.text)}' at ${harm.place}`;
    const message = `${quoteName(excerpt(name))} ${lost}. To lose nothing, set inferSchema=lossless.`;
    return { topic: 'lose something by their types', column: name, message };
  });
  for (const notice of noticesOf(remarks)) job.notice(notice);
}

/** Spark's inference: names from the first record of the first file; types, if asked, from every record. */
export async function inferCsvSchema(files: readonly InputFile[], options: Options, job: Job): Promise<StructType> {
  let names: string[] | undefined;
  let types: DataType[] = [];
  let losses: Losses[] = [];
  for (const file of files) {
    const csv = csvOptions(file.options ?? options, job.settings, 'read');
    const [tokenizer, widen] = [new CsvTokenizer(csv), csv.inferSchema ? typeWidener(csv) : undefined];
    const opened = await openSplit(wholeFile(file), textLayout(csv.given), csv.given, job);
    let isFirst = true;
    let isRegular: ((chunk: Buffer) => boolean) | undefined;
    // A chunk in which every field has the usual form of its column's type cannot change any.
    const skips = (chunk: Buffer): boolean => {
      job.signal.throwIfAborted();
      if (!isFirst)
        isRegular ??= regularChunkTest(
          types,
          csv,
          types.map((type, column) => losses[column]!.unseenIn(type)),
        );
      return isRegular?.(chunk) ?? false;
    };
    for await (const block of untilSkipped(csvBlocks(opened, csv, skips), csv.given, job)) {
      let index = 0;
      const place = (): string => `line ${block.lines[index]} of ${file.name}`;
      try {
        if (!names) {
          names = columnNames(tokenizer.split(block.text(0)), csv);
          [types, losses] = [names.map(() => NullType), names.map(() => new Losses())];
        }
        if (!widen) return inferredSchema(names, types);
        for (index = Number(isFirst && csv.header); index < block.length; index++) {
          const fields = tokenizer.split(block.text(index));
          for (let column = 0; column < types.length; column++) {
            const text = fields[column];
            types[column] = widen(types[column]!, text);
            if (text && types[column]!.kind !== 'string') losses[column]!.add(text, place);
          }
        }
      } catch (error) {
        throw await placedError(error, opened, block.lines[index]!);
      }
      isFirst = false;
      isRegular = undefined;
    }
  }
  const schema = inferredSchema(names ?? [], types);
  noticeLosses(schema, losses, job);
  return schema;
}
