// Columns of text that are nearly numbers or dates, and what it means that one is read without loss.
import fc from 'fast-check';
import { expect } from 'vitest';

const FORMS = [
  /^-?[1-9]\d{0,3}$/,
  /^[12]\d{9}$/,
  /^-?[1-9]\d{14,20}$/,
  /^[+-]?\d{1,3}$/,
  /^-?[1-9]?\d\.\d\d$/,
  /^-?[1-9]?\d\.\d{1,3}$/,
  /^[1-9]?\d\.\d{13,18}$/,
  /^-?\d(\.\d\d?)?[eE][+-]?\d{1,3}$/,
  /^[1-9]\d?(,\d{3}){0,2}(\.\d\d)?$/,
  /^[1-9]\d?([. ]\d{3}){0,2}(,\d\d)?$/,
  /^(\$[1-9]\d\.\d\d|\(\$[1-9]\.\d\d\))$/,
  /^[1-9]\d?(\.\d)?%$/,
  /^20[12]\d-(0[1-9]|1[0-2])-[012][1-8]$/,
  /^20[12]\d-0[1-9]-1\d[T ]1\d:[0-5]\d:[0-5]\d(\.\d{1,3})?$/,
  /^20[12]\d-0[1-9]-1\dT1\d:[0-5]\d:[0-5]\d(Z|\+0[0-3]:00)$/,
  /^[012][1-9]\/0[1-9]\/20[12]\d$/,
  /^(true|false|TRUE)$/,
  /^(NA|-|null|NaN| |\d[DF]|\d\d:\d\d|20\d\d-0\d| \d )$/,
  /^[\d.,+$%()eE: /-]{1,6}$/,
].map((form) => fc.stringMatching(form));

const anyText = fc.string({ unit: fc.constantFrom(...'ab é😀,;"\'\\\n\t#1'), minLength: 1, maxLength: 6 });
const kinds = fc.constantFrom(...FORMS, anyText);

/** Mostly cells of one form, and now and then of a second. */
export const cellsOfColumn = (size: { minLength: number; maxLength: number }) =>
  fc
    .tuple(kinds, kinds, fc.boolean())
    .chain(([usual, other, isMixed]) =>
      fc.array(isMixed ? fc.oneof({ arbitrary: usual, weight: 4 }, { arbitrary: other, weight: 1 }) : usual, size),
    );

export const columnOfText = cellsOfColumn({ minLength: 1, maxLength: 8 });

export const printed = (value: unknown) => (value instanceof Date ? value.toISOString() : String(value));

/** A plain number as its digits and its power of ten. */
function exactly(text: string) {
  const [, sign, whole, fraction = '', exponent = '0'] = /^([+-]?)(\d*)(?:\.(\d+))?(?:e([+-]?\d+))?$/i.exec(text) ?? [];
  if (whole === undefined) return `not a number: ${text}`;
  const digits = (whole + fraction).replace(/^0+/, '');
  const power = digits.length - fraction.length + Number(exponent);
  return digits === '' ? '0' : `${sign === '-' ? '-' : ''}0.${digits.replace(/0+$/, '')}e${power}`;
}

/** What a number may mean, whichever mark is the decimal one. */
function meanings(text: string) {
  const sign = /^\(|^[^\d]*-|-$/.test(text) ? '-' : '';
  const bare = text.replace(/^[^\d.,]+|[^\d]+$| /g, '');
  return [bare.replaceAll(',', ''), bare.replaceAll('.', '').replace(',', '.')].map((digits) => exactly(sign + digits));
}

function instants(text: string, isTold: boolean) {
  const [, day, month, year] = /^(\d\d)\/(\d\d)\/(\d{4})$/.exec(text) ?? [];
  if (year) return isTold ? [Date.UTC(+year, +month - 1, +day), Date.UTC(+year, +day - 1, +month)] : [];
  if (/\+0[1-9]/.test(text) && !isTold) return [];
  return /^\d{4}-\d\d-\d\d/.test(text) ? [Date.parse(text.replace(' ', 'T').replace(/(T[\d:.]+)$/, '$1Z'))] : [];
}

/** Each value is its cell. Only if the user `isTold` may marks, signs and markers go. */
export function expectKept(cells: readonly string[], values: readonly unknown[], isTold: boolean) {
  expect(values).toHaveLength(cells.length);
  for (const [index, value] of values.entries()) {
    const text = cells[index].trim();
    if (typeof value === 'string') expect(value).toBe(cells[index]);
    else if (value === null) expect(text).toMatch(isTold ? /^(|NA|-+|\.+|null|NaN)$/ : /^$/);
    else if (typeof value === 'boolean') expect(String(value)).toBe(text.toLowerCase());
    else if (value instanceof Date) expect(instants(text, isTold)).toContain(value.getTime());
    else {
      expect(text).not.toMatch(/^[+-]?0\d/);
      expect(isTold ? meanings(text) : [exactly(text)]).toContain(exactly(String(value)));
    }
  }
}
