import { AnalysisError } from '../core/errors.ts';

export type Metadata = Readonly<Record<string, unknown>>;
export type TypeJson = string | Readonly<Record<string, unknown>>;

abstract class TypeBase {
  /** The name in Spark's schema JSON and in `printSchema`. */
  abstract typeName(): string;

  /** The short form, such as `array<bigint>`. */
  simpleString(): string {
    return this.typeName();
  }

  /** The form in SQL and in error messages, such as `ARRAY<BIGINT>`. */
  sql(): string {
    return this.simpleString().toUpperCase();
  }

  jsonValue(): TypeJson {
    return this.typeName();
  }

  json(): string {
    return JSON.stringify(this.jsonValue());
  }

  /** Strict equality: nullability and the spelling of field names count. */
  equals(other: DataType): boolean {
    return (this as TypeBase) === other || this.json() === other.json();
  }

  toString(): string {
    return this.simpleString();
  }
}

export type SimpleKind =
  | 'void'
  | 'boolean'
  | 'byte'
  | 'short'
  | 'integer'
  | 'long'
  | 'float'
  | 'double'
  | 'string'
  | 'binary'
  | 'date'
  | 'timestamp'
  | 'timestamp_ntz'
  | 'interval'
  | 'variant';

/** A type with no parameters. There is one instance of each. */
export class SimpleType<Kind extends SimpleKind = SimpleKind> extends TypeBase {
  constructor(
    readonly kind: Kind,
    private readonly shortName: string = kind,
  ) {
    super();
  }

  typeName(): string {
    return this.kind;
  }

  override simpleString(): string {
    return this.shortName;
  }
}

export const NullType = new SimpleType('void');
export const BooleanType = new SimpleType('boolean');
export const ByteType = new SimpleType('byte', 'tinyint');
export const ShortType = new SimpleType('short', 'smallint');
export const IntegerType = new SimpleType('integer', 'int');
export const LongType = new SimpleType('long', 'bigint');
export const FloatType = new SimpleType('float');
export const DoubleType = new SimpleType('double');
export const StringType = new SimpleType('string');
export const BinaryType = new SimpleType('binary');
export const DateType = new SimpleType('date');
export const TimestampType = new SimpleType('timestamp');
export const TimestampNTZType = new SimpleType('timestamp_ntz');
export const CalendarIntervalType = new SimpleType('interval');
export const VariantType = new SimpleType('variant');

/** The most digits that a decimal type holds. */
export const MAX_PRECISION = 38;

export class DecimalType extends TypeBase {
  readonly kind = 'decimal';

  constructor(
    readonly precision = 10,
    readonly scale = 0,
  ) {
    super();
    if (precision > MAX_PRECISION) {
      throw new AnalysisError(
        'DECIMAL_PRECISION_EXCEEDS_MAX_PRECISION',
        `Decimal precision ${precision} exceeds max precision ${MAX_PRECISION}.`,
      );
    }
    if (!Number.isInteger(precision) || !Number.isInteger(scale) || precision < 1 || scale < 0 || scale > precision) {
      throw new AnalysisError('INVALID_DECIMAL_TYPE', `There is no type decimal(${precision},${scale}).`, {
        hint: 'The precision is 1 to 38, and the scale is 0 to the precision.',
      });
    }
  }

  typeName(): string {
    return `decimal(${this.precision},${this.scale})`;
  }
}

export class TimeType extends TypeBase {
  readonly kind = 'time';

  constructor(readonly precision = 6) {
    super();
  }

  typeName(): string {
    return `time(${this.precision})`;
  }
}

export type YearMonthField = 'year' | 'month';
export type DayTimeField = 'day' | 'hour' | 'minute' | 'second';

const intervalName = (start: string, end: string): string =>
  start === end ? `interval ${start}` : `interval ${start} to ${end}`;

export class YearMonthIntervalType extends TypeBase {
  readonly kind = 'yearMonthInterval';

