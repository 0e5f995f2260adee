import { StringDecoder } from 'node:string_decoder';
import { headOf } from '../../core/bytes.ts';
import { SparkError } from '../../core/errors.ts';
import { isBlank } from '../../records/csv/tokenizer.ts';
import type { JsonOptions } from '../../records/json/options.ts';
import { JsonFault, JsonReader } from '../../records/json/reader.ts';
import { MAX_RECORD_BYTES, recordTooLong, utf8Chunks } from '../text/chunks.ts';
import { decodeLines, type OpenPiece, type RecordBlock } from '../text/records.ts';

/** Up to here a multi-line file is one record, as in Spark. A larger one streams, an element of its array at a time. */
const WHOLE_DOCUMENT_BYTES = 8 * 2 ** 20;
/** A fault this near the end of the text so far may be a token that is cut in two. */
const LONGEST_TOKEN = 1100;

const countBreaks = (text: string): number => text.match(/\n/g)?.length ?? 0;

/** Cuts a stream of JSON into its top-level values, or the elements of those that are arrays. */
class DocumentCutter {
  line = 1;
  /** The text held a second document, and only one is wanted. */
  hasMore = false;
  readonly #reader: JsonReader;
  #place: 'outside' | 'beforeElement' | 'afterElement' = 'outside';
  #documents = 0;

  constructor(private readonly json: JsonOptions) {
    this.#reader = new JsonReader(json);
  }

  /** Adds the whole values of `text` to `block`, and gives what is left. */
  cut(text: string, isLast: boolean, block: RecordBlock): string {
    const reader = this.#reader;
    for (let start = 0; ; start = reader.position) {
      const [place, documents] = [this.#place, this.#documents];
      let value: string | undefined;
      try {
        if (reader.reset(text, start).peek() === 'end' && place === 'outside') return text.slice(start);
        this.hasMore = place === 'outside' && documents > 0 && !this.json.concatenated;
        if (this.hasMore) return '';
        value = this.#step();
        if (!isLast && reader.position >= text.length) throw new JsonFault('', text.length);
      } catch (fault) {
        if (!(fault instanceof JsonFault)) throw fault;
        [this.#place, this.#documents] = [place, documents];
        if (!isLast && fault.position > text.length - LONGEST_TOKEN) return text.slice(start);
        this.line += countBreaks(text.slice(start, fault.position));
        throw fault;
      }
      this.line += countBreaks(text.slice(start, reader.position));
      if (value === undefined) continue;
      block.texts.push(value);
      block.lines.push(this.line - countBreaks(value));
    }
  }

  #step(): string | undefined {
    const reader = this.#reader;
    if (this.#place === 'afterElement') {
      this.#place = reader.more(']') ? 'beforeElement' : 'outside';
      return undefined;
    }
    if (this.#place === 'beforeElement') {
      this.#place = 'afterElement';
      return reader.raw();
    }
    this.#documents++;
    if (reader.peek() !== 'array') return reader.raw();
    if (reader.enter()) this.#place = 'beforeElement';
    return undefined;
  }
}

async function* streamedBlocks(piece: OpenPiece, json: JsonOptions): AsyncIterable<RecordBlock> {
  const cutter = new DocumentCutter(json);
  const decoder = new StringDecoder();
  let text = '';
  let retryAt = 0;
  function* cut(isLast: boolean): Iterable<RecordBlock> {
    const block = { texts: [], lines: [] };
    try {
      text = cutter.cut(text, isLast, block);
      retryAt = 2 * text.length;
      yield block;
    } catch (fault) {
      if (!(fault instanceof JsonFault)) throw fault;
      yield block;
      throw new SparkError(
        'FAILED_READ_FILE.NO_HINT',
        `${piece.file.name} is not JSON at line ${cutter.line}: ${fault.reason}.`,
        {
          hint: 'In a multi-line file there is no telling where the next record starts. It may be cut short.',
        },
      );
    }
  }
  for await (const chunk of utf8Chunks(piece, piece.layout)) {
    if (text.length + chunk.length > MAX_RECORD_BYTES) {
      throw recordTooLong(piece.file, 'A large file must be one array of records, or have a record on each line.');
    }
    text += decoder.write(chunk);
    if (text.length >= retryAt) yield* cut(false);
    if (cutter.hasMore) break;
  }
  if (!cutter.hasMore) yield* cut(true);
  if (cutter.hasMore) piece.findings.add('% had more text after the JSON value, which was left out', cutter.line);
}

/** The records of a multi-line file. */
export async function* documentBlocks(piece: OpenPiece, json: JsonOptions): AsyncIterable<RecordBlock> {
  if (!json.concatenated && piece.file.size <= WHOLE_DOCUMENT_BYTES) {
    const { bytes, isWhole } = await headOf(utf8Chunks(piece, piece.layout), WHOLE_DOCUMENT_BYTES);
    if (isWhole) {
      const text = decodeLines(bytes, piece, 0);
      if (!isBlank(text)) yield { texts: [text], lines: [1] };
      return;
    }
  }
  yield* streamedBlocks(piece, json);
}
