import { excerpt, SparkError } from '../../core/errors.ts';
import {
  ArrayType,
  BooleanType,
  type DataType,
  DecimalType,
  DoubleType,
  LongType,
  MAX_PRECISION,
  NullType,
  quoteName,
  StringType,
  StructField,
  StructType,
} from '../../types/data-types.ts';
import { parseDecimal } from '../../types/decimal.ts';
import { timestampRecognizer } from '../datetime.ts';
import { Digits } from '../lossless/digits.ts';
import type { Remark } from '../lossless/remarks.ts';
import { decimalDigits, integralParser } from '../numbers.ts';
import { widerScalar } from '../widening.ts';
import type { JsonOptions } from './options.ts';
import { isWholeNumber, JsonFault, JsonReader } from './reader.ts';

/** More than any table has. Data that makes keys of ids would otherwise grow a schema without end. */
const MAX_FIELDS = 100_000;

/** What has been seen at one place in the records. With more than one of the three, only text holds it all. */
export class Shape {
  scalar: DataType = NullType;
  element: Shape | undefined;
  members: Map<string, Shape> | undefined;
  /** Of the numbers. */
  digits: Digits | undefined;
  /** The first number that a double would round. */
  rounded: string | undefined;
  /** Whether it has held values of several kinds, such as numbers and strings. */
  isMixed = false;
  hasEmptyString = false;
  /** The members' names, in the order in which records write them. */
  readonly order: string[] = [];
  /** Their names as a query compares them. */
  keys: Set<string> | undefined;
}

function decimalTypeOf(text: string): DataType | undefined {
  const value = parseDecimal(text);
  return value && value.precision <= MAX_PRECISION ? new DecimalType(value.precision, value.scale) : undefined;
}

/** Learns the types of records, as Spark infers them. */
export class JsonInference {
  readonly root = new Shape();
  /** The first key that differs from another of its object only in case. */
  keyByCase: string | undefined;
  readonly #reader: JsonReader;
  readonly #timestampType: ((text: string) => DataType | undefined) | undefined;
  readonly #asLong = integralParser('long');
  #fields = 0;

  constructor(private readonly json: JsonOptions) {
    this.#reader = new JsonReader(json);
    this.#timestampType = json.inferTimestamp ? timestampRecognizer(json) : undefined;
  }

  /** Learns from any one value. Gives what is wrong with text that is not JSON. */
  addValue(text: string): string | undefined {
    return this.#add(text, () => this.#learn(this.root));
  }

  /** Learns from an object or an array of them. Gives what is wrong with any other text. */
  addRecord(text: string): string | undefined {
    const reader = this.#reader;
    let problem: string | undefined;
    const rows = (): void => {
      const kind = reader.peek();
      if (kind === 'array') for (let more = reader.enter(); more; more = reader.more(']')) rows();
      else if (kind === 'object') this.#learn(this.root);
      else if (reader.raw() !== 'null') problem = 'it is not an object, or an array of objects';
    };
    return this.#add(text, rows) ?? problem;
  }

  /** The columns of the records, with one for the text of those that were corrupt if the mode keeps them. */
  recordSchema(hasCorrupt: boolean): StructType {
    const { mode, corruptColumn } = this.json;
    const type = this.typeOf(this.root);
    const fields = type?.kind === 'struct' ? type.fields : [];
    if (!hasCorrupt || mode !== 'PERMISSIVE' || fields.some(({ name }) => name === corruptColumn))
      return new StructType(fields);
    return new StructType(
      [...fields, new StructField(corruptColumn, StringType)].sort((a, b) => (a.name < b.name ? -1 : 1)),
    );
  }

  /** Undefined where nothing was seen that makes a column. */
  typeOf(shape: Shape): DataType | undefined {
    const { scalar, element, members } = shape;
    if (Number(scalar.kind !== 'void') + Number(!!element) + Number(!!members) > 1) return StringType;
    if (element) {
      const type = this.typeOf(element);
      return type && new ArrayType(type);
    }
    if (this.json.lossless && scalar.kind === 'double' && shape.rounded) return shape.digits!.type(true) ?? StringType;
    if (!members) return scalar.kind !== 'void' ? scalar : this.json.dropFieldIfAllNull ? undefined : StringType;
    const fields = shape.order.toSorted().flatMap((name) => {
      const type = name === '' ? undefined : this.typeOf(members.get(name)!);
      return type ? [new StructField(name, type)] : [];
    });
    return fields.length > 0 ? new StructType(fields) : undefined;
  }

