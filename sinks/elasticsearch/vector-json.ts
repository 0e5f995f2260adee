import {
  type BytesVector,
  type ByteWriter,
  type FixedVector,
  SHORT_NUMBER_ROOM,
  writeShortNumber,
} from 'firesteel/connector';
import { MILLIS_PER_DAY } from './mapping.ts';

// Texts, numbers and times go from a vector straight into a request's bytes. Making a JavaScript value of each, and a string of
// that, takes several times as long.

/** Writes one row of a vector, which is not null, as JSON. */
export type RowWriter = (out: ByteWriter, row: number) => void;

const [QUOTE, BACKSLASH, SPACE, MINUS, ZERO] = [0x22, 0x5c, 0x20, 0x2d, 0x30];

/** For a vector of valid UTF-8. */
export function textWriter({ bytes, offsets, indices }: BytesVector): RowWriter {
  return (out, row) => {
    const index = indices ? indices[row]! : row;
    const end = offsets[index + 1]!;
    let from = offsets[index]!;
    out.byte(QUOTE);
    while (from < end) {
      out.reserve(end - from);
      const { buffer } = out;
      let to = out.length;
      for (; from < end; from++) {
        const byte = bytes[from]!;
        if (byte < SPACE || byte === QUOTE || byte === BACKSLASH) break;
        buffer[to++] = byte;
      }
      out.length = to;
      if (from < end) out.text(JSON.stringify(String.fromCharCode(bytes[from++]!)).slice(1, -1));
    }
    out.byte(QUOTE);
  };
}

/** The days from 0000-01-01 to 9999-12-31, which ISO text spells with four digits. */
const [FIRST_DAY, LAST_DAY] = [-719_528, 2_932_896];
const MAX_KNOWN_DAYS = 20_000;
const knownDays = new Map<number, string>();

/** The opening quote and the date. */
function dayText(day: number): string {
  const known = knownDays.get(day);
  if (known) return known;
  if (knownDays.size >= MAX_KNOWN_DAYS) knownDays.clear();
  const text = JSON.stringify(new Date(day * MILLIS_PER_DAY)).slice(0, '"2000-01-01'.length);
  knownDays.set(day, text);
  return text;
}

export function dateWriter({ data }: FixedVector, otherwise: RowWriter): RowWriter {
  return (out, row) => {
    const day = data[row] as number;
    if (day < FIRST_DAY || day > LAST_DAY) return otherwise(out, row);
    out.text(dayText(day));
    out.byte(QUOTE);
  };
}

function writeDigits(out: ByteWriter, before: string, number: number, count: number): void {
  out.text(before);
  const start = out.advance(count);
  for (let at = count - 1, rest = number; at >= 0; at--, rest = (rest / 10) | 0)
    out.buffer[start + at] = ZERO + (rest % 10);
}

/** Gives each row's number, or NaN for a wide integer that does not fit 32 bits. Reading one makes no bigint. */
function numberReader({ data, length }: FixedVector): (row: number) => number {
  if (!(data instanceof BigInt64Array)) return (row) => data[row]!;
  const words = new Int32Array(data.buffer, data.byteOffset, 2 * data.length);
  const width = words.length / length;
  return (row) => {
    const low = words[row * width]!;
    for (let word = 1; word < width; word++) if (words[row * width + word] !== low >> 31) return Number.NaN;
    return low;
  };
}

function writeShort(out: ByteWriter, number: number): boolean {
  out.reserve(SHORT_NUMBER_ROOM);
  const end = writeShortNumber(out.view, out.length, number, false);
  if (end >= 0) out.length = end;
  return end >= 0;
}

/** For integers and doubles. `otherwise` takes those with many digits. */
export function numberWriter(vector: FixedVector, otherwise: RowWriter): RowWriter {
  const numberAt = numberReader(vector);
  return (out, row) => {
    if (!writeShort(out, numberAt(row))) otherwise(out, row);
  };
}

/** `otherwise` takes the values with more than nine digits. */
export function decimalWriter(vector: FixedVector, scale: number, isQuoted: boolean, otherwise: RowWriter): RowWriter {
  const [unscaledAt, unit] = [numberReader(vector), 10 ** scale];
  return (out, row) => {
    const unscaled = unscaledAt(row);
    const size = Math.abs(unscaled);
    if (!(size < 1e9)) return otherwise(out, row);
    if (isQuoted) out.byte(QUOTE);
    if (unscaled < 0) out.byte(MINUS);
    const whole = Math.floor(size / unit);
    writeShort(out, whole);
    if (scale > 0) writeDigits(out, '.', size - whole * unit, scale);
    if (isQuoted) out.byte(QUOTE);
  };
}

const MICROS_PER_DAY = MILLIS_PER_DAY * 1000;

/** `otherwise` takes the instants that a double cannot count in microseconds: those before 1685 or after 2254. */
export function timestampWriter({ data }: FixedVector, hasZone: boolean, otherwise: RowWriter): RowWriter {
  return (out, row) => {
    const micros = Number(data[row]);
    if (!Number.isSafeInteger(Math.abs(micros) + MICROS_PER_DAY)) return otherwise(out, row);
    const ofDay = ((micros % MICROS_PER_DAY) + MICROS_PER_DAY) % MICROS_PER_DAY;
    const fraction = ofDay % 1e6;
    const seconds = (ofDay - fraction) / 1e6;
    out.text(dayText((micros - ofDay) / MICROS_PER_DAY));
    writeDigits(out, 'T', (seconds / 3600) | 0, 2);
    writeDigits(out, ':', ((seconds / 60) | 0) % 60, 2);
    writeDigits(out, ':', seconds % 60, 2);
    if (fraction % 1000 === 0) writeDigits(out, '.', fraction / 1000, 3);
    else writeDigits(out, '.', fraction, 6);
    out.text(hasZone ? 'Z"' : '"');
  };
}
