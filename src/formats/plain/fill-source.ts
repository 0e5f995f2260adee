import { type Cut, compileFill, type Fill, newCut } from './cutter.ts';
import { keptKinds, keptPositions, type LineTemplate, type PlainKind, type TemplateField } from './template.ts';

// Code that spells out a template's fields is twice as fast as a loop over them. Users' text enters it only as numbers.

export const LEAST_INT = -(2 ** 31);
export const LEAST_LONG = -(2n ** 63n);
const REFUSE = 'return -1;';
/** The bit of `stops` for a byte that ends a string: outside quotes, and inside them. */
const [BARE, QUOTED] = [1, 2];

const endsField = (place: string): string => `(stops[bytes[${place}]] & ${BARE}) !== 0`;
/** `low` takes the low 32 bits of the digits, which are all of them up to nine. */
const DIGITS = 'for (; (digit = bytes[at] - 48) >>> 0 < 10; at = (at + 1) | 0) low = (Math.imul(low, 10) + digit) | 0;';

/** What `DIGITS` leaves in `digit` when it stops at this character. */
const asDigit = (character: string): number => character.charCodeAt(0) - 48;

/** Tests whether `text` is at `at`, four bytes at a time. The last four may overlap those before. */
function isAt(text: string): string {
  const bytes = Buffer.from(text);
  const { length } = bytes;
  if (length === 1) return `bytes[at] === ${bytes[0]}`;
  const tests =
    length < 4
      ? [...bytes].map((byte, offset) => `bytes[at + ${offset}] === ${byte}`)
      : Array.from({ length: Math.ceil(length / 4) }, (_, word) => {
          const offset = Math.min(4 * word, length - 4);
          return `view.getInt32(at + ${offset}, true) === ${bytes.readInt32LE(offset)}`;
        });
  return [`at + ${length} < end`, ...tests].join(' && ');
}

const pass = (text: string): string => `at = (at + ${Buffer.byteLength(text)}) | 0;`;
const demand = (text: string): string => (text === '' ? '' : `if (!(${isAt(text)})) ${REFUSE} ${pass(text)}`);

/** Writes the code for one field. Each piece of it leaves `at` after the value. */
class FieldCode {
  private readonly isJson: boolean;

  constructor(
    private readonly field: TemplateField,
    /** Below 0 for none. */
    private readonly column: number,
    private readonly template: LineTemplate,
  ) {
    this.isJson = template.syntax === 'json';
  }

  whole(mayBeAbsent: boolean): string {
    const { before } = this.field;
    if (!mayBeAbsent) return demand(before) + this.valueOrNull();
    return `if (${isAt(before)}) { ${pass(before)} ${this.valueOrNull()} } else { ${this.storeNull()} }`;
  }

  private valueOrNull(): string {
    const { nullText } = this.template;
    const value = this[this.field.kind]();
    if (nullText === '') return value;
    const isWhole = this.isJson ? '' : ` && ${endsField(`at + ${Buffer.byteLength(nullText)}`)}`;
    return `if (${isAt(nullText[0]!)} && ${isAt(nullText)}${isWhole}) { ${pass(nullText)} ${this.storeNull()} } else { ${value} }`;
  }

  private store(first: string | number, second?: string | number): string {
    const { column } = this;
    if (column < 0) return '';
    if (second === undefined) return `column${column}[row] = ${first};`;
    return `column${column}[row << 1] = ${first}; column${column}[(row << 1) | 1] = ${second};`;
  }

  private storeNull(): string {
    const { column, field } = this;
    if (column < 0) return '';
    const marks: Record<PlainKind, readonly [number, number?]> = {
      boolean: [LEAST_INT],
      integer: [LEAST_INT],
      date: [LEAST_INT],
      long: [0, LEAST_INT],
      double: [Number.NaN],
      string: [-1, -1],
    };
    return `hasNulls[${column}] = 1; ${this.store(...marks[field.kind])}`;
  }

  /** In CSV the field may be empty. If it is not, the next fixed text will not be found. */
  private noValue(): string {
    return this.isJson ? REFUSE : this.storeNull();
  }

  string(): string {
    const { quote } = this.template;
    const until = (bit: number): string => `while ((stops[bytes[at]] & ${bit}) === 0) at = (at + 1) | 0;`;
    const bare = this.isJson
      ? REFUSE
      : `start = at; ${until(BARE)} if (at === start) { ${this.storeNull()} } else { ${this.store('start', 'at')} }`;
    if (quote === undefined) return bare;
    return `if (${isAt(quote)}) {
      start = at = (at + 1) | 0; ${until(QUOTED)}
      ${this.isJson ? '' : `if (at === start) ${REFUSE}`} ${this.store('start', 'at')} ${demand(quote)}
    } else { ${bare} }`;
  }

  boolean(): string {
    const cases = ['false', 'true'].map((word, value) => `if (${isAt(word)}) { ${pass(word)} ${this.store(value)} }`);
    return `${cases.join(' else ')} else { ${this.noValue()} }`;
  }

