import { excerpt } from '../../core/errors.ts';

/** Excel allows a cell 32,767 characters, each of which may be escaped. */
const MAX_TOKEN_LENGTH = 4 << 20;
const MAX_DEPTH = 256;
const MAX_ATTRIBUTES = 1024;

const [SPACE, BANG, QUOTE, APOSTROPHE, SLASH, COLON, LESS, EQUALS, GREATER, QUESTION] = [
  32, 33, 34, 39, 47, 58, 60, 61, 62, 63,
];
/** What a step of the scanner gives if its token goes on in the next chunk. */
const UNFINISHED = -1;

const ENTITIES: Readonly<Record<string, string>> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

export interface Attributes {
  /** By its name without a prefix. It works only during the call of `open`. */
  get(name: string): string | undefined;
}

/** Elements come by their names without a prefix. One element's text may come in several pieces. */
export interface XmlHandler {
  open(name: string, attributes: Attributes): void;
  close?(name: string): void;
  text?(text: string): void;
  /** Before each token, it may take whole elements from `at` by itself. It gives the place after them. */
  skim?(xml: string, at: number): number;
}

function entityText(entity: string): string {
  const [, name, decimal, hex] = /^&(?:([a-z]+)|#(\d+)|#x([\da-fA-F]+));$/.exec(entity) ?? [];
  if (name && Object.hasOwn(ENTITIES, name)) return ENTITIES[name]!;
  const code = hex ? Number.parseInt(hex, 16) : Number(decimal);
  if (code <= 0x10ffff) return String.fromCodePoint(code);
  throw new Error(`'${excerpt(entity, 20)}' is no entity of XML`);
}

const withLineFeeds = (text: string): string => (text.includes('\r') ? text.replace(/\r\n?/g, '\n') : text);
const decoded = (text: string): string => (text.includes('&') ? text.replace(/&[#\w]*;?/g, entityText) : text);

/**
 * A streaming parser for the XML of a workbook, which has no DTD. It makes no string of an attribute until that is asked
 * for: general parsers spend most of a sheet's time on those.
 */
export class XmlScanner implements Attributes {
  /** What is not yet parsed. */
  #xml = '';
  /** The open elements, with their prefixes and without. */
  readonly #tags: string[] = [];
  readonly #names: string[] = [];
  /** For each attribute of the latest tag, where its name and its value start and end. */
  readonly #spans = new Int32Array(4 * MAX_ATTRIBUTES);
  #spanCount = 0;
  #hasRoot = false;
  /** Whether `#xml` has no entity and no carriage return, as is usual in a sheet. */
  #isPlain = false;

  constructor(private readonly handler: XmlHandler) {}

  write(chunk: string): void {
    // Joining gives a flat string, which V8 indexes faster than the result of `+`.
    const xml = [this.#xml, chunk].join('');
    this.#xml = xml;
    this.#isPlain = !xml.includes('&') && !xml.includes('\r');
    let at = 0;
    while (at < xml.length) {
      at = this.handler.skim?.(xml, at) ?? at;
      const next = xml.charCodeAt(at) === LESS ? this.#markup(xml, at) : this.#text(xml, at);
      if (next === UNFINISHED) break;
      at = next;
    }
    this.#xml = xml.slice(at);
    if (this.#xml.length > MAX_TOKEN_LENGTH) throw new Error(`a text or tag has over ${MAX_TOKEN_LENGTH} characters`);
  }

  end(): void {
    if (this.#tags.length > 0 || !this.#hasRoot || this.#xml.includes('<')) throw new Error('the XML ends too early');
  }

  get(name: string): string | undefined {
    const xml = this.#xml;
    const spans = this.#spans;
    for (let at = 0; at < this.#spanCount; at += 4) {
      const start = spans[at]!;
      if (spans[at + 1]! - start !== name.length || !isAt(xml, start, name)) continue;
      const value = xml.slice(spans[at + 2], spans[at + 3]);
      return this.#isPlain ? value : decoded(value);
    }
    return undefined;
  }

  #text(xml: string, start: number): number {
    const end = xml.indexOf('<', start);
    if (end < 0) return UNFINISHED;
    const text = xml.slice(start, end);
    this.handler.text?.(this.#isPlain ? text : decoded(withLineFeeds(text)));
    return end;
  }

  #markup(xml: string, start: number): number {
    if (start + 1 === xml.length) return UNFINISHED;
    switch (xml.charCodeAt(start + 1)) {
      case SLASH:
        return this.#endTag(xml, start + 2);
      case QUESTION:
        return after(xml, '?>', start + 2);
      case BANG:
        return this.#section(xml, start);
      default:
        return this.#startTag(xml, start + 1);
    }
  }

  #section(xml: string, start: number): number {
    const content = start + '<![CDATA['.length;
    if (xml.startsWith('<!--', start)) return after(xml, '-->', start + 4);
    if (content > xml.length) return UNFINISHED;
    if (!xml.startsWith('<![CDATA[', start)) throw new Error('a workbook may have no DOCTYPE or other declaration');
    const end = after(xml, ']]>', content);
    if (end !== UNFINISHED) this.handler.text?.(withLineFeeds(xml.slice(content, end - 3)));
    return end;
  }

  #startTag(xml: string, start: number): number {
    let local = start;
    let nameEnd = start;
    for (; nameEnd < xml.length; nameEnd++) {
      const code = xml.charCodeAt(nameEnd);
      if (code <= SPACE || code === GREATER || code === SLASH) break;
      if (code === COLON) local = nameEnd + 1;
    }
    const last = this.#attributes(xml, nameEnd);
    if (last === UNFINISHED) return UNFINISHED;
    const name = xml.slice(local, nameEnd);
    if (name === '') throw malformed(xml, start - 1);
    if (this.#tags.length === MAX_DEPTH) throw new Error(`the XML is nested over ${MAX_DEPTH} deep`);
    this.#hasRoot = true;
    this.handler.open(name, this);
    if (xml.charCodeAt(last - 1) === SLASH) this.handler.close?.(name);
    else {
      this.#tags.push(local === start ? name : xml.slice(start, nameEnd));
      this.#names.push(name);
    }
    return last + 1;
  }

  /** Notes where the attributes are, and gives the place of the tag's `>`. */
  #attributes(xml: string, from: number): number {
    const spans = this.#spans;
    let count = 0;
    // Of the name being read. It is empty between attributes.
    let start = from;
    let end = from;
    let awaitsValue = false;
    for (let at = from; at < xml.length; at++) {
      const code = xml.charCodeAt(at);
      if (code <= SPACE) continue;
      if (awaitsValue) {
        if ((code !== QUOTE && code !== APOSTROPHE) || count === spans.length) throw malformed(xml, from);
        spans[count++] = start;
        spans[count++] = end;
        spans[count++] = ++at;
        while (at < xml.length && xml.charCodeAt(at) !== code) at++;
        spans[count++] = at;
        start = end;
        awaitsValue = false;
      } else if (code === GREATER) {
        if (start < end) throw malformed(xml, from);
        this.#spanCount = count;
        return at;
      } else if (code === EQUALS) awaitsValue = true;
      else if (code === COLON) start = end;
      else if (code === LESS) throw malformed(xml, from);
      else if (code !== SLASH) {
        if (start === end) start = at;
        end = at + 1;
      }
    }
    return UNFINISHED;
  }

  #endTag(xml: string, start: number): number {
    const tag = this.#tags[this.#tags.length - 1] ?? '';
    let last = start + tag.length;
    while (last < xml.length && xml.charCodeAt(last) <= SPACE) last++;
    if (last >= xml.length) return UNFINISHED;
    if (tag === '' || xml.charCodeAt(last) !== GREATER || !isAt(xml, start, tag)) throw malformed(xml, start - 2);
    this.#tags.pop();
    const name = this.#names.pop()!;
    this.handler.close?.(name);
    return last + 1;
  }
}

/** As `startsWith`, which is slower for names as short as these. */
function isAt(xml: string, start: number, name: string): boolean {
  for (let index = 0; index < name.length; index++)
    if (xml.charCodeAt(start + index) !== name.charCodeAt(index)) return false;
  return true;
}

function after(xml: string, ending: string, from: number): number {
  const at = xml.indexOf(ending, from);
  return at < 0 ? UNFINISHED : at + ending.length;
}

const malformed = (xml: string, at: number): Error =>
  new Error(`the XML is malformed at '${excerpt(xml.slice(at, at + 41), 40)}'`);
