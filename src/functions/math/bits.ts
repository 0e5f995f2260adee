import { SparkError } from '../../core/errors.ts';
import { bytesOfHex } from '../../sql/hex.ts';
import { BinaryType, BooleanType, ByteType, IntegerType, LongType, StringType } from '../../types/data-types.ts';
import { hexText } from '../../types/text/value-text.ts';
import { INTEGRAL_BITS, type IntegralType } from '../../types/type-traits.ts';
import { firstType } from '../arguments.ts';
import { aliasOf, type Col, type Fn, type Num, scalar } from '../define.ts';
import type { CompiledCall, Operand, Sql } from '../definition.ts';
import { mixed, type NativeSql } from '../native.ts';
import { arithmeticTypes, infix } from '../operators/operands.ts';
import { wrapped } from '../operators/overflow.ts';

const bitsOf = (value: Operand): number => INTEGRAL_BITS[(value.type as IntegralType).kind];
/** The value's bits as a number that is never negative. */
const unsigned = (value: Operand): Sql => `(CAST(${value} AS HUGEINT) & ${(1n << BigInt(bitsOf(value))) - 1n})`;

for (const symbol of ['&', '|', '^']) {
  scalar({
    name: symbol,
    args: ['any', 'any'],
    coerce: (call) => arithmeticTypes(call, 'integral'),
    label: infix(symbol),
    returns: firstType,
    duckdb: (call, a, b) =>
      `CAST(${symbol === '^' ? `xor(${a}, ${b})` : `${a} ${symbol} ${b}`} AS ${call.sqlType(call.type)})`,
  });
}

/** The value with every bit flipped. */
export const bitwise_not: Fn<[value: Col]> = scalar({
  name: '~',
  args: ['integral'],
  label: ([value]) => `~${value}`,
  returns: firstType,
  duckdb: (_call, value) => `~(${value})`,
});

const shift = (
  name: string,
  symbol: string,
  write: (value: Operand, distance: Sql) => Sql,
): Fn<[value: Col, bits: Num]> =>
  scalar({
    name,
    aliases: [symbol],
    args: [[IntegerType, LongType], IntegerType],
    label: (labels, call) => (call.name === symbol ? infix(symbol)(labels) : `${name}(${labels.join(', ')})`),
    returns: firstType,
    // Java takes the distance modulo the width.
    duckdb: (call, value, bits) =>
      wrapped(call, `(${write(value, `(${bits} & ${bitsOf(value) - 1})`)})`, value.type as IntegralType),
  });

/** The bits moved left. */
export const shiftleft: Fn<[value: Col, bits: Num]> = shift(
  'shiftleft',
  '<<',
  (value, distance) => `CAST(${value} AS HUGEINT) * (1::HUGEINT << ${distance})`,
);
/** The bits moved right, keeping the sign. */
export const shiftright: Fn<[value: Col, bits: Num]> = shift(
  'shiftright',
  '>>',
  (value, distance) => `CAST(${value} >> ${distance} AS HUGEINT)`,
);
/** The bits moved right, with zeros coming in. */
export const shiftrightunsigned: Fn<[value: Col, bits: Num]> = shift(
  'shiftrightunsigned',
  '>>>',
  (value, distance) => `${unsigned(value)} >> ${distance}`,
);

/** The number of bits that are set. */
export const bit_count: Fn<[value: Col], number | null> = scalar({
  name: 'bit_count',
  args: [['integral', BooleanType]],
  uncastAt: [0],
  returns: IntegerType,
  duckdb: (_call, value) => `CAST(bit_count(CAST(${value} AS BIGINT)) AS INTEGER)`,
});

/** The bit at a place, counted from 0 at the right. */
export const bit_get: Fn<[value: Col, position: Num], number | null> = scalar({
  name: 'bit_get',
  aliases: ['getbit'],
  args: ['integral', IntegerType],
  returns: ByteType,
  duckdb: (call, value, position) => {
    const outside = call.fail(
      'INVALID_PARAMETER_VALUE.BIT_POSITION_RANGE',
      `The position must be from 0 to ${bitsOf(value) - 1}, and not `,
      position,
      '.',
    );
    return `CASE WHEN ${value} IS NOT NULL AND ${position} NOT BETWEEN 0 AND ${bitsOf(value) - 1} THEN ${outside} ELSE CAST((CAST(${value} AS BIGINT) >> ${position}) & 1 AS TINYINT) END`;
  },
});
/** The same as `bit_get`. */
export const getbit: Fn<[value: Col, position: Num], number | null> = aliasOf(bit_get, 'getbit');

