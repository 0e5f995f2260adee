// PostgreSQL's binary forms of values. Numbers are big-endian, and time is counted from the year 2000.
import { type DecimalType, type FixedVector, type Job, SparkError, type Vector } from 'firesteel/connector';
import { type Cells, type Decoder, fixedVector, validityOf } from '../cells.ts';
import { DecimalColumn } from '../decimals.ts';

export const EPOCH_DAYS = 10_957;
export const EPOCH_MICROS = 946_684_800_000_000n;
export const NEGATIVE = 0x4000;

/** What Spark reads for infinity and its opposite. */
const INFINITE_DAYS = [2_932_896, -719_160] as const;
const INFINITE_MICROS = [253_402_300_799_999_000n, -62_135_424_000_000_000n] as const;
const MAX_LONG = 2n ** 63n - 1n;

export const decodeBoolean: Decoder = (cells) => {
  const { bytes, count, starts, lengths } = cells;
  const data = new Uint8Array(count);
  for (let row = 0; row < count; row++) if (lengths[row]! > 0) data[row] = bytes[starts[row]!]!;
  return fixedVector(cells, data);
};

export const decodeShort: Decoder = (cells) => {
  const { view, count, starts, lengths } = cells;
  const data = new Int16Array(count);
  for (let row = 0; row < count; row++) if (lengths[row]! > 0) data[row] = view.getInt16(starts[row]!);
  return fixedVector(cells, data);
};

/** Values of four bytes, in this machine's order. */
function words({ view, count, starts, lengths }: Cells): ArrayBuffer {
  const data = new Int32Array(count);
  for (let row = 0; row < count; row++) if (lengths[row]! > 0) data[row] = view.getInt32(starts[row]!);
  return data.buffer;
}

/** The same for eight bytes. */
function doubleWords({ view, count, starts, lengths }: Cells): ArrayBuffer {
  const data = new Int32Array(2 * count);
  for (let row = 0; row < count; row++) {
    if (lengths[row]! < 0) continue;
    data[2 * row + 1] = view.getInt32(starts[row]!);
    data[2 * row] = view.getInt32(starts[row]! + 4);
  }
  return data.buffer;
}

export const decodeInteger: Decoder = (cells) => fixedVector(cells, new Int32Array(words(cells)));
export const decodeFloat: Decoder = (cells) => fixedVector(cells, new Float32Array(words(cells)));
export const decodeLong: Decoder = (cells) => fixedVector(cells, new BigInt64Array(doubleWords(cells)));
export const decodeDouble: Decoder = (cells) => fixedVector(cells, new Float64Array(doubleWords(cells)));

function finite<Bound>(bounds: readonly [Bound, Bound], isPositive: boolean, name: string, job: Job): Bound {
  job.notice(
    `The column '${name}' has infinity, which is read as 9999-12-31, and -infinity as 0001-01-03, as in Spark.`,
  );
  return bounds[isPositive ? 0 : 1];
}

export function dateDecoder(name: string, job: Job): Decoder {
  return (cells) => {
    const data = new Int32Array(words(cells));
    for (let row = 0; row < data.length; row++) {
      const days = data[row]!;
      data[row] = Math.abs(days) < 2 ** 31 - 1 ? days + EPOCH_DAYS : finite(INFINITE_DAYS, days > 0, name, job);
    }
    return fixedVector(cells, data);
  };
}

export function timestampDecoder(name: string, job: Job): Decoder {
  const far = (micros: bigint): bigint => {
    if (micros === MAX_LONG || micros < -MAX_LONG) return finite(INFINITE_MICROS, micros > 0n, name, job);
    if (micros + EPOCH_MICROS <= MAX_LONG) return micros + EPOCH_MICROS;
    throw new SparkError(
      'DATETIME_OVERFLOW',
      `The column '${name}' has a time after the year 294,247, where Spark's end.`,
    );
  };
  return (cells) => {
    const buffer = doubleWords(cells);
    const [data, halves] = [new BigInt64Array(buffer), new Int32Array(buffer)];
    for (let row = 0; row < data.length; row++)
      if (Math.abs(halves[2 * row + 1]!) < 2 ** 30) data[row] = BigInt.asIntN(64, data[row]! + EPOCH_MICROS);
      else data[row] = far(data[row]!);
    return fixedVector(cells, data);
  };
}

