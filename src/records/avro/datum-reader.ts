import { ByteReader } from '../../core/byte-reader.ts';
import { LIMITS, within } from '../binary/limits.ts';
import type { AvroOf, AvroType } from './schema.ts';

/** Reads one value. Unless it skips it, it appends it to the builder that it was made for. */
export type Appender = (input: DatumReader) => void;

/** A union has an appender for each of its branches. */
export type Decoder = Appender | readonly Appender[];

/** Reads Avro's binary encoding. */
export class DatumReader extends ByteReader {
  /** In the arrays and maps of the current row. Nulls take no bytes, so the data's length does not bound them. */
  elements = 0;
  /** What the current row has that is not in the data, such as defaults. */
  extraBytes = 0;
  /** Of the records that are being skipped. A type that holds itself does not bound it. */
  depth = 0;

  /** One of a union's branches or an enum's symbols. */
  choose<T>(choices: readonly T[]): T {
    // Nearly always one byte holds the number.
    const choice = choices[(this.buffer[this.position] ?? 1) & 0x81 ? this.int() : this.byte() >> 1];
    if (choice === undefined) throw new Error('a value is not among those of its union or enum');
    return choice;
  }

  /** How many elements of an array or map come next. Zero ends it. */
  blockLength(): number {
    const count = this.int();
    if (count < 0) this.unsigned();
    this.elements = within(this.elements + Math.abs(count), LIMITS.elements, 'the number of elements in a row');
    return Math.abs(count);
  }

  value(decoder: Decoder): void {
    (typeof decoder === 'function' ? decoder : this.choose(decoder))(this);
  }

  record(fields: readonly Decoder[]): void {
    for (let index = 0; index < fields.length; index++) this.value(fields[index]!);
  }
}

const SIZES = { null: 0, boolean: 1, float: 4, double: 8 };
/** Filled on first use, since a record may hold itself. */
const fieldSkippers = new WeakMap<AvroOf<'record'>, Decoder[]>();

export const skipperOf = (type: AvroType): Decoder =>
  type.kind === 'union' ? type.branches.map(branchSkipper) : branchSkipper(type);

function branchSkipper(type: AvroType): Appender {
  switch (type.kind) {
    case 'null':
    case 'boolean':
    case 'float':
    case 'double':
    case 'fixed': {
      const size = type.kind === 'fixed' ? type.size : SIZES[type.kind];
      return (input) => input.advance(size);
    }
    case 'bytes':
    case 'string':
      return (input) => input.advance(input.int());
    case 'array':
    case 'map': {
      const items = skipperOf(type.kind === 'map' ? type.values : type.items);
      return (input) => {
        for (let left = input.blockLength(); left > 0; left = left - 1 || input.blockLength()) {
          if (type.kind === 'map') input.advance(input.int());
          input.value(items);
        }
      };
    }
    case 'record':
      return (input) => {
        if (!fieldSkippers.has(type))
          fieldSkippers.set(
            type,
            type.fields.map((field) => skipperOf(field.type)),
          );
        within(input.depth++, LIMITS.nesting, 'the nesting of records');
        input.record(fieldSkippers.get(type)!);
        input.depth--;
      };
    default:
      return (input) => input.unsigned();
  }
}
