import type { Column } from '../../plan/column.ts';
import { IntegerType, StringType } from '../../types/data-types.ts';
import { firstType, intDefault } from '../arguments.ts';
import { aliasOf, type Col, type Num, scalar, type Text } from '../define.ts';
import type { Operand, ScalarDefinition, Sql } from '../definition.ts';
import { binaryIfAll, bytesAsText, codePoints, isBinary, MAX_INT, notBelowZero, TEXT_OR_BINARY } from './common.ts';

function slice(text: string, position: number, count: number): string {
  const characters = codePoints(text);
  const start = position < 0 ? characters.length + position : Math.max(position - 1, 0);
  const part = characters.slice(Math.max(start, 0), Math.max(start + count, 0));
  return typeof part === 'string' ? part : part.join('');
}

/**
 * DuckDB takes position 0 as lying before the text, and counts backwards for a negative length. Counting from the end, it
 * forgets how far before an ASCII text the slice began.
 */
function sliceSql(text: Operand, position: Operand, count: Operand): Sql {
  const start = `CASE WHEN ${position} < 0 THEN length(${text}) + ${position} ELSE greatest(${position}, 1) - 1 END`;
  const overhang = `least(${start}, 0)`;
  return `CASE WHEN ${position} IS NOT NULL THEN substring(${text}, ${start} - ${overhang} + 1, ${notBelowZero(`(${count} + ${overhang})`)}) END`;
}

/** `count` characters or bytes from `position`, which counts from 1, or from the end if it is negative. */
export const substring = scalar<[value: Col, position: Num, count?: Num], string | null>({
  name: 'substring',
  aliases: ['substr'],
  args: [TEXT_OR_BINARY, IntegerType, IntegerType],
  defaults: [intDefault(MAX_INT)],
  returns: firstType,
  duckdb: (call, value, position, count) => {
    if (isBinary(value)) return undefined;
    const isPlain = Number(call.constant(1)) > 0 && Number(call.constant(2)) > 0;
    return isPlain ? `substring(${value}, ${position}, ${count})` : sliceSql(value, position, count);
  },
  js: bytesAsText(slice),
});
/** The same as `substring`. */
export const substr = aliasOf(substring, 'substr');

/** The first `count` characters or bytes. */
export const left = scalar<[value: Col, count: Num], string | null>({
  name: 'left',
  args: [TEXT_OR_BINARY, IntegerType],
  rewrite: (call) => call.apply('substring', call.args[0]!, call.literal(1, IntegerType), call.args[1]!),
});

/** The last `count` characters. */
export const right = scalar<[text: Col, count: Num], string | null>({
  name: 'right',
  args: [StringType, IntegerType],
  returns: StringType,
  nullable: true,
  strict: true,
  duckdb: (_, text, count) => `right(${text}, ${notBelowZero(count)})`,
});

/** Writes `replacement` over `count` characters from `position`: by default, over as many as it has itself. */
export const overlay = scalar<[value: Col, replacement: Col, position: Num, count?: Num], string | null>({
  name: 'overlay',
  args: [TEXT_OR_BINARY, TEXT_OR_BINARY, IntegerType, IntegerType],
  defaults: [intDefault(-1)],
  returns: (call) => {
    if (isBinary(call.args[0]!) === isBinary(call.args[1]!)) return firstType(call);
    throw call.mismatch('DATA_DIFF_TYPES', 'The value and its replacement should both be strings, or both binary.');
  },
  js: bytesAsText((text: string, replacement: string, position: number, count: number) => {
    const covered = count >= 0 ? count : codePoints(replacement).length;
    return slice(text, 1, position - 1) + replacement + slice(text, position + covered, Infinity);
  }),
});

function beforeDelimiter(text: string, delimiter: string, count: number): string {
  if (delimiter === '' || count === 0) return '';
  let at = count > 0 ? -1 : text.length;
  // Occurrences may overlap.
  for (let found = 0; found < Math.abs(count); found++) {
    at = count > 0 ? text.indexOf(delimiter, at + 1) : at === 0 ? -1 : text.lastIndexOf(delimiter, at - 1);
    if (at < 0) return text;
  }
  return count > 0 ? text.slice(0, at) : text.slice(at + delimiter.length);
}

