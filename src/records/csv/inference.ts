import {
  BooleanType,
  type DataType,
  DateType,
  DecimalType,
  DoubleType,
  IntegerType,
  LongType,
  MAX_PRECISION,
  NullType,
  StringType,
  StructField,
  StructType,
} from '../../types/data-types.ts';
import { parseDecimal } from '../../types/decimal.ts';
import { dateRecognizer, timestampRecognizer } from '../datetime.ts';
import { decimalDigits } from '../numbers.ts';
import { widerScalar } from '../widening.ts';
import { fieldParser, ownDigits } from './fields.ts';
import type { CsvOptions } from './options.ts';

type Guess = (text: string) => DataType | undefined;

function decimalGuess(csv: CsvOptions): Guess {
  const digitsOf = ownDigits(csv) ?? (csv.locale ? decimalDigits(csv.locale) : (text: string): string => text);
  return (text) => {
    const digits = digitsOf(text);
    // Spark takes 1e3 for a double, since a decimal's scale cannot be negative.
    const [, fraction = '', exponent = '0'] = /^[+-]?\d*(?:\.(\d*))?(?:e([+-]?\d+))?$/i.exec(digits ?? '') ?? [];
    const value = fraction.length === Number(exponent) ? parseDecimal(digits ?? '') : undefined;
    return value && value.precision <= MAX_PRECISION ? new DecimalType(value.precision, 0) : undefined;
  };
}

/** Widens a column's type to take one more field. Like Spark, it never tries a type before the one it has reached. */
export function typeWidener(csv: CsvOptions): (soFar: DataType, text: string | null | undefined) => DataType {
  const parsedAs = (type: DataType): Guess => {
    const parse = fieldParser(type, csv);
    return (text) => (parse(text) === undefined ? undefined : type);
  };
  const isDate = dateRecognizer(csv);
  const guesses: [DataType['kind'], Guess][] = [
    ['integer', parsedAs(IntegerType)],
    ['long', parsedAs(LongType)],
    ['decimal', decimalGuess(csv)],
    ['double', parsedAs(DoubleType)],
    ['date', (text) => (csv.preferDate && isDate(text) ? DateType : undefined)],
    ['timestamp', timestampRecognizer(csv)],
    ['boolean', parsedAs(BooleanType)],
  ];
  const starts = new Map(guesses.map(([kind], index) => [kind, index]));
  starts.set('timestamp_ntz', starts.get('timestamp')!);
  const mixesDates = csv.dateFormat === undefined && csv.timestampFormat === undefined;
  return (soFar, text) => {
    if (!text || text === csv.nullValue || soFar.kind === 'string') return soFar;
    for (let index = starts.get(soFar.kind) ?? 0; index < guesses.length; index++) {
      const type = guesses[index]![1](text);
      if (!type) continue;
      if (soFar.kind === 'date' && type.kind !== 'date' && !mixesDates) return StringType;
      return widerScalar(soFar, type) ?? StringType;
    }
    return StringType;
  };
}

/** Column names from the first record: Spark's `_c0` for a missing one, and its position after a repeated one. */
export function columnNames(first: readonly (string | null)[], csv: CsvOptions): string[] {
  if (!csv.header) return first.map((_, index) => `_c${index}`);
  const names = first.map((name) => (csv.trimHeader ? name?.trim() : name) ?? '');
  const counts = new Map<string, number>();
  for (const key of names.map((name) => csv.settings.nameKey(name))) counts.set(key, (counts.get(key) ?? 0) + 1);
  return names.map((name, index) => {
    if (name === '' || name === csv.nullValue) return `_c${index}`;
    return counts.get(csv.settings.nameKey(name))! > 1 ? `${name}${index}` : name;
  });
}

export const inferredSchema = (names: readonly string[], types: readonly DataType[]): StructType =>
  new StructType(
    names.map((name, index) => {
      const type = types[index] ?? NullType;
      return new StructField(name, type.kind === 'void' ? StringType : type);
    }),
  );
