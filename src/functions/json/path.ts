import type { JsonReader } from '../../records/json/reader.ts';
import { copiedJson } from './reading.ts';

const EVERY_ELEMENT = Symbol('[*]');

/** A member's name, an element's place, or every element. */
export type Step = string | number | typeof EVERY_ELEMENT;

/** Undefined is a path that is malformed or, like `$.*`, that matches nothing in Spark. */
export function parseJsonPath(text: string): Step[] | undefined {
  if (!text.startsWith('$')) return undefined;
  // Spark's parser skips spaces before a name or a number.
  const pattern = /\.(?!\*)\s*([^.[\s][^.[]*)|\s*\['(?!\*')\s*([^'\s][^']*)'\]|\[(?:\s*(\d+)|\*)\]|(\s+$)/y;
  const steps: Step[] = [];
  for (pattern.lastIndex = 1; pattern.lastIndex < text.length; ) {
    const match = pattern.exec(text);
    if (!match) return undefined;
    if (!match[4]) steps.push(match[1] ?? match[2] ?? (match[3] ? Number(match[3]) : EVERY_ELEMENT));
  }
  return steps;
}

/** How a match is written: a string without its quotes, as JSON, or an array as its elements. */
type Style = 'bare' | 'json' | 'flat';

/** Collects what a path matches in the reader's next value. Each method passes that value, and tells if any did. */
export class PathSearch {
  constructor(
    private readonly reader: JsonReader,
    private readonly steps: readonly Step[],
  ) {}

  result(): string | null {
    const found: string[] = [];
    return this.#value(0, 'bare', found) ? found.join(' ') : null;
  }

  #value(depth: number, style: Style, found: string[]): boolean {
    const { reader } = this;
    const step = this.steps[depth];
    const kind = reader.peek();
    if (step === undefined) {
      if (kind === 'array' && style === 'flat') return this.#elements(depth, style, found) > 0;
      found.push(kind === 'string' && style === 'bare' ? reader.string() : copiedJson(reader));
      return true;
    }
    if (kind !== (typeof step === 'string' ? 'object' : 'array')) {
      reader.skip();
      return false;
    }
    if (step === EVERY_ELEMENT) return this.#wildcard(depth + 1, style, found);
    const inner = typeof step === 'number' && this.steps[depth + 1] === EVERY_ELEMENT ? 'json' : style;
    let matched = false;
    for (let more = reader.enter(), index = 0; more; more = reader.more(kind === 'object' ? '}' : ']'), index++) {
      const isWanted = kind === 'object' ? reader.name() === step && reader.peek() !== 'null' : index === step;
      if (isWanted && !matched) matched = this.#value(depth + 1, inner, found);
      else reader.skip();
    }
    return matched;
  }

  #wildcard(depth: number, style: Style, found: string[]): boolean {
    const isDouble = this.steps[depth] === EVERY_ELEMENT;
    const inner: string[] = [];
    const count = this.#elements(depth + Number(isDouble), isDouble || style === 'flat' ? 'flat' : 'json', inner);
    // The outermost wildcard gives a single match without brackets.
    if (isDouble || style === 'json' || count > 1) found.push(`[${inner}]`);
    else if (count === 1) found.push(`${inner}`);
    return count > 0;
  }

  #elements(depth: number, style: Style, found: string[]): number {
    let count = 0;
    for (let more = this.reader.enter(); more; more = this.reader.more(']'))
      count += Number(this.#value(depth, style, found));
    return count;
  }
}
