import { AnalysisError, excerpt, SparkError } from '../../core/errors.ts';
import type { Resolved } from '../../plan/resolved-expr.ts';
import { type DataType, DecimalType, IntegerType, NullType, StringType } from '../../types/data-types.ts';
import { Decimal } from '../../types/decimal.ts';
import { decimalFor } from '../../types/decimal-types.ts';
import { isDatetime, isFloating, isNumeric } from '../../types/type-traits.ts';
import type { Value } from '../../types/values.ts';
import { firstIsNullable, firstType, uncastType } from '../arguments.ts';
import { type Col, type Num, scalar, type Text } from '../define.ts';
import type { AnalysedCall, ScalarDefinition } from '../definition.ts';
import { lastResultOf } from '../memo.ts';
import { type MixedDefinition, mixed } from '../native.ts';
import { checkedWidth, isBinary } from './common.ts';
import { decimalFormatter } from './decimal-pattern.ts';
import { groupedNumberSql, printfSql } from './format-sql.ts';
import { parseByPicture, printByPicture, readPicture, typeOfPicture } from './number-picture.ts';
import { printfFormatter } from './printf.ts';

const formatting = (name: string): MixedDefinition => ({
  name,
  args: [StringType],
  rest: 'any',
  returns: (call) => {
    if (!String(call.constant(0)).includes('%0$')) return StringType;
    throw new AnalysisError(
      'INVALID_PARAMETER_VALUE.ZERO_INDEX',
      `The values of \`${name}\` count from %1$, so there is no %0$.`,
    );
  },
  nullable: firstIsNullable,
  native: printfSql,
  takesNulls: true,
  js: ({ args }) => {
    const types = args.slice(1).map(({ type }) => type);
    const formatterOf = lastResultOf((format: string) => printfFormatter(format, types));
    return (format: string | null, ...values: Value[]) => (format === null ? null : formatterOf(format)(values));
  },
});

/** Fills a format of Java's, such as `'%s has %,d rows (%.1f%%)'`, with the columns' values. */
export const format_string = mixed<[format: Text, ...values: Col[]], string>({
  ...formatting('format_string'),
  textAt: [0],
});
/** As `format_string`, but a string for `format` names a column. */
export const printf = mixed<[format: Col, ...values: Col[]], string>(formatting('printf'));

function patternOf(format: number | string): string {
  if (typeof format === 'string') return format || '#,##0';
  return format === 0 ? '#,##0' : `#,##0.${'0'.repeat(checkedWidth(format))}`;
}

/**
 * A number with commas between thousands, rounded half to even to so many decimal places.
 * In their place `format` may be a pattern such as `'#,##0.00;(#)'`.
 */
export const format_number = mixed<[value: Num, format: number | Text], string>({
  name: 'format_number',
  args: ['any', 'any'],
  textAt: [1],
  returns: (call) => {
    if (!isNumeric(firstType(call))) uncastType(call, 0, [NullType], 'numeric');
    uncastType(call, 1, [IntegerType, StringType]);
    return StringType;
  },
  nullable: true,
  native: groupedNumberSql,
  js: ({ args }) => {
    const formatterOf = lastResultOf((format: number | string) => decimalFormatter(patternOf(format)));
    const floating = isFloating(args[0]!.type);
    return (value: number | bigint | Decimal, format: number | string) => {
      if (typeof format === 'number' && format < 0) return null;
      return formatterOf(format)(floating ? (value as number) : Decimal.from(value));
    };
  },
});

const parsingNumbers = (name: string, onMismatch: (text: string, format: string) => null): ScalarDefinition => ({
  name,
  args: [StringType, StringType],
  returns: (call) => {
    const format = call.requireConstant(1) as string | null;
    return format === null ? new DecimalType() : typeOfPicture(readPicture(format));
  },
  js: () => {
    const pictureOf = lastResultOf(readPicture);
    return (text: string, format: string) => parseByPicture(text, pictureOf(format)) ?? onMismatch(text, format);
  },
});

/**
 * Reads text as a decimal by a format such as `lit('S$9,999.00')`: `9` is a digit, `0` a digit that must be there,
 * `.` or `D` the point, `,` or `G` a thousands separator, `S` a sign, `MI` a minus, and `PR` angle brackets for a minus.
 */
export const to_number = scalar<[text: Col, format: Col], Decimal | null>(
  parsingNumbers('to_number', (text, format) => {
    throw new SparkError('INVALID_FORMAT.MISMATCH_INPUT', `'${excerpt(text)}' does not match the format '${format}'.`, {
      hint: 'Use try_to_number to get null instead.',
    });
  }),
);

/** As `to_number`, but null for text that does not match. */
export const try_to_number = scalar<[text: Col, format: Col], Decimal | null>({
  ...parsingNumbers('try_to_number', () => null),
  nullable: true,
});

function binaryAsText(call: AnalysedCall): Resolved {
  const format = String(call.requireConstant(1)).toLowerCase();
  const bytes = call.args[0]!;
  if (format === 'hex' || format === 'base64') return call.apply(format, bytes);
  if (format === 'utf-8') return call.apply('decode', bytes, call.literal(format, StringType));
  throw new AnalysisError(
    'INVALID_PARAMETER_VALUE.BINARY_FORMAT',
    `The format of binary data is 'base64', 'hex' or 'utf-8', not '${excerpt(format)}'.`,
  );
}

const isTemporal = (type: DataType): boolean => isDatetime(type) || type.kind === 'time';

/** The function that Spark puts in the place of `to_char` for a value that is not a number. */
function standIn(call: AnalysedCall): Resolved | undefined {
  if (isTemporal(call.args[0]!.type)) return call.apply('date_format', ...call.args);
  return isBinary(call.args[0]!) ? binaryAsText(call) : undefined;
}

const printingByFormat = (name: string): ScalarDefinition => ({
  name,
  args: ['any', StringType],
  coerce: (call) => {
    const { type } = call.args[0]!;
    if (isTemporal(type) || type.kind === 'binary') return [];
    const decimal = isNumeric(type) ? decimalFor(type) : call.implicitType(type, 'decimal');
    if (!decimal) throw call.unexpectedType(0, 'decimal');
    return [decimal];
  },
  label: (labels, call) => {
    const label = standIn(call)?.label ?? `to_char(${labels.join(', ')})`;
    return name === 'to_varchar' && isBinary(call.args[0]!) ? label.replace(/^\w+/, name) : label;
  },
  rewrite: standIn,
  returns: (call) => {
    const format = call.requireConstant(1) as string | null;
    if (format !== null) readPicture(format);
    return StringType;
  },
  js: () => {
    const pictureOf = lastResultOf(readPicture);
    return (value: Decimal, format: string) => printByPicture(value, pictureOf(format));
  },
});

/** Prints a number by a format of `to_number`, a date or timestamp by one of `date_format`, or bytes as `hex`, `base64` or `utf-8`. */
export const to_char = scalar<[value: Num, format: Col], string | null>(printingByFormat('to_char'));
/** The same as `to_char`. */
export const to_varchar = scalar<[value: Num, format: Col], string | null>(printingByFormat('to_varchar'));
