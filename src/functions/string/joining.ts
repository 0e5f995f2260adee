import type { BytesVector } from '../../data/batch.ts';
import { withoutDictionary } from '../../data/select.ts';
import { balanced } from '../../plan/balanced.ts';
import { ArrayType, BinaryType, type DataType, IntegerType, StringType } from '../../types/data-types.ts';
import { firstIsNullable, firstType } from '../arguments.ts';
import { type Col, type Num, scalar, type Text } from '../define.ts';
import type { AnalysedCall, BatchKernel, CompiledCall, Kernel, Operand, Sql } from '../definition.ts';
import { nativeUnless } from '../native.ts';
import { beyondAscii, bytesAsText, isBinary, MAX_INT, TEXT_OR_BINARY } from './common.ts';

const isArray = ({ type }: { readonly type: DataType }): boolean => type.kind === 'array';

function concatenatedType(call: AnalysedCall): DataType {
  const { args } = call;
  if (!args.some(isArray)) return args.length > 0 && args.every(isBinary) ? BinaryType : StringType;
  if (args.every(isArray)) return call.commonType(args.map(({ type }) => type));
  throw call.mismatch('DATA_DIFF_TYPES', 'An array can be joined only to other arrays.');
}

/** Brackets in halves keep a long chain within DuckDB's limit of depth. */
const chain = (parts: readonly Sql[]): Sql => balanced(parts, (left, right) => `(${left} || ${right})`);

/** Joins strings, binary values or arrays end to end. Null if any of them is. */
export const concat = scalar<[...values: Col[]], unknown>({
  name: 'concat',
  args: [],
  rest: [StringType, BinaryType, 'array'],
  coerce: (call) => new Array<DataType>(call.args.length).fill(concatenatedType(call)),
  returns: concatenatedType,
  duckdb: (_, ...values) => (values.length === 0 ? "''" : chain(values.map(String))),
  js: (call) => (isArray(call) ? (...arrays) => arrays.flat() : bytesAsText((...texts) => texts.join(''))(call)),
});

/** Joins strings, and the elements of arrays, with `separator` between them. Nulls are left out. */
export const concat_ws = scalar<[separator: Text, ...values: Col[]], string | null>({
  name: 'concat_ws',
  args: [StringType],
  rest: [StringType, new ArrayType(StringType)],
  textAt: [0],
  coerce: ({ args }) => args.map((arg) => (isArray(arg) ? new ArrayType(StringType) : undefined)),
  returns: StringType,
  nullable: firstIsNullable,
  duckdb: (call, separator, ...values) => {
    const parts = values.map((value) => (isArray(value) ? joinedElements(call, value, separator) : value));
    return `concat_ws(${[separator, ...parts, 'NULL'].join(', ')})`;
  },
});

/** Null where there is nothing to join, so that it adds no separator. */
function joinedElements(call: CompiledCall, array: Operand, separator: Operand): Sql {
  if (typeof call.constant(0) === 'string' && call.args[0]!.kind === 'literal')
    return `list_aggregate(${array}, 'string_agg', ${separator})`;
  const join = (parts: (string | null)[], mark: string): string | null => {
    const present = parts.filter((part) => part !== null);
    return present.length === 0 ? null : present.join(mark);
  };
  return `${call.js(StringType, [array, separator], join)}`;
}

/** The `n`th of the values after it, from 1. Out of range it fails, or gives null with ANSI mode off. */
export const elt = scalar<[n: Num, ...values: Col[]], string | null>({
  name: 'elt',
  args: [IntegerType, TEXT_OR_BINARY],
  rest: TEXT_OR_BINARY,
  coerce: ({ args }) =>
    args.slice(1).every(isBinary) ? [] : args.map((_, index) => (index > 0 ? StringType : undefined)),
  returns: ({ args }) => args[1]!.type,
  nullable: true,
  lazy: true,
  duckdb: (call, n, ...values) =>
    call.let(n, (index) => {
      const choices = values.map((value, place) => `WHEN ${index} = ${place + 1} THEN ${value}`);
      const failure = call.fail(
        'INVALID_ARRAY_INDEX',
        'The index ',
        index,
        ` is out of bounds: elt has ${values.length} values.`,
      );
      return `CASE ${choices.join(' ')}${call.settings.ansi ? ` WHEN ${index} IS NOT NULL THEN ${failure}` : ''} END`;
    }),
});

const reverseText: Kernel = (text: string) => [...text].reverse().join('');

/** The same in UTF-8, where a character's bytes after the first all start with the bits 10. */
const reverseTexts: BatchKernel = {
  run({ vectors: [given] }) {
    const texts = withoutDictionary(given as BytesVector);
    const { length, bytes, offsets } = texts;
    const reversed = new Uint8Array(offsets[length]!);
    for (let row = 0, to = 0; row < length; row++) {
      for (let end = offsets[row + 1]!, start = end - 1; start >= offsets[row]!; start--) {
        if ((bytes[start]! & 0xc0) === 0x80) continue;
        for (let from = start; from < end; from++) reversed[to++] = bytes[from]!;
        end = start;
      }
    }
    return { ...texts, bytes: reversed };
  },
};

/** A string's characters, binary data's bytes or an array's elements, last first. */
export const reverse = scalar<[value: Col], unknown>({
  name: 'reverse',
  args: [[StringType, BinaryType, 'array']],
  returns: firstType,
  duckdb: (call, value) => {
    if (isArray(value)) return `list_reverse(${value})`;
    // DuckDB keeps a letter and its accents together.
    return isBinary(value) ? undefined : nativeUnless(call, beyondAscii(value), `reverse(${value})`, [value]);
  },
  neverFails: true,
  batch: ({ type }) => (type.kind === 'string' ? reverseTexts : undefined),
  js: (call) => (isArray(call) ? (values) => values.toReversed() : bytesAsText(reverseText)(call)),
});

/** `text`, `count` times over. */
export const repeat = scalar<[text: Col, count: Num], string | null>({
  name: 'repeat',
  args: [StringType, IntegerType],
  returns: StringType,
  duckdb: (call, text, count) => {
    const failure = call.fail(
      'INVALID_ARGUMENT',
      'Repeating the text ',
      count,
      ' times would pass the limit of 2 GiB for a string.',
    );
    return `CASE WHEN strlen(${text}) * ${count} > ${MAX_INT} THEN ${failure} ELSE repeat(${text}, ${count}) END`;
  },
});

/** A string of `count` spaces. */
export const space = scalar<[count: Num], string | null>({
  name: 'space',
  args: [IntegerType],
  returns: StringType,
  duckdb: (_, count) => `repeat(' ', ${count})`,
});
