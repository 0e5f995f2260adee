import { isUtf8 } from 'node:buffer';
import type { InputFile } from '../../connector/file-format.ts';
import { headOf } from '../../core/bytes.ts';
import type { Job } from '../../core/job.ts';
import type { Batch } from '../../data/batch.ts';
import { XmlInference } from '../../records/xml/inference.ts';
import { type XmlOptions, xmlOptions } from '../../records/xml/options.ts';
import { xmlRowParser } from '../../records/xml/row-parser.ts';
import { untilSkipped } from '../../storage/skipping.ts';
import { StructType } from '../../types/data-types.ts';
import { checkEncoding, encodingOption } from '../text/charsets.ts';
import { decompressed, MAX_RECORD_BYTES, recordTooLong, utf8Chunks, wholeFile } from '../text/chunks.ts';
import { type ParseTask, parsedBatches, parseTask, type Selection } from '../text/parse.ts';
import { malformedRecord, type OpenSplit, openSplit, type RecordBlock } from '../text/records.ts';
import { RowScanner } from './scanner.ts';

const DECLARATION_BYTES = 200;

export const parseXml: ParseTask = parseTask('parseXml', {
  options: xmlOptions,
  appender: () => () => false,
  parser: ({ schema, columns, options }) =>
    xmlRowParser(new StructType(columns.map((column) => schema.fields[column]!)), options),
});

/** What a document says of itself, by a byte-order mark or in its declaration. */
async function declaredEncoding(file: InputFile): Promise<string | undefined> {
  const { bytes } = await headOf(decompressed(file, wholeFile(file).range), DECLARATION_BYTES);
  const head = bytes.toString('latin1', 0, DECLARATION_BYTES);
  if (head.startsWith('\xff\xfe') || head.startsWith('\xfe\xff')) return 'UTF-16';
  const encoding = /^<\?xml\s[^>]*?encoding\s*=\s*["']([\w.-]+)["']/.exec(head)?.[1];
  // Text that could be read this far is not in UTF-16, whatever it claims.
  if (encoding === undefined || /^utf/i.test(encoding)) return undefined;
  await checkEncoding(encoding);
  return encoding;
}

async function open(file: InputFile, { given }: XmlOptions, job: Job): Promise<OpenSplit> {
  const encoding = encodingOption(given) ?? (await declaredEncoding(file));
  return openSplit(wholeFile(file), { encoding }, given, job);
}

async function* rowBlocks(split: OpenSplit, xml: XmlOptions): AsyncGenerator<RecordBlock> {
  const scanner = new RowScanner(xml.rowTag, xml.ignoreNamespaces);
  const scanned = (pieces: readonly Buffer[], isLast: boolean): RecordBlock => {
    const block = scanner.scan(pieces, isLast);
    for (const [record, line] of block.lines.entries()) {
      if (!isUtf8(block.bytes.subarray(block.starts[record], block.ends[record])))
        split.findings.add('% had bytes that are not UTF-8, read as \ufffd (set the encoding)', line);
    }
    if (scanner.faultLine !== undefined)
      split.findings.add("% broke the XML's nesting, so the rest of the file was not read", scanner.faultLine);
    return block;
  };
  let [pieces, bytes]: [Buffer[], number] = [[], 0];
  for await (const chunk of utf8Chunks(split, split.layout)) {
    pieces.push(chunk);
    bytes += chunk.length;
    if (scanner.heldBytes + bytes > MAX_RECORD_BYTES) throw recordTooLong(split.file, "Is 'rowTag' right?");
    // Waiting for as much again as is held keeps a long row from being copied over and over.
    if (bytes < scanner.heldBytes) continue;
    yield scanned(pieces, false);
    if (scanner.faultLine !== undefined) return;
    [pieces, bytes] = [[], 0];
  }
  yield scanned(pieces, true);
  if (scanner.isCutShort) split.findings.add('% or more may be missing, since the XML ends too soon', scanner.line);
}

export async function* readXml(file: InputFile, selection: Selection<XmlOptions>, job: Job): AsyncGenerator<Batch> {
  const split = await open(file, selection.options, job);
  yield* parsedBatches(rowBlocks(split, selection.options), parseXml, selection, split);
}

export async function inferFileSchema(files: readonly InputFile[], xml: XmlOptions, job: Job): Promise<StructType> {
  const inference = new XmlInference(xml);
  for (const file of files) {
    const split = await open(file, xml, job);
    for await (const block of untilSkipped(rowBlocks(split, xml), xml.given, job)) {
      job.signal.throwIfAborted();
      for (const [record, line] of block.lines.entries()) {
        const text = block.text(record);
        const problem = inference.addRecord(text);
        if (problem && xml.mode === 'FAILFAST') throw await malformedRecord(split, line, text, problem.detail);
      }
    }
  }
  return inference.schema();
}