  /** What the types take from the values. */
  *remarks(shape: Shape = this.root, path = ''): Iterable<Remark> {
    const { scalar, element, members, rounded } = shape;
    const remark = (topic: string, said: string): Remark => ({
      topic,
      column: path,
      message: `${path ? quoteName(excerpt(path)) : 'A record'} ${said}`,
    });
    const places = Number(scalar.kind !== 'void') + Number(!!element) + Number(!!members);
    if (this.json.lossless && shape.hasEmptyString && places === 1 && scalar.kind !== 'string')
      yield remark('have empty strings, read as null', 'has empty strings among its values, which are read as null.');
    if (shape.isMixed || places > 1) {
      if (this.json.lossless)
        yield remark('are read as text', 'holds values of several kinds, and is read as their text.');
    } else if (element) yield* this.remarks(element, path);
    else if (members) {
      if (path && members.size === 0)
        yield remark('hold only empty objects', 'holds only empty objects, and is left out.');
      for (const [name, member] of members) {
        if (name === '') yield remark('have an empty key', `has an empty key, whose values are left out.`);
        else yield* this.remarks(member, path ? `${path}.${name}` : name);
      }
    } else if (rounded && scalar.kind === 'double') {
      const number = excerpt(rounded);
      if (!this.json.lossless)
        yield remark(
          'are rounded',
          `is inferred as DOUBLE, which rounds ${number}. To lose nothing, set inferSchema=lossless.`,
        );
      else if (!shape.digits!.type(true))
        yield remark(
          'are read as text',
          `is read as text, since no type of number holds ${number} and its other values.`,
        );
    }
  }

  #add(text: string, learn: () => void): string | undefined {
    const reader = this.#reader;
    try {
      if (reader.reset(text).peek() === 'end') return undefined;
      // Nothing is learnt from the start of a record that turns out broken.
      reader.skip();
    } catch (fault) {
      if (fault instanceof JsonFault) return reader.describe(fault);
      throw fault;
    }
    reader.seek(0);
    learn();
    return undefined;
  }

  #learn(shape: Shape): void {
    const reader = this.#reader;
    const kind = reader.peek();
    if (kind === 'object') this.#learnMembers(shape);
    else if (kind === 'array') {
      shape.element ??= new Shape();
      for (let more = reader.enter(); more; more = reader.more(']')) this.#learn(shape.element);
    } else {
      const type = kind === 'string' ? this.#stringType(reader.string(), shape) : this.#primitiveType(kind, shape);
      const wider = widerScalar(shape.scalar, type);
      shape.scalar = wider ?? StringType;
      shape.isMixed ||= !wider;
    }
  }

  #learnMembers(shape: Shape): void {
    const reader = this.#reader;
    shape.members ??= new Map();
    let previous: string | undefined;
    for (let more = reader.enter(); more; more = reader.more('}')) {
      const name = reader.name();
      if (!shape.members.has(name)) {
        if (++this.#fields > MAX_FIELDS) {
          throw new SparkError('UNABLE_TO_INFER_SCHEMA', `The records have over ${MAX_FIELDS} different fields.`, {
            hint: 'Give a schema, with a MAP where the keys are data.',
          });
        }
        shape.keys ??= new Set();
        if (shape.keys.has(this.json.settings.nameKey(name))) this.keyByCase ??= name;
        shape.keys.add(this.json.settings.nameKey(name));
        shape.members.set(name, new Shape());
        shape.order.splice(previous === undefined ? 0 : shape.order.lastIndexOf(previous) + 1, 0, name);
      }
      this.#learn(shape.members.get(name)!);
      previous = name;
    }
  }

  #stringType(text: string, shape: Shape): DataType {
    // Some programs write an empty string for null, whatever the type.
    shape.hasEmptyString ||= text === '';
    if (text === '') return NullType;
    const decimal = this.json.prefersDecimal ? decimalTypeOf(decimalDigits(this.json.locale)(text) ?? '') : undefined;
    return decimal ?? this.#timestampType?.(text) ?? StringType;
  }

  #primitiveType(kind: string, shape: Shape): DataType {
    const text = this.#reader.raw();
    if (kind === 'null') return NullType;
    if (this.json.primitivesAsString) return StringType;
    if (kind === 'boolean') return BooleanType;
    shape.digits ??= new Digits();
    if (/\d/.test(text)) shape.digits.add(text);
    else shape.digits.hasExponent = true;
    if (!shape.digits.fitsDouble) shape.rounded ??= text;
    if (this.#asLong(text) !== undefined) return LongType;
    return (isWholeNumber(text) || this.json.prefersDecimal ? decimalTypeOf(text) : undefined) ?? DoubleType;
  }
}
