// A workbook writes a character that XML cannot hold as `_x000B_`, and an underscore that would start such a code too.

const ENTITIES: Readonly<Record<string, string>> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  '\r': '&#13;',
};
// biome-ignore lint/suspicious/noControlCharactersInRegex: these are the ones that XML cannot hold
const SPECIAL = /[&<>"\r\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]|_(?=x[\da-fA-F]{4})/g;

const codeOf = (character: string): string =>
  `_x${character.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}_`;

/** For an element's text or an attribute's value. */
export const escaped = (text: string): string =>
  text.replace(SPECIAL, (character) => ENTITIES[character] ?? codeOf(character));

/** Takes text whose entities the XML parser has already replaced. */
export const unescaped = (text: string): string =>
  text.includes('_x')
    ? text.replace(/_x([\da-fA-F]{4})_/g, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)))
    : text;

/** Gathers the text of a cell or a shared string, which may be in several runs. Phonetic guides are no part of it. */
export class TextRuns {
  #text = '';
  #isInside = false;
  #isPhonetic = false;

  open(name: string): void {
    if (name === 'rPh') this.#isPhonetic = true;
    else if (name === 't') this.#isInside = !this.#isPhonetic;
  }

  close(name: string): void {
    if (name === 'rPh') this.#isPhonetic = false;
    this.#isInside = false;
  }

  text(piece: string): void {
    if (this.#isInside) this.#text = joined(this.#text, piece);
  }

  /** Gives the text, and starts again. */
  take(): string {
    const text = unescaped(this.#text);
    this.#text = '';
    return text;
  }
}

/** Excel's own limit is 32,767, but other programs write more. */
const MAX_READ_LENGTH = 1 << 20;

export function joined(text: string, piece: string): string {
  if (text.length + piece.length <= MAX_READ_LENGTH) return text + piece;
  throw new Error(`a cell has over ${MAX_READ_LENGTH} characters`);
}