  constructor(
    readonly startField: YearMonthField = 'year',
    readonly endField: YearMonthField = 'month',
  ) {
    super();
  }

  typeName(): string {
    return intervalName(this.startField, this.endField);
  }
}

export class DayTimeIntervalType extends TypeBase {
  readonly kind = 'dayTimeInterval';

  constructor(
    readonly startField: DayTimeField = 'day',
    readonly endField: DayTimeField = 'second',
  ) {
    super();
  }

  typeName(): string {
    return intervalName(this.startField, this.endField);
  }
}

export class ArrayType extends TypeBase {
  readonly kind = 'array';

  constructor(
    readonly elementType: DataType,
    readonly containsNull = true,
  ) {
    super();
  }

  typeName(): string {
    return 'array';
  }

  override simpleString(): string {
    return `array<${this.elementType.simpleString()}>`;
  }

  override sql(): string {
    return `ARRAY<${this.elementType.sql()}>`;
  }

  override jsonValue(): TypeJson {
    return { type: 'array', elementType: this.elementType.jsonValue(), containsNull: this.containsNull };
  }
}

export class MapType extends TypeBase {
  readonly kind = 'map';

  constructor(
    readonly keyType: DataType,
    readonly valueType: DataType,
    readonly valueContainsNull = true,
  ) {
    super();
  }

  typeName(): string {
    return 'map';
  }

  override simpleString(): string {
    return `map<${this.keyType.simpleString()},${this.valueType.simpleString()}>`;
  }

  override sql(): string {
    return `MAP<${this.keyType.sql()}, ${this.valueType.sql()}>`;
  }

  override jsonValue(): TypeJson {
    return {
      type: 'map',
      keyType: this.keyType.jsonValue(),
      valueType: this.valueType.jsonValue(),
      valueContainsNull: this.valueContainsNull,
    };
  }
}

export const quoteName = (name: string): string => `\`${name.replaceAll('`', '``')}\``;
/** A name of several parts, as SQL and messages have it. */
export const quotePath = (parts: readonly string[]): string => parts.map(quoteName).join('.');
export const quoteNameIfNeeded = (name: string): string => (/^[A-Za-z_]\w*$/.test(name) ? name : quoteName(name));

export interface FieldJson {
  readonly name: string;
  readonly type: TypeJson;
  readonly nullable: boolean;
  readonly metadata: Metadata;
}

export class StructField {
  constructor(
    readonly name: string,
    readonly dataType: DataType,
    readonly nullable = true,
    readonly metadata: Metadata = {},
  ) {}

  jsonValue(): FieldJson {
    return { name: this.name, type: this.dataType.jsonValue(), nullable: this.nullable, metadata: this.metadata };
  }

  toDDL(): string {
    return `${quoteNameIfNeeded(this.name)} ${this.dataType.sql()}${this.nullable ? '' : ' NOT NULL'}`;
  }
}

/** What a session's settings say about the names of types. */
export type TypeNames = Readonly<{ prefersNtz: boolean }>;

let parseTypeText: ((text: string, names?: TypeNames) => DataType) | undefined;

/** The DDL parser builds types, so it sits above this file and hands itself in. */
export function useTypeParser(parser: typeof parseTypeText): void {
  parseTypeText = parser;
}

/** A type, or its DDL text such as `'decimal(12,4)'` or `'a INT, b STRING'`. */
export type TypeLike = DataType | string;

/** A type, or its DDL such as `array<int>`, as a type. */
export function toDataType(type: TypeLike, names?: TypeNames): DataType {
  if (type instanceof TypeBase) return type;
  if (typeof type === 'string' && parseTypeText) return parseTypeText(type, names);
  throw new AnalysisError('UNSUPPORTED_DATATYPE', `${String(type)} is not a data type.`, {
    hint: "Give a type such as IntegerType, or its name such as 'int'.",
  });
}

