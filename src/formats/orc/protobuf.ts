import { ByteReader } from '../../core/byte-reader.ts';
import { ByteWriter } from '../../core/byte-writer.ts';

// ORC's few messages, read by field number. Generated code would add a protobuf runtime to every ORC read.

const VARINT = 0;
const FIXED64 = 1;
const DELIMITED = 2;
const FIXED32 = 5;

export class Message {
  /** Each field's occurrences, as the bytes of their values. */
  private readonly fields = new Map<number, Buffer[]>();

  constructor(bytes: Uint8Array) {
    const input = new ByteReader(bytes);
    while (input.remaining > 0) {
      const tag = input.unsigned();
      const value = readValue(input, tag & 7);
      const earlier = this.fields.get(tag >>> 3);
      if (earlier) earlier.push(value);
      else this.fields.set(tag >>> 3, [value]);
    }
  }

  all(field: number): readonly Buffer[] {
    return this.fields.get(field) ?? [];
  }

  bytes(field: number): Buffer | undefined {
    return this.all(field).at(-1);
  }

  private reader(field: number): ByteReader | undefined {
    const bytes = this.bytes(field);
    return bytes && new ByteReader(bytes);
  }

  number(field: number): number | undefined {
    return this.reader(field)?.unsigned();
  }

  signed(field: number): bigint | undefined {
    return this.reader(field)?.long();
  }

  double(field: number): number | undefined {
    return this.reader(field)?.double();
  }

  text(field: number): string | undefined {
    return this.bytes(field)?.toString();
  }

  message(field: number): Message | undefined {
    const bytes = this.bytes(field);
    return bytes && new Message(bytes);
  }

  messages(field: number): Message[] {
    return this.all(field).map((bytes) => new Message(bytes));
  }

  /** A repeated number, packed or not. */
  numbers(field: number): number[] {
    const numbers: number[] = [];
    for (const bytes of this.all(field)) {
      for (const input = new ByteReader(bytes); input.remaining > 0; ) numbers.push(input.unsigned());
    }
    return numbers;
  }
}

function readValue(input: ByteReader, wireType: number): Buffer {
  if (wireType === DELIMITED) return input.bytes(input.unsigned());
  if (wireType === FIXED64 || wireType === FIXED32) return input.bytes(wireType === FIXED64 ? 8 : 4);
  if (wireType !== VARINT) throw new Error('its metadata is malformed');
  const start = input.position;
  input.unsigned();
  return input.buffer.subarray(start, input.position);
}

/** A number is unsigned, a bigint is signed, and an array repeats its field. */
type FieldValue =
  number | bigint | string | Uint8Array | { readonly double: number } | { readonly packed: readonly number[] };
export type Fields = Readonly<Record<number, FieldValue | readonly FieldValue[] | undefined>>;

export function encodeMessage(fields: Fields): Uint8Array {
  const output = new ByteWriter(32);
  for (const [field, values] of Object.entries(fields)) {
    for (const value of [values ?? []].flat()) writeField(output, Number(field) * 8, value);
  }
  return output.written();
}

function writeField(output: ByteWriter, tag: number, value: FieldValue): void {
  if (typeof value === 'number' || typeof value === 'bigint') {
    output.unsigned(tag + VARINT);
    if (typeof value === 'number') output.unsigned(value);
    else output.long(value);
  } else if (typeof value === 'string' || value instanceof Uint8Array) {
    const bytes = typeof value === 'string' ? Buffer.from(value) : value;
    output.unsigned(tag + DELIMITED);
    output.unsigned(bytes.length);
    output.bytes(bytes);
  } else if ('packed' in value) {
    const numbers = new ByteWriter(32);
    for (const number of value.packed) numbers.unsigned(number);
    writeField(output, tag, numbers.written());
  } else {
    output.unsigned(tag + FIXED64);
    output.double(value.double);
  }
}
