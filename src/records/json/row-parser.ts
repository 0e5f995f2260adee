import { excerpt } from '../../core/errors.ts';
import type { ArrayType, DataType, MapType, StructType } from '../../types/data-types.ts';
import { dateOfDays, MICROS_PER_SECOND, Timestamp } from '../../types/temporal.ts';
import { containsType } from '../../types/type-traits.ts';
import type { Value } from '../../types/values.ts';
import { datetimeParser } from '../datetime.ts';
import { decimalDigits, decimalOfType, integralParser } from '../numbers.ts';
import { corruptColumnOf, notOfType, type ParsedRecord, type RecordParser, type TextParser } from '../parser.ts';
import { castParser, floatingParser } from '../scalars.ts';
import type { JsonOptions } from './options.ts';
import { compactJson } from './printer.ts';
import { JsonFault, type JsonKind, JsonReader } from './reader.ts';
import { variantText } from './variant.ts';

/** Reads the value at hand, which is of this kind and not null. Undefined, once it is passed, if it does not fit. */
type Converter = (kind: JsonKind) => Value | undefined;

const NON_NUMERIC = /^(NaN|[+-]INF|[+-]?Infinity)$/;
const BASE64 = /^\s*(?:[A-Za-z\d+/]{4}\s*)*(?:[A-Za-z\d+/]{2}==|[A-Za-z\d+/]{3}=)?\s*$/;

function fromBase64(text: string): Uint8Array | undefined {
  const isValid = text.length < 1e5 ? BASE64.test(text) : !/[^A-Za-z\d+/=\s]/.test(text);
  return isValid ? new Uint8Array(Buffer.from(text, 'base64')) : undefined;
}

/** How a scalar type is read from a number's text, and from a string. */
function scalarParsers(type: DataType, json: JsonOptions): { number?: TextParser; string?: TextParser } {
  switch (type.kind) {
    case 'byte':
    case 'short':
    case 'integer':
    case 'long':
      return { number: integralParser(type.kind) };
    case 'float':
    case 'double': {
      const parse = floatingParser(type.kind);
      const number: TextParser = (text) => parse(text.replace('INF', 'Infinity'));
      return {
        number,
        string: (text) => (json.nonNumericNumbers && NON_NUMERIC.test(text) ? number(text) : undefined),
      };
    }
    case 'decimal': {
      const digits = decimalDigits(json.locale);
      return { number: (text) => decimalOfType(text, type), string: (text) => decimalOfType(digits(text) ?? '', type) };
    }
    case 'binary':
      return { string: fromBase64 };
    case 'timestamp': {
      const seconds = integralParser('long');
      const number: TextParser = (text) =>
        seconds(text) === undefined ? undefined : new Timestamp(BigInt.asIntN(64, BigInt(text) * MICROS_PER_SECOND));
      return { number, string: datetimeParser(type, json) };
    }
    case 'date': {
      const parse = datetimeParser(type, json);
      // Spark 1 wrote a date as its number of days, in a string.
      const readsDays = json.datetimeFallback ?? json.dateFormat === undefined;
      return {
        string: (text) =>
          parse(text) ?? (readsDays && /^[+-]?\d{1,8}$/.test(text) ? dateOfDays(Number(text)) : undefined),
      };
    }
    case 'time':
    case 'timestamp_ntz':
      return { string: datetimeParser(type, json) };
    default:
      return { string: castParser(type, json.settings) };
  }
}

/** Converts JSON values to Spark's. A field that does not fit becomes null, and the rest of its record is kept. */
export class JsonConverter {
  readonly reader: JsonReader;
  /** The first value of the record that did not fit. */
  problem: string | undefined;

  constructor(
    private readonly json: JsonOptions,
    /** Whether an object that is read as a string keeps its spelling, as it does in files. */
    private readonly keepsSpelling: boolean,
  ) {
    this.reader = new JsonReader(json);
  }

  of(type: DataType, name: string): () => Value | undefined {
    const { reader } = this;
    const convert = this.#converter(type, name);
    return () => {
      const kind = reader.peek();
      if (kind === 'null' && type.kind !== 'variant') return reader.word();
      const start = reader.position;
      const value = convert(kind);
      if (value === undefined) this.problem ??= notOfType(reader.slice(start, reader.position), name, type);
      return value;
    };
  }