/** A schema, or its DDL such as `id INT, name STRING`, as a schema. */
export function toStructType(schema: StructType | string, names?: TypeNames): StructType {
  const type = toDataType(schema, names);
  if (type.kind === 'struct') return type;
  throw new AnalysisError('INVALID_SCHEMA.NON_STRUCT_TYPE', `${type.sql()} is not a schema.`, {
    hint: "Name each column, as in 'id INT, name STRING'.",
  });
}

/** A schema, or the type of a struct column. Immutable: `add` returns a new one. */
export class StructType extends TypeBase {
  readonly kind = 'struct';

  constructor(readonly fields: readonly StructField[] = []) {
    super();
  }

  static fromDDL(ddl: string): StructType {
    return toStructType(ddl);
  }

  add(field: StructField): StructType;
  add(name: string, type: TypeLike, nullable?: boolean, metadata?: Metadata): StructType;
  add(field: StructField | string, type?: TypeLike, nullable?: boolean, metadata?: Metadata): StructType {
    const added = typeof field === 'string' ? new StructField(field, toDataType(type!), nullable, metadata) : field;
    return new StructType([...this.fields, added]);
  }

  get length(): number {
    return this.fields.length;
  }

  fieldNames(): string[] {
    return this.fields.map((field) => field.name);
  }

  typeName(): string {
    return 'struct';
  }

  override simpleString(): string {
    return `struct<${this.fields.map((field) => `${field.name}:${field.dataType.simpleString()}`).join(',')}>`;
  }

  override sql(): string {
    const describe = ({ name, dataType, nullable }: StructField): string =>
      `${quoteNameIfNeeded(name)}: ${dataType.sql()}${nullable ? '' : ' NOT NULL'}`;
    return `STRUCT<${this.fields.map(describe).join(', ')}>`;
  }

  override jsonValue(): { type: 'struct'; fields: FieldJson[] } {
    return { type: 'struct', fields: this.fields.map((field) => field.jsonValue()) };
  }

  toDDL(): string {
    return this.fields.map((field) => field.toDDL()).join(',');
  }

  /** The text of `printSchema`, down to `maxDepth` levels. */
  treeString(maxDepth = Number.POSITIVE_INFINITY): string {
    return `root\n${childLines(this, ' |', maxDepth > 0 ? maxDepth : Number.POSITIVE_INFINITY)}`;
  }
}

function childLines(type: DataType, prefix: string, depth: number): string {
  if (depth === 0) return '';
  const line = (name: string, child: DataType, note: string): string =>
    `${prefix}-- ${name}: ${child.typeName()}${note}\n${childLines(child, `${prefix}    |`, depth - 1)}`;
  switch (type.kind) {
    case 'struct':
      return type.fields.map((f) => line(escapeControls(f.name), f.dataType, ` (nullable = ${f.nullable})`)).join('');
    case 'array':
      return line('element', type.elementType, ` (containsNull = ${type.containsNull})`);
    case 'map':
      return (
        line('key', type.keyType, '') +
        line('value', type.valueType, ` (valueContainsNull = ${type.valueContainsNull})`)
      );
    default:
      return '';
  }
}

const CONTROL_LETTERS: Readonly<Record<string, string>> = {
  '\n': 'n',
  '\r': 'r',
  '\t': 't',
  '\f': 'f',
  '\b': 'b',
  '\v': 'v',
  '\x07': 'a',
};

/** Spells out the control characters that Spark spells out in tables and schemas. */
export function escapeControls(text: string): string {
  // biome-ignore lint/suspicious/noControlCharactersInRegex: they are the subject
  return text.replace(/[\x07-\r]/g, (character) => `\\${CONTROL_LETTERS[character]}`);
}

export type DataType =
  | { [Kind in SimpleKind]: SimpleType<Kind> }[SimpleKind]
  | DecimalType
  | TimeType
  | YearMonthIntervalType
  | DayTimeIntervalType
  | ArrayType
  | MapType
  | StructType;
