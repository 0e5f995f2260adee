import type { SparkError } from '../../core/errors.ts';
import type { Job } from '../../core/job.ts';
import type { Batch } from '../../data/batch.ts';
import { fieldTypes } from '../../data/layout.ts';
import { JsonInference } from '../../records/json/inference.ts';
import type { JsonOptions } from '../../records/json/options.ts';
import { jsonRowParser } from '../../records/json/row-parser.ts';
import { untilSkipped } from '../../storage/skipping.ts';
import { StructType } from '../../types/data-types.ts';
import type { InputFile } from '../codec.ts';
import { type FilePiece, type TextLayout, wholeFile } from '../text/chunks.ts';
import { linesTest } from '../text/line-check.ts';
import { lineBlocks, malformedRecord, openPiece, parsedBatches } from '../text/records.ts';
import { documentBlocks } from './documents.ts';
import { jsonLineForm } from './regular.ts';

export interface JsonFormat {
  readonly json: JsonOptions;
  readonly layout: TextLayout;
}

export interface JsonScan extends JsonFormat {
  readonly schema: StructType;
  readonly columns: readonly number[];
  readonly job: Job;
}

/** The columns that the query reads. */
export const wantedOf = ({ schema, columns }: JsonScan): StructType =>
  new StructType(columns.map((column) => schema.fields[column]!));

/** Reads any JSON file as Spark does. */
export async function* readJson(split: FilePiece, scan: JsonScan): AsyncIterable<Batch> {
  const { json, layout, job } = scan;
  const wanted = wantedOf(scan);
  const piece = await openPiece(split, layout, json.given, job);
  const parsing = { parse: jsonRowParser(wanted, json, 'file'), mode: json.mode, types: fieldTypes(wanted) };
  yield* parsedBatches(json.multiLine ? documentBlocks(piece, json) : lineBlocks(piece), parsing, piece);
}

export async function inferJsonSchema(
  files: readonly InputFile[],
  { json, layout }: JsonFormat,
  job: Job,
): Promise<StructType> {
  const inference = new JsonInference(json);
  const maySkip =
    layout.lineSeparator === undefined && !json.inferTimestamp && !json.prefersDecimal && json.mode !== 'FAILFAST';
  let isFamiliar: ((chunk: Buffer) => boolean) | undefined;
  // A chunk that holds nothing but what was seen before cannot change the schema.
  const skips = (chunk: Buffer): boolean => {
    job.signal.throwIfAborted();
    if (maySkip && !isFamiliar) {
      const form = jsonLineForm(inference.root, undefined, { json, withOffset: false, isInferring: true });
      isFamiliar = form && linesTest(form);
    }
    return isFamiliar?.(chunk) ?? false;
  };
  let hasCorrupt = false;
  let firstFault: SparkError | undefined;
  for (const file of files) {
    const piece = await openPiece(wholeFile(file), layout, json.given, job);
    const blocks = json.multiLine ? documentBlocks(piece, json) : lineBlocks(piece, { skips });
    for await (const { texts, lines } of untilSkipped(blocks, json.given, job)) {
      job.signal.throwIfAborted();
      for (const [index, text] of texts.entries()) {
        const problem = inference.addRecord(text);
        if (problem === undefined) continue;
        if (json.mode === 'FAILFAST') throw await malformedRecord(piece, lines[index]!, text, problem);
        if (!hasCorrupt && !inference.root.members)
          firstFault = await malformedRecord(piece, lines[index]!, text, problem);
        hasCorrupt = true;
      }
      isFamiliar = undefined;
    }
  }
  if (firstFault && inference.recordSchema(false).length === 0)
    job.notice(`No JSON record could be read. ${firstFault.detail}`);
  return inference.recordSchema(hasCorrupt);
}
