import { BooleanType, IntegerType, StringType } from '../../types/data-types.ts';
import { intDefault } from '../arguments.ts';
import { aliasOf, type Col, type Num, scalar, type Text } from '../define.ts';
import type { Operand, ScalarDefinition, Sql } from '../definition.ts';
import { sqlInt } from '../sql-pieces.ts';
import { binaryIfAll, bytesAsText, codePoints, isBinary, TEXT_OR_BINARY } from './common.ts';
import { editDistance } from './edit-distance.ts';

const byteCount = (value: Operand): Sql => `${isBinary(value) ? 'octet_length' : 'strlen'}(${value})`;

/** The number of characters in a string, or of bytes in binary data. Spaces at the end count. */
export const length = scalar<[value: Col], number | null>({
  name: 'length',
  aliases: ['len', 'char_length', 'character_length'],
  args: [TEXT_OR_BINARY],
  returns: IntegerType,
  duckdb: (_, value) => sqlInt(isBinary(value) ? byteCount(value) : `length(${value})`),
});
/** The same as `length`. */
export const len = aliasOf(length, 'len');
/** The same as `length`. */
export const char_length = aliasOf(length, 'char_length');
/** The same as `length`. */
export const character_length = aliasOf(length, 'character_length');

/** The number of bytes in binary data, or in a string's UTF-8. */
export const octet_length = scalar<[value: Col], number | null>({
  name: 'octet_length',
  args: [TEXT_OR_BINARY],
  returns: IntegerType,
  duckdb: (_, value) => sqlInt(byteCount(value)),
});

/** Eight times `octet_length`. */
export const bit_length = scalar<[value: Col], number | null>({
  name: 'bit_length',
  args: [TEXT_OR_BINARY],
  returns: IntegerType,
  duckdb: (_, value) => sqlInt(`8 * ${byteCount(value)}`),
});

const partTest = (name: string, native: string, test: (whole: string, part: string) => boolean): ScalarDefinition => ({
  name,
  args: [TEXT_OR_BINARY, TEXT_OR_BINARY],
  coerce: binaryIfAll(0, 1),
  returns: BooleanType,
  nullable: ({ args }) => args.some((arg) => arg.nullable || isBinary(arg)),
  duckdb: (_, whole, part) => (isBinary(whole) ? undefined : `${native}(${whole}, ${part})`),
  js: bytesAsText(test),
});

/** Whether `part` occurs in `value`. Both are strings, or both binary. Write constant text as `lit('...')`. */
export const contains = scalar<[value: Col, part: Col], boolean | null>(
  partTest('contains', 'contains', (whole, part) => whole.includes(part)),
);
/** Whether `value` begins with `prefix`. Write constant text as `lit('...')`. */
export const startswith = scalar<[value: Col, prefix: Col], boolean | null>(
  partTest('startswith', 'prefix', (whole, part) => whole.startsWith(part)),
);
/** Whether `value` ends with `suffix`. Write constant text as `lit('...')`. */
export const endswith = scalar<[value: Col, suffix: Col], boolean | null>(
  partTest('endswith', 'suffix', (whole, part) => whole.endsWith(part)),
);

/** The position of the first `part` in `text`, from 1; or 0 if there is none. */
export const instr = scalar<[text: Col, part: Text], number | null>({
  name: 'instr',
  args: [StringType, StringType],
  textAt: [1],
  returns: IntegerType,
  duckdb: (_, text, part) => sqlInt(`instr(${text}, ${part})`),
});

const locating = (name: string): ScalarDefinition => ({
  name,
  args: [StringType, StringType, IntegerType],
  defaults: [intDefault(1)],
  returns: IntegerType,
  nullable: ({ args }) => args[0]!.nullable || args[1]!.nullable,
  duckdb: (call, part, text, start) => {
    if (call.constant(2) === 1) return sqlInt(`instr(${text}, ${part})`);
    const later = `coalesce(nullif(instr(substring(${text}, ${start}), ${part}), 0) + ${start} - 1, 0)`;
    return sqlInt(
      `CASE WHEN ${start} IS NULL THEN 0 WHEN ${text} IS NULL OR ${part} IS NULL THEN NULL ` +
        `WHEN ${start} < 1 THEN 0 WHEN ${part} = '' THEN 1 ELSE ${later} END`,
    );
  },
});

/** The position of the first `part` in `text` at or after `start`, from 1; or 0 if there is none. */
export const locate = scalar<[part: Text, text: Col, start?: Num], number | null>({
  ...locating('locate'),
  textAt: [0],
});
/** As `locate`, but a string for `part` names a column. */
export const position = scalar<[part: Col, text: Col, start?: Num], number | null>(locating('position'));

/** The place of `item` in a comma-separated `list`, from 1; or 0 if it is not there. */
export const find_in_set = scalar<[item: Col, list: Col], number | null>({
  name: 'find_in_set',
  args: [StringType, StringType],
  returns: IntegerType,
  duckdb: (_, item, list) =>
    `CASE WHEN ${item} IS NOT NULL AND ${list} IS NOT NULL THEN coalesce(list_position(string_split(${list}, ','), ${item}), 0) END`,
});

/** The fewest insertions, deletions and replacements that turn one string into the other; -1 if over `threshold`. */
export const levenshtein = scalar<[left: Col, right: Col, threshold?: Num], number | null>({
  name: 'levenshtein',
  args: [StringType, StringType, IntegerType],
  required: 2,
  returns: IntegerType,
  neverFails: true,
  // DuckDB's own edits bytes, and is slower.
  js: () => (left: string, right: string, threshold?: number) => {
    const edits = editDistance(left, right);
    return threshold !== undefined && edits > threshold ? -1 : edits;
  },
});

/** Whether a string of digits passes the Luhn check, as card numbers do. */
export const luhn_check = scalar<[digits: Col], boolean | null>({
  name: 'luhn_check',
  args: [StringType],
  returns: BooleanType,
  nullable: true,
  js: () => (digits: string) => {
    if (!/^\p{Nd}+$/u.test(digits) || codePoints(digits).length < digits.length) return false;
    let sum = 0;
    for (let place = 0; place < digits.length; place++) {
      const value = digitValue(digits.charCodeAt(digits.length - 1 - place)) * (1 + (place % 2));
      sum += value > 9 ? value - 9 : value;
    }
    return sum % 10 === 0;
  },
});

/** Every script's ten digits start at a code that ends in hexadecimal 0 or 6. */
function digitValue(code: number): number {
  const startsAtZero = code < 0x80 || /\p{Nd}/u.test(String.fromCharCode(code & ~0xf));
  return (code & 0xf) - (startsAtZero ? 0 : 6);
}
