import { randomBytes } from 'node:crypto';
import { Misfit } from '../../src/data/js/import.ts';
import { type JsonBytes, type Label, labelOf } from '../../src/records/json/bytes.ts';

const MAX_ID_BYTES = 512;

/** One bad id would make the server refuse the whole request. */
export function checkedId(id: string): string {
  if (id === '') throw new Misfit('an id cannot be empty');
  if (id.length * 3 > MAX_ID_BYTES && Buffer.byteLength(id) > MAX_ID_BYTES)
    throw new Misfit(`an id cannot be longer than ${MAX_ID_BYTES} bytes`);
  if (!id.isWellFormed()) throw new Misfit('an id cannot hold broken Unicode');
  return id;
}

// A generated id is a random prefix and a serial number in base 36. That is valid base64 with a shared start, which
// Lucene stores compactly. A row carries only the number: a string would outlive several garbage collections.

const PREFIX = randomBytes(12).toString('base64url');
const [RADIX, SERIAL_DIGITS] = [36, 8];
export const GENERATED_ID_LENGTH = PREFIX.length + SERIAL_DIGITS;

/** The last digits of an id come from a table, and the rest seldom change. */
const ENDING_DIGITS = 2;
/** `**` would give a double, whose remainder is slow. */
const ENDINGS = RADIX * RADIX;
let serials = 0;

export const nextSerial = (): number => serials++;

/** Gives a writer of generated ids as JSON strings, between two ASCII texts. It is quick for neighbouring serial numbers. */
export function generatedIdWriter(before = '', after = ''): (out: JsonBytes, serial: number) => void {
  const digits = (number: number, count: number): string => number.toString(RADIX).padStart(count, '0');
  const endings = new Array<Label | undefined>(ENDINGS).fill(undefined);
  let stem: Label;
  let first = Number.NaN;
  return (out, serial) => {
    const last = serial % ENDINGS;
    if (serial - last !== first) {
      first = serial - last;
      stem = labelOf(`${before}"${PREFIX}${digits(first / ENDINGS, SERIAL_DIGITS - ENDING_DIGITS)}`)!;
    }
    endings[last] ??= labelOf(`${digits(last, ENDING_DIGITS)}"${after}`)!;
    out.label(stem).label(endings[last]!);
  };
}
