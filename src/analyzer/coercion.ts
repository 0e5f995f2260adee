import type { Settings } from '../core/settings.ts';
import type { Expected, TypeFamily } from '../functions/definition.ts';
import {
  ArrayType,
  type DataType,
  DayTimeIntervalType,
  DecimalType,
  DoubleType,
  IntegerType,
  LongType,
  MapType,
  NullType,
  StringType,
  StructField,
  StructType,
  TimestampNTZType,
  TimestampType,
  TimeType,
  YearMonthIntervalType,
} from '../types/data-types.ts';
import { decimalFor, widerDecimal } from '../types/decimal-types.ts';
import { DAY_TIME_FIELDS } from '../types/time/intervals.ts';
import {
  isAnsiInterval,
  isDatetime,
  isFloating,
  isIntegral,
  isNested,
  isNumeric,
  isOrderable,
  isTimestamp,
  sameShape,
} from '../types/type-traits.ts';
import { castNullable, NUMERIC_ORDER } from './cast-rules.ts';

const isAtomic = (type: DataType): boolean => !isNested(type) && type.kind !== 'void' && type.kind !== 'interval';

type Widen = (a: DataType, b: DataType) => DataType | undefined;

/** The type that holds both with no loss of digits and no parsing of text. */
export function tightestType(a: DataType, b: DataType, settings: Settings): DataType | undefined {
  if (a === b || b.kind === 'void') return a;
  if (a.kind === 'void') return b;
  if (isNested(a)) return widerNested(a, b, settings, (x, y) => tightestType(x, y, settings));
  if (sameShape(a, b)) return a;
  if (a.kind === 'decimal' || b.kind === 'decimal') {
    const [decimal, other] = a.kind === 'decimal' ? [a, b] : [b as DecimalType, a];
    return isIntegral(other) && decimal.precision - decimal.scale >= decimalFor(other).precision ? decimal : undefined;
  }
  if (isNumeric(a) && isNumeric(b)) {
    const wider = NUMERIC_ORDER.indexOf(a.kind) > NUMERIC_ORDER.indexOf(b.kind) ? a : b;
    return wider.kind === 'float' && settings.ansi ? DoubleType : wider;
  }
  if (isDatetime(a) && isDatetime(b))
    return a.kind === 'timestamp' || b.kind === 'timestamp' ? TimestampType : TimestampNTZType;
  if (a.kind === 'time' && b.kind === 'time') return a.precision > b.precision ? a : b;
  if (a.kind === 'yearMonthInterval' && b.kind === 'yearMonthInterval') return new YearMonthIntervalType();
  if (a.kind === 'dayTimeInterval' && b.kind === 'dayTimeInterval') {
    const used = DAY_TIME_FIELDS.filter((field) =>
      [a.startField, a.endField, b.startField, b.endField].includes(field),
    );
    return new DayTimeIntervalType(used[0], used.at(-1));
  }
  return undefined;
}

/** The type that a union, a CASE or an array gives to values of both. */
export function widerType(a: DataType, b: DataType, settings: Settings, promoteStrings = true): DataType | undefined {
  if (isNested(a) && isNested(b))
    return widerNested(a, b, settings, (x, y) => widerType(x, y, settings, promoteStrings));
  const tightest = tightestType(a, b, settings);
  if (tightest) return tightest;
  if (isNumeric(a) && isNumeric(b))
    return isFloating(a) || isFloating(b) ? DoubleType : widerDecimal(decimalFor(a), decimalFor(b));
  if (!promoteStrings || (a.kind !== 'string' && b.kind !== 'string')) return undefined;
  const other = a.kind === 'string' ? b : a;
  if (!isAtomic(other)) return undefined;
  if (!settings.ansi) return other.kind === 'boolean' || other.kind === 'binary' ? undefined : StringType;
  if (isNumeric(other)) return isIntegral(other) ? LongType : DoubleType;
  return isAnsiInterval(other) ? undefined : other;
}

export function widestType(
  types: readonly DataType[],
  settings: Settings,
  promoteStrings = true,
): DataType | undefined {
  // Without ANSI any string decides the matter, so strings go first.
  const hasString = (type: DataType): boolean =>
    type.kind === 'string' || (type.kind === 'array' && hasString(type.elementType));
  const ordered = settings.ansi ? types : [...types.filter(hasString), ...types.filter((type) => !hasString(type))];
  return ordered.reduce<DataType | undefined>(
    (wide, type) => wide && widerType(wide, type, settings, promoteStrings),
    NullType,
  );
}

function widerNested(a: DataType, b: DataType, settings: Settings, widen: Widen): DataType | undefined {
  const castMayNull = (to: DataType, ...from: DataType[]): boolean =>
    from.some((type) => !sameShape(type, to) && castNullable({ type, nullable: false }, to, 'legacy'));
  if (a.kind === 'array' && b.kind === 'array') {
    const element = widen(a.elementType, b.elementType);
    return (
      element &&
      new ArrayType(element, a.containsNull || b.containsNull || castMayNull(element, a.elementType, b.elementType))
    );
  }
  if (a.kind === 'map' && b.kind === 'map') {
    const [key, value] = [widen(a.keyType, b.keyType), widen(a.valueType, b.valueType)];
    if (!key || !value || castMayNull(key, a.keyType, b.keyType)) return undefined;
    return new MapType(
      key,
      value,
      a.valueContainsNull || b.valueContainsNull || castMayNull(value, a.valueType, b.valueType),
    );
  }
  if (a.kind !== 'struct' || b.kind !== 'struct' || a.length !== b.length) return undefined;
  const fields: StructField[] = [];
  for (const [index, left] of a.fields.entries()) {
    const right = b.fields[index]!;
    const type = settings.sameName(left.name, right.name) ? widen(left.dataType, right.dataType) : undefined;
    if (!type) return undefined;
    fields.push(
      new StructField(
        left.name,
        type,
        left.nullable || right.nullable || castMayNull(type, left.dataType, right.dataType),
      ),
    );
  }
  return new StructType(fields);
}

