// A query's result, printed as the golden files print it: in the style of Hive.
import type { SparkSession } from 'firesteel';
import type { DataType } from '../../src/types/data-types.ts';
import { doubleText, floatText } from '../../src/types/text/float-text.ts';
import { hexText } from '../../src/types/text/value-text.ts';
import { FIELD_SIZE } from '../../src/types/time/intervals.ts';

export interface Answer {
  readonly schema: string;
  readonly types: readonly string[];
  readonly output: string;
}

const TIME_LIMIT_MS = 180_000;
const PRINTED_BY_CAST: ReadonlySet<string> = new Set(['date', 'time', 'timestamp', 'timestamp_ntz', 'interval']);

/** The type to collect a column as: JavaScript's dates lose digits, and its objects lose repeated field names. */
function collectedType(type: DataType): string {
  switch (type.kind) {
    case 'array':
      return `array<${collectedType(type.elementType)}>`;
    case 'map':
      return `map<${collectedType(type.keyType)},${collectedType(type.valueType)}>`;
    case 'struct':
      return `struct<${type.fields.map(({ dataType }, index) => `f${index}:${collectedType(dataType)}`)}>`;
    default:
      return PRINTED_BY_CAST.has(type.kind) ? 'string' : type.simpleString();
  }
}

function binaryText(bytes: Uint8Array, style: string): string {
  if (style === 'BASIC') return `[${Int8Array.from(bytes).join(', ')}]`;
  if (style === 'BASE64') return Buffer.from(bytes).toString('base64').replace(/=+$/, '');
  if (style === 'HEX_DISCRETE') return `[${hexText(bytes).match(/../g)?.join(' ') ?? ''}]`;
  return style === 'HEX' ? hexText(bytes) : Buffer.from(bytes).toString();
}

function dayTimeText(micros: bigint): string {
  const { day, hour, minute } = FIELD_SIZE;
  const clock = [(micros % day) / hour, (micros % hour) / minute, (micros % minute) / 1_000_000n];
  const nanos = String((micros % 1_000_000n) * 1000n).padStart(9, '0');
  return `${micros / day} ${clock.map((part) => String(part).padStart(2, '0')).join(':')}.${nanos}`;
}

// biome-ignore lint/suspicious/noExplicitAny: the type says what the value is
function valueText(value: any, type: DataType, binaryStyle: string): string {
  const nested = (part: unknown, partType: DataType): string => {
    if (part === null) return 'null';
    return partType.kind === 'string' ? `"${part}"` : valueText(part, partType, binaryStyle);
  };
  switch (type.kind) {
    case 'float':
      return floatText(value);
    case 'double':
      return doubleText(value);
    case 'binary':
      return binaryText(value, binaryStyle);
    case 'array':
      return `[${value.map((element: unknown) => nested(element, type.elementType))}]`;
    case 'map':
      return `{${[...value].map(([key, item]) => `${nested(key, type.keyType)}:${nested(item, type.valueType)}`).sort()}}`;
    case 'struct':
      return `{${type.fields.map(({ name, dataType }, index) => `"${name}":${nested(value[`f${index}`], dataType)}`)}}`;
    case 'yearMonthInterval':
      return `${value < 0 ? '-' : ''}${Math.floor(Math.abs(value) / 12)}-${Math.abs(value) % 12}`;
    case 'dayTimeInterval': {
      const size: bigint = value < 0n ? -value : value;
      const dropped = type.endField === 'second' ? 0n : size % FIELD_SIZE[type.endField];
      return `${value < 0n ? '-' : ''}${dayTimeText(size - dropped)}`;
    }
    default:
      return String(value);
  }
}

export async function answerOf(spark: SparkSession, sql: string): Promise<Answer> {
  let frame = spark.sql(sql);
  const schema = await frame.schema();
  const types = schema.fields.map(({ dataType }) => dataType);
  if (types.some((type) => collectedType(type) !== type.simpleString())) {
    const casts = types.map((type, index) => `CAST(c${index} AS ${collectedType(type)}) AS c${index}`);
    frame = frame.toDF(...types.map((_, index) => `c${index}`)).selectExpr(...casts);
  }
  const rows = await frame.collectArrays({ signal: AbortSignal.timeout(TIME_LIMIT_MS) });
  const binaryStyle = spark.conf.get('spark.sql.binaryOutputStyle', 'UTF-8');
  const isDescription = /^desc/i.test(sql);
  const cell = (value: unknown, index: number): string => {
    if (isDescription) return String(value ?? '').padEnd(20);
    return value === null ? 'NULL' : valueText(value, types[index]!, binaryStyle);
  };
  return {
    schema: schema.simpleString(),
    types: types.map((type) => type.simpleString()),
    output: rows.map((row) => row.map(cell).join('\t')).join('\n'),
  };
}