  #skip(): undefined {
    this.reader.skip();
  }

  #converter(type: DataType, name: string): Converter {
    const { reader } = this;
    switch (type.kind) {
      case 'struct':
        return this.#struct(type);
      case 'array':
        return this.#array(type, name);
      case 'map':
        return this.#map(type, name);
      case 'void':
        return () => this.#skip() ?? null;
      case 'variant':
        return () => variantText(reader);
      case 'boolean':
        return (kind) => (kind === 'boolean' ? reader.word() : this.#skip());
      case 'string':
        return (kind) =>
          kind === 'string' ? reader.string() : this.keepsSpelling ? reader.raw() : compactJson(reader);
      default: {
        const { number, string } = scalarParsers(type, this.json);
        return (kind) => {
          if (kind === 'number' && number) return number(reader.number());
          return kind === 'string' && string ? string(reader.string()) : this.#skip();
        };
      }
    }
  }

  #struct({ fields }: StructType): Converter {
    const { reader } = this;
    const members = new Map(
      fields.map(({ name, dataType }, index) => [name, { index, read: this.of(dataType, name) }]),
    );
    return (kind) => {
      if (kind !== 'object') return this.#skip();
      const row: Value[] = fields.map(() => null);
      for (let more = reader.enter(); more; more = reader.more('}')) {
        const member = members.get(reader.name());
        const value = member ? member.read() : this.#skip();
        if (value !== undefined) row[member!.index] = value;
      }
      return row;
    };
  }

  #array(type: ArrayType, name: string): Converter {
    const { reader } = this;
    const read = this.of(type.elementType, name);
    return (kind) => {
      if (kind !== 'array') return this.#skip();
      const elements: (Value | undefined)[] = [];
      for (let more = reader.enter(); more; more = reader.more(']')) elements.push(read());
      return elements.includes(undefined) ? undefined : (elements as Value[]);
    };
  }

  #map(type: MapType, name: string): Converter {
    const { reader } = this;
    const read = this.of(type.valueType, name);
    return (kind) => {
      if (kind !== 'object') return this.#skip();
      const entries = new Map<Value, Value>();
      let fits = true;
      for (let more = reader.enter(); more; more = reader.more('}')) {
        const [key, value] = [reader.name(), read()];
        if (value === undefined) fits = false;
        else entries.set(key, value);
      }
      return fits ? entries : undefined;
    };
  }

  /** Runs `read` on a text. What is not JSON gives the rows of `broken`. */
  record(text: string, read: (kind: JsonKind) => Value[][], broken: () => Value[][]): ParsedRecord {
    this.problem = undefined;
    try {
      const kind = this.reader.reset(text).peek();
      const rows = kind === 'end' ? [] : read(kind);
      const doubt = this.reader.peek() === 'end' ? undefined : 'had more text after the JSON value, which was left out';
      return { rows, problem: this.problem, doubt };
    } catch (fault) {
      if (!(fault instanceof JsonFault)) throw fault;
      return { rows: broken(), problem: this.reader.describe(fault) };
    }
  }
}

/** JSON has only text for the keys of a map. */
export const hasOtherKeys = (type: DataType): boolean =>
  containsType(type, (part) => part.kind === 'map' && part.keyType.kind !== 'string');

/** A record is an object, or in a file an array of them, a row each. */
export function jsonRowParser(schema: StructType, json: JsonOptions, source: 'file' | 'column'): RecordParser {
  const converter = new JsonConverter(json, source === 'file');
  const { reader } = converter;
  const corrupt = corruptColumnOf(schema, json);
  const readRow = converter.of(schema, '');
  const nulls = (): Value[][] => [schema.fields.map(() => null)];
  const readRows = (kind: JsonKind): Value[][] => {
    const rows: (Value | undefined)[] = [];
    if (kind !== 'array' || source === 'column') rows.push(readRow());
    else for (let more = reader.enter(); more; more = reader.more(']')) rows.push(readRow());
    if (rows.every(Array.isArray)) return rows;
    converter.problem = `${excerpt(reader.slice(0, Infinity).trim())} is not an object${source === 'file' ? ', or an array of objects' : ''}`;
    return nulls();
  };
  return (text) => {
    const record = converter.record(text, readRows, nulls);
    if (corrupt >= 0) for (const row of record.rows) row[corrupt] = record.problem === undefined ? null : text;
    return record;
  };
}

/** A record is one array, map or variant, which is the only column of its row. */
export function jsonValueParser(type: DataType, json: JsonOptions): RecordParser {
  const converter = new JsonConverter(json, false);
  const read = converter.of(type, 'value');
  const readOne =
    type.kind === 'array' && type.elementType.kind === 'struct' ? converter.of(type.elementType, 'value') : undefined;
  const readRows = (kind: JsonKind): Value[][] => [[kind === 'object' && readOne ? [readOne()!] : (read() ?? null)]];
  return (text) => converter.record(text, readRows, () => [[null]]);
}