interface Family {
  /** As Spark's messages name it. */
  readonly label: string;
  readonly accepts: (type: DataType) => boolean;
  /** What a NULL becomes. */
  readonly ofNull?: DataType;
  /** Whether text is parsed into `ofNull`. */
  readonly parsesText?: boolean;
}

const ofKind =
  (kind: DataType['kind']) =>
  (type: DataType): boolean =>
    type.kind === kind;

const FAMILIES: Readonly<Record<TypeFamily, Family>> = {
  any: { label: 'ANY', accepts: () => true },
  orderable: { label: 'ORDERABLE', accepts: isOrderable },
  numeric: { label: 'NUMERIC', accepts: isNumeric, ofNull: DoubleType, parsesText: true },
  integral: { label: 'INTEGRAL', accepts: isIntegral, ofNull: IntegerType },
  decimal: { label: 'DECIMAL', accepts: ofKind('decimal'), ofNull: new DecimalType(38, 18), parsesText: true },
  anyTimestamp: { label: 'TIMESTAMP', accepts: isTimestamp, ofNull: TimestampType, parsesText: true },
  time: { label: 'TIME', accepts: ofKind('time'), ofNull: new TimeType(), parsesText: true },
  yearMonthInterval: {
    label: 'INTERVAL YEAR TO MONTH',
    accepts: ofKind('yearMonthInterval'),
    ofNull: new YearMonthIntervalType(),
  },
  dayTimeInterval: {
    label: 'INTERVAL DAY TO SECOND',
    accepts: ofKind('dayTimeInterval'),
    ofNull: new DayTimeIntervalType(),
  },
  array: { label: 'ARRAY', accepts: ofKind('array'), ofNull: new ArrayType(NullType) },
  map: { label: 'MAP', accepts: ofKind('map'), ofNull: new MapType(NullType, NullType) },
  struct: { label: 'STRUCT', accepts: ofKind('struct') },
};

const choicesOf = (expected: Expected): readonly (DataType | TypeFamily)[] => [expected].flat();

export function describeExpected(expected: Expected): string {
  const labels = choicesOf(expected).map(
    (choice) => `"${typeof choice === 'string' ? FAMILIES[choice].label : choice.sql()}"`,
  );
  return labels.length === 1 ? labels[0]! : `(${labels.join(' or ')})`;
}

/** The type that an argument has after Spark's implicit cast, or undefined if none applies. */
export function implicitType(type: DataType, expected: Expected, settings: Settings): DataType | undefined {
  const choices = choicesOf(expected);
  if (choices.some((choice) => (typeof choice === 'string' ? FAMILIES[choice].accepts(type) : sameShape(type, choice))))
    return type;
  for (const choice of choices) {
    const target = typeof choice === 'string' ? intoFamily(type, choice, settings) : intoType(type, choice, settings);
    if (target) return target;
  }
  return undefined;
}

function intoFamily(type: DataType, name: TypeFamily, settings: Settings): DataType | undefined {
  const family = FAMILIES[name];
  if (type.kind === 'void' || (type.kind === 'string' && family.parsesText)) return family.ofNull;
  if (type.kind === 'date' && name === 'anyTimestamp') return TimestampType;
  return name === 'decimal' && isNumeric(type) && !settings.ansi ? decimalFor(type) : undefined;
}

function intoType(type: DataType, target: DataType, settings: Settings): DataType | undefined {
  if (type.kind === 'array' && target.kind === 'array') {
    const element = implicitType(type.elementType, target.elementType, settings);
    const parsesText = settings.ansi && type.elementType.kind === 'string';
    return element && !parsesText ? new ArrayType(element, type.containsNull || target.containsNull) : undefined;
  }
  if (type.kind === 'map' && target.kind === 'map') {
    const [key, value] = [
      implicitType(type.keyType, target.keyType, settings),
      implicitType(type.valueType, target.valueType, settings),
    ];
    return key && value && new MapType(key, value, type.valueContainsNull || target.valueContainsNull);
  }
  const parses = settings.ansi ? isAtomic(target) : isNumeric(target) || isDatetime(target) || target.kind === 'binary';
  const allowed =
    type.kind === 'void' ||
    (type.kind === 'string' && parses) ||
    (target.kind === 'string' && (isAtomic(type) || (settings.ansi && type.kind === 'interval'))) ||
    (isNumeric(type) && isNumeric(target)) ||
    (isDatetime(type) && isDatetime(target)) ||
    (type.kind === target.kind && !isNested(type));
  return allowed ? target : undefined;
}
