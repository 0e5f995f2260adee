import { LF } from '../../records/ascii.ts';
import { RecordBlock } from '../text/records.ts';

/** A start, end or empty tag. No `<` may stand in one, not even between quotes. */
const TAG = /<(\/?)([^ \t\r\n<>/!?"']+)(?![^ \t\r\n/>])(?:[^<>"']|"[^<"]*"|'[^<']*')*>/y;
const DOCTYPE = /<!DOCTYPE(?:[^[>"']|"[^"]*"|'[^']*')*(?:\[[\s\S]*?\]\s*)?>/y;
const SECTIONS = [
  ['<!--', '-->'],
  ['<![CDATA[', ']]>'],
  ['<?', '?>'],
] as const;

/** Finds the row elements of a document that comes in pieces, and follows its nesting. Their content is left to a parser. */
export class RowScanner {
  /** The line at which the document stopped being well-formed. What was there is the last record. */
  faultLine: number | undefined;
  /** What is not yet done with: from the start of an open row, or else of an unfinished tag. */
  #held: Buffer = Buffer.alloc(0);
  #scanned = 0;
  #line = 1;
  readonly #open: string[] = [];
  #hasRoot = false;
  /** How many elements are around the open row. */
  #rowDepth: number | undefined;
  readonly #rowTag: string;

  constructor(
    rowTag: string,
    private readonly ignoresPrefixes: boolean,
  ) {
    this.#rowTag = Buffer.from(rowTag).toString('latin1');
  }

  get heldBytes(): number {
    return this.#held.length;
  }

  /** Whether the text so far ends inside an element that is no row. */
  get isCutShort(): boolean {
    return this.faultLine === undefined && this.#open.length > 0;
  }

  get line(): number {
    return this.#line;
  }

  /** The rows that end in these pieces of UTF-8. */
  scan(pieces: readonly Buffer[], isLast: boolean): RecordBlock {
    const bytes = Buffer.concat([this.#held, ...pieces]);
    // A character for each byte, so that positions serve for both.
    const text = bytes.toString('latin1');
    const block = new RecordBlock(bytes);
    let [at, rowStart, counted] = [this.#scanned, 0, 0];
    const lineAt = (position: number): number => {
      for (; counted < position; counted++) if (bytes[counted] === LF) this.#line++;
      return this.#line;
    };
    /** Outside a row, the record lacks the last byte, so that it cannot pass for an element. */
    const fail = (start: number, end: number): RecordBlock => {
      const [first, last] = this.#rowDepth === undefined ? [start, Math.max(start + 1, end - 1)] : [rowStart, end];
      block.add(first, last, lineAt(first));
      this.faultLine = lineAt(start);
      return block;
    };

    while (at < text.length) {
      const found = text.indexOf('<', at);
      const start = found < 0 ? text.length : found;
      if (this.#open.length === 0 && /[^ \t\r\n]/.test(text.slice(at, start))) return fail(at, start);
      at = start;
      if (found < 0) break;
      TAG.lastIndex = start;
      const tag = TAG.exec(text);
      if (!tag) {
        const end = endOfSection(text, start);
        if (end === 'broken') return fail(start, text.indexOf('<', start + 1));
        if (end === 'unfinished') break;
        at = end;
        continue;
      }
      at = TAG.lastIndex;
      const [isEnd, name, isEmpty] = [tag[1] !== '', tag[2]!, text[at - 2] === '/'];
      if (isEnd ? this.#open.pop() !== name : this.#open.length === 0 && this.#hasRoot) return fail(start, at);
      this.#hasRoot = true;
      if (!isEnd && this.#rowDepth === undefined && this.#isRow(name))
        [this.#rowDepth, rowStart] = [this.#open.length, start];
      if (!isEnd && !isEmpty) this.#open.push(name);
      else if (this.#open.length === this.#rowDepth) {
        block.add(rowStart, at, lineAt(rowStart));
        this.#rowDepth = undefined;
      }
    }
    if (isLast && this.#rowDepth !== undefined) return fail(text.length, text.length);
    const kept = this.#rowDepth === undefined ? at : rowStart;
    lineAt(kept);
    [this.#held, this.#scanned] = [bytes.subarray(kept), at - kept];
    return block;
  }

  #isRow(name: string): boolean {
    return (this.ignoresPrefixes ? name.slice(name.lastIndexOf(':') + 1) : name) === this.#rowTag;
  }
}

/** Where the markup at `start` ends, given that it is no whole tag. */
function endOfSection(text: string, start: number): number | 'unfinished' | 'broken' {
  for (const [opening, closing] of SECTIONS) {
    if (!text.startsWith(opening, start)) continue;
    const end = text.indexOf(closing, start + opening.length);
    return end < 0 ? 'unfinished' : end + closing.length;
  }
  if (!text.startsWith('<!DOCTYPE', start)) return text.includes('<', start + 1) ? 'broken' : 'unfinished';
  DOCTYPE.lastIndex = start;
  return DOCTYPE.test(text) ? DOCTYPE.lastIndex : 'unfinished';
}
