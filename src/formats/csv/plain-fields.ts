const LF = 10;
const CR = 13;
const SPACE = 32;
const MINUS = 45;
const POINT = 46;
const ZERO = 48;
const NINE = 57;

/** So many digits are exact in a double, and so is the power of ten that they are divided by. */
const EXACT_DIGITS = 15;
const POWERS_OF_TEN = Array.from({ length: EXACT_DIGITS }, (_, power) => Number(`1e${power}`));

export const NO_NUMBER = 0;
export const WHOLE = 1;
const FRACTION = 2;

/** The fields of lines that have no quotes, row after row. Numbers are read in the same pass as the separators. */
export class PlainFields {
  starts = new Int32Array(0);
  ends = new Int32Array(0);
  numbers = new Float64Array(0);
  /** Each field's spelling: `WHOLE`, `FRACTION` or `NO_NUMBER`. */
  spellings = new Uint8Array(0);

  constructor(
    private readonly separator: number,
    readonly width: number,
  ) {}

  /** Gives the number of lines, or undefined if one has another width, may be blank, or does not end in LF. */
  cut(bytes: Uint8Array): number | undefined {
    if (bytes.at(-1) !== LF) return undefined;
    this.makeRoom(bytes.length);
    const { separator, width, starts, ends, numbers, spellings } = this;
    let field = 0;
    for (let at = 0, column = 0; at < bytes.length; at++, field++) {
      let byte = bytes[at]!;
      if (column === 0 && byte <= SPACE) return undefined;
      starts[field] = at;
      const isNegative = byte === MINUS;
      if (isNegative) byte = bytes[++at]!;
      const firstDigit = at;
      let digits = 0;
      for (; byte >= ZERO && byte <= NINE; byte = bytes[++at]!) digits = digits * 10 + (byte - ZERO);
      let spelling = at > firstDigit ? WHOLE : NO_NUMBER;
      if (byte === POINT && spelling === WHOLE) {
        const point = at;
        for (byte = bytes[++at]!; byte >= ZERO && byte <= NINE; byte = bytes[++at]!)
          digits = digits * 10 + (byte - ZERO);
        digits /= POWERS_OF_TEN[Math.min(at - point, EXACT_DIGITS) - 1]!;
        spelling = FRACTION;
      }
      for (; byte !== separator && byte !== LF && byte !== CR; byte = bytes[++at]!) spelling = NO_NUMBER;
      ends[field] = at;
      numbers[field] = isNegative ? -digits : digits;
      spellings[field] = at - firstDigit > EXACT_DIGITS ? NO_NUMBER : spelling;
      if (byte === separator) column++;
      else if (column + 1 !== width || (byte === CR && bytes[++at] !== LF)) return undefined;
      else column = 0;
    }
    return field / width;
  }

  private makeRoom(fields: number): void {
    if (this.ends.length >= fields) return;
    this.starts = new Int32Array(2 * fields);
    this.ends = new Int32Array(2 * fields);
    this.numbers = new Float64Array(2 * fields);
    this.spellings = new Uint8Array(2 * fields);
  }
}
