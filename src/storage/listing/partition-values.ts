import type { Options } from '../../core/options.ts';
import { Settings } from '../../core/settings.ts';
import { isLossless } from '../../records/options.ts';
import {
  type DataType,
  DateType,
  DecimalType,
  DoubleType,
  IntegerType,
  LongType,
  MAX_PRECISION,
  NullType,
  StringType,
  TimestampNTZType,
  TimestampType,
  TimeType,
} from '../../types/data-types.ts';
import { parseDecimal } from '../../types/decimal.ts';
import { decimalFor } from '../../types/decimal-types.ts';
import { isDatetime, isIntegral } from '../../types/type-traits.ts';
import type { Value } from '../../types/values.ts';
import { NULL_PARTITION, unescapeName } from '../partition-names.ts';

/** Null for text that is no value of the type. */
type Parser = (text: string) => Value;

async function castFromString(type: DataType, options: Options, settings: Settings): Promise<Parser> {
  const { valueCaster } = await import('../../types/text/cast-value.ts');
  const zone = options.get('timeZone');
  const zoned =
    zone === undefined ? settings : new Settings(settings.conf.with({ 'spark.sql.session.timeZone': zone }));
  return valueCaster(StringType, type, 'try', zoned);
}

export async function timestampParser(options: Options, settings: Settings): Promise<(text: string) => Date | null> {
  const cast = await castFromString(TimestampType, options, settings);
  return (text) => {
    const value = cast(text);
    return value instanceof Date ? value : null;
  };
}

/** A number that prints as it is written. */
const PLAIN_NUMBER = /^(?:0|-?[1-9]\d*|-?(?![\d.]{17})(?:0|[1-9]\d*)\.(?:0|\d*[1-9]))$/;
/** What Java's parseDouble takes: `1d` and `2f` too. */
const JAVA_DOUBLE = /^\s*[+-]?(NaN|Infinity|(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?[dDfF]?)\s*$/;
const DATE = /^(\d{4}|\+\d{5,}|-\d{4,})-\d\d-\d\d$/;
const TIME = /^\d\d:\d\d:\d\d(\.\d{1,6})?$/;
const TIMESTAMP = /^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(\.\d)?$/;

function wholeNumberType(text: string): DataType | undefined {
  const decimal = parseDecimal(text);
  if (!decimal) return undefined;
  if (/^[+-]?\d+$/.test(text)) {
    if (BigInt.asIntN(32, decimal.unscaled) === decimal.unscaled) return IntegerType;
    if (BigInt.asIntN(64, decimal.unscaled) === decimal.unscaled) return LongType;
  }
  return decimal.scale === 0 && decimal.precision <= MAX_PRECISION ? new DecimalType(decimal.precision, 0) : undefined;
}

/** Spark keeps text where a double could not hold the other values exactly. */
function wider(a: DataType, b: DataType): DataType {
  if (a.kind === 'void' || b.kind === 'void') return a.kind === 'void' ? b : a;
  const kinds = [a.kind, b.kind];
  const isWhole = (type: DataType): boolean => isIntegral(type) || type.kind === 'decimal';
  if (isWhole(a) && isWhole(b) && kinds.includes('decimal')) {
    return new DecimalType(Math.max(decimalFor(a).precision, decimalFor(b).precision), 0);
  }
  if (a.kind === b.kind) return a;
  if (isWhole(a) && isWhole(b)) return LongType;
  if (kinds.includes('double') && kinds.includes('integer')) return DoubleType;
  if (isDatetime(a) && isDatetime(b)) return a.kind === 'date' ? b : a;
  return StringType;
}

/** The type of a partition column, from its distinct folder texts, which are still escaped. */
export async function inferType(texts: Iterable<string>, options: Options, settings: Settings): Promise<DataType> {
  const infers = settings.conf.boolean('spark.sql.sources.partitionColumnTypeInference.enabled', true);
  const timeTypes: [RegExp, DataType][] = [
    [DATE, DateType],
    [TIMESTAMP, settings.prefersNtz ? TimestampNTZType : TimestampType],
    [TIME, new TimeType()],
  ];
  const typeOf = async (text: string): Promise<DataType> => {
    if (text === NULL_PARTITION) return NullType;
    if (!infers) return StringType;
    const number = wholeNumberType(text) ?? (JAVA_DOUBLE.test(text) ? DoubleType : undefined);
    // Java takes 007, 1.10 and 12D for numbers.
    if (number) return isLossless(options) && !PLAIN_NUMBER.test(text) ? StringType : number;
    const unescaped = unescapeName(text);
    const [, type] = timeTypes.find(([pattern]) => pattern.test(unescaped)) ?? [];
    return type && (await castFromString(type, options, settings))(unescaped) !== null ? type : StringType;
  };
  let type: DataType = NullType;
  for (const text of texts) if (type !== StringType) type = wider(type, await typeOf(text));
  return type;
}

/** Reads folder texts as one type. Null comes for the null folder too. */
export async function valueParser(type: DataType, options: Options, settings: Settings): Promise<Parser> {
  let parse: Parser = (text) => text;
  if (type.kind === 'void') parse = () => null;
  else if (type.kind !== 'string') parse = await castFromString(type, options, settings);
  return (text) => (text === NULL_PARTITION ? null : parse(unescapeName(text)));
}