/** The time of day is followed by its zone's seconds west of UTC. */
export const decodeZonedTime: Decoder = (cells) => {
  const { view, starts, lengths } = cells;
  const inUtc = (micros: bigint, row: number): bigint =>
    lengths[row]! < 0 ? 0n : micros + BigInt(view.getInt32(starts[row]! + 8) * 1e6);
  return fixedVector(cells, new BigInt64Array(doubleWords(cells)).map(inUtc));
};

/** A numeric has its count of digits, the first one's weight, its sign and its scale, and then digits in base 10,000. */
export function numericDecoder(type: DecimalType, name: string, job: Job): Decoder {
  return (cells): FixedVector => {
    const { view, count, starts, lengths } = cells;
    const column = new DecimalColumn(count, type, name, job);
    for (let row = 0; row < count; row++) {
      if (lengths[row]! < 0) continue;
      const start = starts[row]!;
      const end = start + lengths[row]!;
      const sign = view.getUint16(start + 4);
      if (sign > NEGATIVE) throw column.misfit('NaN or infinity');
      const exponent = 4 * (view.getInt16(start + 2) + 1 - view.getUint16(start));
      let digits = 0;
      for (let at = start + 8; at < end; at += 2) digits = digits * 10_000 + view.getInt16(at);
      if (digits <= Number.MAX_SAFE_INTEGER) {
        column.set(row, sign ? -digits : digits, exponent);
        continue;
      }
      let many = 0n;
      for (let at = start + 8; at < end; at += 2) many = many * 10_000n + BigInt(view.getInt16(at));
      column.setBig(row, sign ? -many : many, exponent);
    }
    return fixedVector(cells, column.data);
  };
}

/** An array has its count of dimensions, two other words, each dimension's length and lower bound, and its elements. */
export function arrayDecoder(decodeElements: Decoder, depth: number, name: string): Decoder {
  return (cells) => {
    const { view, count } = cells;
    const [starts, lengths]: [number[], number[]] = [[], []];
    const offsets = Array.from({ length: depth }, () => [0]);
    for (let row = 0; row < count; row++) {
      const start = cells.starts[row]!;
      const dimensions = cells.lengths[row]! < 0 ? 0 : view.getInt32(start);
      if (dimensions === 0) {
        offsets[0]!.push(offsets[0]!.at(-1)!);
        continue;
      }
      if (dimensions !== depth) throw wrongDepth(name, dimensions, depth);
      let lists = 1;
      for (const [level, ends] of offsets.entries()) {
        const size = view.getInt32(start + 12 + 8 * level);
        for (let list = 0; list < lists; list++) ends.push(ends.at(-1)! + size);
        lists *= size;
      }
      for (let element = 0, at = start + 12 + 8 * depth; element < lists; element++) {
        const length = view.getInt32(at);
        starts.push(at + 4);
        lengths.push(length);
        at += 4 + Math.max(length, 0);
      }
    }
    const elements = {
      ...cells,
      count: starts.length,
      starts: new Int32Array(starts),
      lengths: new Int32Array(lengths),
    };
    return offsets.reduceRight<Vector>((items, ends, level) => {
      const validity = level === 0 ? validityOf(cells) : undefined;
      return { kind: 'list', length: ends.length - 1, validity, offsets: new Int32Array(ends), items };
    }, decodeElements(elements));
  };
}

const wrongDepth = (name: string, found: number, depth: number): SparkError =>
  new SparkError(
    'COLUMN_ARRAY_ELEMENT_TYPE_MISMATCH',
    `The column '${name}' has an array of depth ${found}, and is read as one of depth ${depth}.`,
    { hint: "Give it a type, such as ARRAY<ARRAY<INT>> or STRING, in the option 'customSchema'." },
  );