/** A long's bits, as text. */
export const bin: Fn<[value: Col], string | null> = scalar({
  name: 'bin',
  args: [LongType],
  returns: StringType,
  js: () => (value: bigint) => BigInt.asUintN(64, value).toString(2),
});

/** A long, bytes or text, in hexadecimal digits. */
export const hex: Fn<[value: Col], string | null> = scalar({
  name: 'hex',
  args: [[LongType, BinaryType, StringType]],
  returns: StringType,
  duckdb: (_call, value) => `hex(${value})`,
  js: () => (value: bigint | Uint8Array | string) =>
    typeof value === 'bigint'
      ? BigInt.asUintN(64, value).toString(16).toUpperCase()
      : hexText(typeof value === 'string' ? Buffer.from(value) : value),
});

/** The bytes that hexadecimal digits spell, or null if the text is anything else. */
export const unhex: Fn<[digits: Col], Uint8Array | null> = scalar({
  name: 'unhex',
  args: [StringType],
  returns: BinaryType,
  nullable: true,
  js: () => (digits: string) => bytesOfHex(digits) ?? null,
});

const MAX_UNSIGNED = 2n ** 64n - 1n;

/** For each base that DuckDB reads: its prefix, and the numbers that are sure to fit 63 bits. */
const NATIVE_BASES: ReadonlyMap<unknown, readonly [prefix: string, pattern: string]> = new Map([
  [2, ['0b', '[01]{1,63}']],
  [10, ['', '[0-9]{1,18}']],
  [16, ['0x', '[0-9a-fA-F]{1,15}']],
]);

function convSql(call: CompiledCall, text: Operand): NativeSql | undefined {
  const [from, to] = [NATIVE_BASES.get(call.constant(1)), Number(call.constant(2))];
  if (!from || !(to >= 2 && to <= 36)) return undefined;
  const [prefix, pattern] = from;
  return {
    sql: `to_base(CAST('${prefix}' || ${text} AS BIGINT), ${to})`,
    unless: `NOT regexp_full_match(${text}, '${pattern}')`,
  };
}

/** A number's digits in another base, from 2 to 36. It is read as 64 bits with no sign, unless `toBase` is negative. */
export const conv: Fn<[digits: Col, fromBase: Num, toBase: Num], string | null> = mixed({
  name: 'conv',
  native: convSql,
  args: [StringType, IntegerType, IntegerType],
  returns: StringType,
  nullable: true,
  js:
    ({ settings }) =>
    (given: string, fromBase: number, toBase: number) => {
      const text = given.replace(/^ +| +$/g, '');
      if (text === '' || [fromBase, Math.abs(toBase)].some((base) => base < 2 || base > 36)) return null;
      let value = 0n;
      for (const character of text.replace(/^-/, '')) {
        const digit = Number.parseInt(character, fromBase);
        if (Number.isNaN(digit) || value > MAX_UNSIGNED) break;
        value = value * BigInt(fromBase) + BigInt(digit);
      }
      if (value > MAX_UNSIGNED && settings.ansi)
        throw new SparkError('ARITHMETIC_OVERFLOW', `'${given}' in base ${fromBase} overflows 64 bits.`);
      const signed = BigInt.asIntN(64, value > MAX_UNSIGNED ? MAX_UNSIGNED : value);
      const isNegative = text.startsWith('-');
      const digitsOf = (number: bigint): string => number.toString(Math.abs(toBase)).toUpperCase();
      if (toBase < 0) return `${isNegative || signed < 0n ? '-' : ''}${digitsOf(signed < 0n ? -signed : signed)}`;
      // A number that already takes the sign's bit has no opposite, and gives all ones.
      const opposite = signed < 0n ? -1n : -signed;
      return digitsOf(BigInt.asUintN(64, isNegative ? opposite : signed));
    },
});