/** The text before the `count`th `delimiter`; or, if `count` is negative, after that many from the end. */
export const substring_index = scalar<[text: Col, delimiter: Text, count: Num], string | null>({
  name: 'substring_index',
  args: [StringType, StringType, IntegerType],
  textAt: [1],
  returns: StringType,
  duckdb: (call, text, delimiter, count) => {
    const [mark, parts] = [call.constant(1), call.constant(2)];
    if (typeof mark !== 'string' || mark.length !== 1 || !parts) return undefined;
    // Not `split_part` and `array_to_string`, which are macros that evaluate the text twice.
    const pieces = `string_split(${text}, ${delimiter})`;
    if (Math.abs(Number(parts)) === 1) return `${pieces}[${count}]`;
    return `list_aggregate(${pieces}[${Number(parts) > 0 ? `1:${count}` : `${count}:`}], 'string_agg', ${delimiter})`;
  },
  js: () => beforeDelimiter,
});

/** Splits at a plain `delimiter` and takes one part, counted from 1, or from the end if negative. Past the last it is empty. */
export const split_part = scalar<[text: Col, delimiter: Col, part: Num], string | null>({
  name: 'split_part',
  args: [StringType, StringType, IntegerType],
  returns: StringType,
  nullable: true,
  duckdb: (call, text, delimiter, part) => {
    const zero = call.constant(2)
      ? ''
      : `WHEN ${part} = 0 THEN ${call.fail('INVALID_INDEX_OF_ZERO', 'The index 0 is invalid: the first part is 1, and the last is -1.')}`;
    return (
      `CASE WHEN ${text} IS NULL OR ${delimiter} IS NULL OR ${part} IS NULL THEN NULL ${zero} ` +
      `WHEN ${delimiter} <> '' THEN split_part(${text}, ${delimiter}, ${part}) WHEN ${part} IN (1, -1) THEN ${text} ELSE '' END`
    );
  },
});

/** With two arguments Spark's SQL puts the characters first. */
const trimming = (name: string, side: string): ScalarDefinition => ({
  name,
  args: [StringType, StringType],
  required: 1,
  label: ([first, second], call) =>
    second === undefined ? `${call.name}(${first})` : `TRIM(${side} ${first} FROM ${second})`,
  returns: StringType,
  strict: 'rightToLeft',
  // DuckDB's own default takes every kind of space.
  duckdb: (_, first, second) => (second ? `${name}(${second}, ${first})` : `${name}(${first}, ' ')`),
});

function trimmer(name: string, side: string): (text: Col, characters?: Col) => Column<string | null> {
  const call = scalar<[Col, Col?], string | null>(trimming(name, side));
  return (text, characters) => (characters === undefined ? call(text) : call(characters, text));
}

/** Removes spaces, or any of `characters`, from both ends. */
export const trim = trimmer('trim', 'BOTH');
/** Removes spaces, or any of `characters`, from the start. */
export const ltrim = trimmer('ltrim', 'LEADING');
/** Removes spaces, or any of `characters`, from the end. */
export const rtrim = trimmer('rtrim', 'TRAILING');

/** The same as `trim`. */
export const btrim = scalar<[text: Col, characters?: Col], string | null>({
  name: 'btrim',
  args: [StringType, StringType],
  required: 1,
  rewrite: (call) => call.apply('trim', ...call.args.toReversed()),
});

const padding = (name: 'lpad' | 'rpad'): ScalarDefinition => ({
  name,
  args: [TEXT_OR_BINARY, IntegerType, TEXT_OR_BINARY],
  required: 2,
  textAt: [2],
  coerce: binaryIfAll(0, 2),
  label: (labels, call) => `${name}(${[...labels, isBinary(call.args[0]!) ? "X'00'" : ' '].slice(0, 3).join(', ')})`,
  returns: firstType,
  duckdb: (_, value, width, pad) => {
    if (isBinary(value)) return undefined;
    const count = notBelowZero(width);
    if (!pad) return `${name}(${value}, ${count}, ' ')`;
    return `CASE WHEN ${pad} = '' THEN left(${value}, ${count}) ELSE ${name}(${value}, ${count}, ${pad}) END`;
  },
  js: (call) =>
    bytesAsText((text: string, width: number, pad: string = isBinary(call) ? '\0' : ' ') => {
      const missing = pad === '' ? 0 : Math.max(width - codePoints(text).length, 0);
      const filler = missing === 0 ? '' : slice(pad.repeat(Math.ceil(missing / codePoints(pad).length)), 1, missing);
      return name === 'lpad' ? filler + slice(text, 1, width) : slice(text, 1, width) + filler;
    })(call),
});

/** Fills on the left with `pad` up to `width` characters or bytes. A longer value is cut to that width. */
export const lpad = scalar<[value: Col, width: Num, pad?: Text | Uint8Array], string | null>(padding('lpad'));
/** Fills on the right with `pad` up to `width` characters or bytes. A longer value is cut to that width. */
export const rpad = scalar<[value: Col, width: Num, pad?: Text | Uint8Array], string | null>(padding('rpad'));
