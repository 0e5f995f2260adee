import type { FileSplit, InputFile } from '../../connector/file-format.ts';
import { AnalysisError, excerpt, SparkError } from '../../core/errors.ts';
import type { Job } from '../../core/job.ts';
import type { Options } from '../../core/options.ts';
import type { Batch } from '../../data/batch.ts';
import { JsonInference } from '../../records/json/inference.ts';
import { type JsonOptions, jsonOptions } from '../../records/json/options.ts';
import { jsonRowAppender } from '../../records/json/row-appender.ts';
import { jsonRowParser } from '../../records/json/row-parser.ts';
import { noticesOf } from '../../records/lossless/remarks.ts';
import { untilSkipped } from '../../storage/skipping.ts';
import { quoteName, StructType } from '../../types/data-types.ts';
import { repeatedName } from '../schema-checks.ts';
import { type TextLayout, wholeFile } from '../text/chunks.ts';
import { areRegular, type LineForm } from '../text/line-check.ts';
import { type ParseTask, parsedBatches, parseTask } from '../text/parse.ts';
import { textLayout } from '../text/read.ts';
import {
  type ChunkFilter,
  lineBlocks,
  malformedRecord,
  type OpenSplit,
  openSplit,
  type RecordBlock,
} from '../text/records.ts';
import { documentBlocks } from './documents.ts';
import { jsonLineForm } from './regular.ts';

export interface JsonFormat {
  readonly json: JsonOptions;
  readonly layout: TextLayout;
  /** The records of a file that wraps them in more JSON. */
  readonly blocks?: (split: OpenSplit) => AsyncIterable<RecordBlock>;
}

export interface JsonScan extends JsonFormat {
  readonly schema: StructType;
  readonly columns: readonly number[];
  readonly job: Job;
}

export const jsonFormatOf = (options: Options, job: Job): JsonFormat => ({
  json: jsonOptions(options, job.settings),
  layout: textLayout(options),
});

/** The columns that the query reads. */
export const wantedOf = ({ schema, columns }: Pick<JsonScan, 'schema' | 'columns'>): StructType =>
  new StructType(columns.map((column) => schema.fields[column]!));

export const parseJson: ParseTask = parseTask('parseJson', {
  options: jsonOptions,
  appender: (selection, rows) => jsonRowAppender(wantedOf(selection), selection.options, rows),
  parser: (selection) => jsonRowParser(wantedOf(selection), selection.options, 'file'),
});

const blocksOf = (split: OpenSplit, { json, blocks }: JsonFormat, skips?: ChunkFilter): AsyncIterable<RecordBlock> =>
  blocks?.(split) ?? (json.multiLine ? documentBlocks(split, json) : lineBlocks(split, skips));

/** Reads any JSON file as Spark does. */
export async function* readJson(split: FileSplit, scan: JsonScan): AsyncIterable<Batch> {
  const { json, layout, schema, columns, job } = scan;
  const opened = await openSplit(split, layout, json.given, job);
  yield* parsedBatches(blocksOf(opened, scan), parseJson, { schema, columns, options: json }, opened);
}

export async function inferJsonSchema(files: readonly InputFile[], format: JsonFormat, job: Job): Promise<StructType> {
  const { json, layout } = format;
  const inference = new JsonInference(json);
  const maySkip =
    layout.lineSeparator === undefined && !json.inferTimestamp && !json.prefersDecimal && json.mode !== 'FAILFAST';
  let familiar: LineForm | undefined;
  // A chunk that holds nothing but what was seen before cannot change the schema.
  const skips = (chunk: Buffer): boolean => {
    job.signal.throwIfAborted();
    if (maySkip) familiar ??= jsonLineForm(inference.root, undefined, { json, withOffset: false, isInferring: true });
    return familiar !== undefined && areRegular(chunk, familiar);
  };
  let hasCorrupt = false;
  let placeOfCase: string | undefined;
  let firstFault: SparkError | undefined;
  for (const file of files) {
    const own = file.options ? { ...format, ...jsonFormatOf(file.options, job) } : format;
    const opened = await openSplit(wholeFile(file), own.layout, own.json.given, job);
    for await (const block of untilSkipped(blocksOf(opened, own, skips), json.given, job)) {
      job.signal.throwIfAborted();
      for (const [index, line] of block.lines.entries()) {
        const text = block.text(index);
        const problem = inference.addRecord(text);
        if (inference.keyByCase !== undefined) placeOfCase ??= `the record at line ${line} of ${file.name}`;
        if (problem === undefined) continue;
        if (json.mode === 'FAILFAST') throw await malformedRecord(opened, line, text, problem);
        if (!hasCorrupt && !inference.root.members) firstFault = await malformedRecord(opened, line, text, problem);
        hasCorrupt = true;
      }
      familiar = undefined;
    }
  }
  if (firstFault && inference.recordSchema(false).length === 0) {
    const detail = `No JSON record could be read. ${firstFault.detail}`;
    if (json.lossless) throw new SparkError(firstFault.errorClass, detail);
    job.notice(detail);
  }
  const schema = inference.recordSchema(hasCorrupt);
  if (placeOfCase && repeatedName(schema, job.settings) !== undefined) {
    const key = quoteName(excerpt(inference.keyByCase!));
    throw new AnalysisError(
      'COLUMN_ALREADY_EXISTS',
      `The key ${key} in ${placeOfCase} differs from an earlier one only in case.`,
      {
        hint: 'To read both, set spark.sql.caseSensitive to true. On the command line: --conf spark.sql.caseSensitive=true',
      },
    );
  }
  for (const notice of noticesOf([...inference.remarks()])) job.notice(notice);
  return schema;
}
