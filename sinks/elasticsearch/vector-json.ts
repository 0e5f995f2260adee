import type { BytesVector, ByteWriter, FixedVector } from 'firesteel/connector';
import { MILLIS_PER_DAY } from './mapping.ts';

// Texts and times go from a vector straight into a request's bytes. Making a JavaScript value of each, and a string of
// that, takes several times as long.

/** Writes one row of a vector, which is not null, as JSON. */
export type RowWriter = (out: ByteWriter, row: number) => void;

const [QUOTE, BACKSLASH, SPACE, ZERO] = [0x22, 0x5c, 0x20, 0x30];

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
