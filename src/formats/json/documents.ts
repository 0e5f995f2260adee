import { StringDecoder } from 'node:string_decoder';
import { headOf } from '../../core/bytes.ts';
import { SparkError } from '../../core/errors.ts';
import { LF, SPACE } from '../../records/ascii.ts';
import type { JsonOptions } from '../../records/json/options.ts';
import { JsonFault, JsonReader } from '../../records/json/reader.ts';
import { MAX_RECORD_BYTES, recordTooLong, utf8Chunks } from '../text/chunks.ts';
import { type OpenSplit, RecordBlock, wellFormedLines } from '../text/records.ts';

/** Up to here a multi-line file is one record, as in Spark. A larger one streams, an element of its array at a time. */
const WHOLE_DOCUMENT_BYTES = 8 * 2 ** 20;
/** A fault this near the end of the text so far may be a token that is cut in two. */
const LONGEST_TOKEN = 1100;

function countBreaks(bytes: Uint8Array, start: number, end: number): number {
  let count = 0;
  for (let at = start; at < end; at++) if (bytes[at] === LF) count++;
  return count;
}

/**
 * Cuts a stream of JSON into its top-level values, or the elements of those that are arrays. An object with an array
 * under the name `collection` stands for that array.
 */
class DocumentCutter {
  line = 1;
  /** The text held a second document, and only one is wanted. */
  hasMore = false;
  readonly #reader: JsonReader;
  #place: 'outside' | 'beforeElement' | 'afterElement' = 'outside';
  #documents = 0;
  #isInCollection = false;

  constructor(
    private readonly json: JsonOptions,
    private readonly collection: string | undefined,
  ) {
    this.#reader = new JsonReader(json);
  }

  /** Adds to a block the whole values in its bytes, and gives what is left. */
  cut(block: RecordBlock, isLast: boolean): Buffer {
    const { bytes } = block;
    const reader = this.#reader.reset(bytes);
    for (let start = 0; ; start = reader.position) {
      const [place, documents] = [this.#place, this.#documents];
      let first: number;
      let isValue: boolean;
      try {
        if (reader.seek(start).peek() === 'end' && place === 'outside') return bytes.subarray(start);
        this.hasMore = place === 'outside' && documents > 0 && !this.json.concatenated;
        if (this.hasMore) return bytes.subarray(start);
        first = reader.position;
        isValue = this.#step();
        if (!isLast && reader.position >= bytes.length) throw new JsonFault('', bytes.length);
      } catch (fault) {
        if (!(fault instanceof JsonFault)) throw fault;
        [this.#place, this.#documents] = [place, documents];
        if (!isLast && fault.position > bytes.length - LONGEST_TOKEN) return bytes.subarray(start);
        this.line += countBreaks(bytes, start, fault.position);
        throw fault;
      }
      this.line += countBreaks(bytes, start, first);
      if (isValue) block.add(first, reader.position, this.line);
      this.line += countBreaks(bytes, first, reader.position);
    }
  }

  /** Passes a value, and tells so, or else a bracket or a comma. */
  #step(): boolean {
    const reader = this.#reader;
    if (this.#place === 'afterElement') {
      this.#goOn(reader.more(']'));
      return false;
    }
    if (this.#place === 'beforeElement') this.#place = 'afterElement';
    else {
      this.#documents++;
      this.#isInCollection = this.#findsCollection();
      if (reader.peek() === 'array') {
        this.#goOn(reader.enter());
        return false;
      }
    }
    reader.skip();
    return true;
  }

  #goOn(hasElement: boolean): void {
    const reader = this.#reader;
    this.#place = hasElement ? 'beforeElement' : 'outside';
    while (!hasElement && this.#isInCollection && reader.more('}')) {
      reader.name();
      reader.skip();
    }
  }

  /** Moves to the collection's array, if the value at hand has one. */
  #findsCollection(): boolean {
    const reader = this.#reader;
    if (this.collection === undefined || reader.peek() !== 'object') return false;
    const start = reader.position;
    for (let more = reader.enter(); more; more = reader.more('}')) {
      if (reader.name() === this.collection && reader.peek() === 'array') return true;
      reader.skip();
    }
    reader.seek(start);
    return false;
  }
}

export async function* streamedBlocks(
  split: OpenSplit,
  json: JsonOptions,
  collection?: string,
): AsyncIterable<RecordBlock> {
  const cutter = new DocumentCutter(json, collection);
  const decoder = new StringDecoder();
  let held: Buffer[] = [];
  let heldBytes = 0;
  let retryAt = 0;
  function* cut(isLast: boolean): Iterable<RecordBlock> {
    const block = new RecordBlock(Buffer.concat(held));
    try {
      const rest = cutter.cut(block, isLast);
      [held, heldBytes, retryAt] = [[rest], rest.length, 2 * rest.length];
      yield block;
    } catch (fault) {
      if (!(fault instanceof JsonFault)) throw fault;
      yield block;
      throw new SparkError(
        'FAILED_READ_FILE.NO_HINT',
        `${split.file.name} is not JSON at line ${cutter.line}: ${fault.reason}.`,
        {
          hint: 'In a multi-line file there is no telling where the next record starts. It may be cut short.',
        },
      );
    }
  }
  for await (const chunk of utf8Chunks(split, split.layout)) {
    heldBytes += chunk.length;
    if (heldBytes > MAX_RECORD_BYTES) {
      throw recordTooLong(split.file, 'A large file must be one array of records, or have a record on each line.');
    }
    // The decoder holds back a character that is cut in two, and replaces what is not UTF-8.
    held.push(Buffer.from(decoder.write(chunk)));
    if (heldBytes >= retryAt) yield* cut(false);
    if (cutter.hasMore) break;
  }
  if (!cutter.hasMore) yield* cut(true);
  if (cutter.hasMore) split.findings.add('% had more text after the JSON value, which was left out', cutter.line);
}

/** The records of a multi-line file. */
export async function* documentBlocks(split: OpenSplit, json: JsonOptions): AsyncIterable<RecordBlock> {
  if (!json.concatenated && split.file.size <= WHOLE_DOCUMENT_BYTES) {
    const { bytes, isWhole } = await headOf(utf8Chunks(split, split.layout), WHOLE_DOCUMENT_BYTES);
    if (isWhole) {
      const block = new RecordBlock(wellFormedLines(bytes, split, 0));
      block.add(0, block.bytes.length, 1);
      if (bytes.some((byte) => byte > SPACE)) yield block;
      return;
    }
  }
  yield* streamedBlocks(split, json);
}
