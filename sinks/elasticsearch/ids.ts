import { randomBytes } from 'node:crypto';
import { Misfit } from '../../src/types/js-import.ts';
import { JsonBytes, spanOf } from '../../src/types/json/bytes.ts';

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

/** The last digit and the closing quote. */
const ENDINGS = Array.from({ length: RADIX }, (_, digit) => spanOf(`${digit.toString(RADIX)}"`));
let serials = 0;

export const nextSerial = (): number => serials++;

/** Gives a writer of generated ids as JSON strings. It is quick for neighbouring serial numbers. */
export function generatedIdWriter(out: JsonBytes): (serial: number) => void {
  const stems = new JsonBytes(1024);
  let stem = stems.take();
  let first = Number.NaN;
  return (serial) => {
    const last = serial % RADIX;
    if (serial - last !== first) {
      first = serial - last;
      stem = stems.text(`"${PREFIX}${first.toString(RADIX).padStart(SERIAL_DIGITS, '0').slice(0, -1)}`).take();
    }
    out.span(stem).span(ENDINGS[last]!);
  };
}