  date(): string {
    const days = `days = daysAt(bytes, at); if (days !== days) ${REFUSE} at += 10; ${this.store('days')}`;
    if (this.isJson) return demand('"') + days + demand('"');
    return `if (${endsField('at')}) { ${this.storeNull()} } else { ${days} }`;
  }

  /** Reads the sign and the digits before any point, and then runs `rest`. */
  private number(rest: string): string {
    const leadingZero = this.isJson ? ' || (count > 1 && bytes[first] === 48)' : '';
    return `start = at; if (bytes[at] === 45) at++; first = at; low = 0; ${DIGITS} count = at - first;
      if (count === 0) { if (first !== start) ${REFUSE} ${this.noValue()} }
      else if (count > 18${leadingZero}) ${REFUSE}
      else { ${rest} }`;
  }

  integer(): string {
    return this.number(`if (count > 9 && digitsIn(bytes, first, at) > ${-LEAST_INT - 1}) ${REFUSE}
      ${this.store('first === start ? low : -low | 0')}`);
  }

  long(): string {
    // What a double loses of 18 digits is far less than one of the high word.
    const high = '((first === start ? 1 : -1) * digitsIn(bytes, first, at) - (low >>> 0)) / 2 ** 32';
    return this.number(`if (first !== start) low = -low | 0;
      ${this.store('low', `count > 9 ? Math.round(${high}) | 0 : low >> 31`)}`);
  }

  double(): string {
    // JSON's -0 is a whole number, and so has no sign.
    const wholeZero = this.isJson ? `else if (first !== start && low === 0) ${REFUSE}` : '';
    const slowly = "(cut.slowValues++, Number(bytes.toString('latin1', start, at)))";
    // Both numbers are exact, so the division rounds as a full parser does.
    const quickly =
      '(count > 9 ? digitsIn(bytes, first, at) : low) / powersOfTen[decimals] * (first === start ? 1 : -1)';
    return this.number(`decimals = 0;
      if (digit === ${asDigit('.')}) {
        decimals = at = (at + 1) | 0; ${DIGITS} decimals = at - decimals; count += decimals;
        if (decimals === 0 || decimals > 40) ${REFUSE}
      } ${wholeZero}
      if (count > 15 || digit === ${asDigit('E')} || digit === ${asDigit('e')}) { at = exponentEnd(bytes, at); ${this.store(slowly)} }
      else { ${this.store(quickly)} }`);
  }
}

/** The body of a function that takes the helpers in `cutter.ts`, and gives a `Fill`. */
export function fillSource(template: LineTemplate): string {
  const { fields, syntax, bareStops, quotedStops, quote = '' } = template;
  const stops = new Uint8Array(256);
  for (const byte of Buffer.from(`${bareStops}\r\n`)) stops[byte]! |= BARE;
  for (const byte of Buffer.from(`${quotedStops}${quote}\r\n`)) stops[byte]! |= QUOTED;
  const kept = keptPositions(template);
  const views = keptKinds(template).map((kind, column) => {
    const [Class, each] = kind === 'double' ? ['Float64Array', 1] : ['Int32Array', 2];
    return `const column${column} = new ${Class}(memory, ${8 * column} * capacity, ${each} * capacity);`;
  });
  return `const stops = Uint8Array.of(${stops});
const powersOfTen = Float64Array.from({ length: 16 }, (_, power) => Number('1e' + power));
return (cut, bytes) => {
  const { capacity, memory, hasNulls } = cut, end = bytes.length;
  const view = new DataView(bytes.buffer, bytes.byteOffset, end);
  ${views.join('\n')}
  let row = 0, start = 0, first = 0, count = 0, decimals = 0, digit = 0, low = 0, days = 0;
  for (let at = 0; at < end; at++, row++) {
    if (row === capacity) return row + 1;
    // It may be a blank line, which is no row.
    if (bytes[at] <= 32) ${REFUSE}
    ${fields.map((field, index) => new FieldCode(field, kept.indexOf(index), template).whole(syntax === 'json' && index > 0)).join('\n')}
    ${demand(template.after)}
    if (bytes[at] === 13) at++;
    if (bytes[at] !== 10) ${REFUSE}
  }
  return row;
};`;
}

const REMEMBERED_FILLS = 32;
/** New code is slow until V8 has optimized it. */
const fills = new Map<string, Fill | undefined>();

/** Undefined where the process forbids making code. */
export function cutFor(template: LineTemplate, hasNulls?: Uint8Array): Cut | undefined {
  const key = JSON.stringify(template);
  if (!fills.has(key)) {
    if (fills.size >= REMEMBERED_FILLS) fills.clear();
    fills.set(key, compileFill(fillSource(template)));
  }
  const fill = fills.get(key);
  return fill && newCut(fill, hasNulls ?? new Uint8Array(keptPositions(template).length));
}
