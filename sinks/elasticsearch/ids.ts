import { randomBytes } from 'node:crypto';
import { type ByteWriter, Misfit } from 'firesteel/connector';

const MAX_ID_BYTES = 512;

/** One bad id would make the server refuse the whole request. */
export function checkedId(id: string): string {
  if (id === '') throw new Misfit('an id cannot be empty');
  if (id.length * 3 > MAX_ID_BYTES && Buffer.byteLength(id) > MAX_ID_BYTES)
    throw new Misfit(`an id cannot be longer than ${MAX_ID_BYTES} bytes`);
  if (!id.isWellFormed()) throw new Misfit('an id cannot hold broken Unicode');
  return id;
}

/** One id of several values. No other values give the same, since a `|` or `\` inside one is escaped. */
export const joinedId = (parts: readonly string[]): string =>
  parts.map((part) => part.replace(/[|\\]/g, '\\$&')).join('|');

// A generated id is a random prefix and a serial number in base 36. That is valid base64 with a shared start, which
// Lucene stores compactly.

const PREFIX = randomBytes(12).toString('base64url');
const digits = (number: number, count: number): string => number.toString(36).padStart(count, '0');

/** The last two digits come from a table, and the rest seldom change, so an id makes no string. */
const endings: string[] = [];
const ENDINGS = 36 * 36;
let [serial, stem] = [0, ''];

/** Writes a new id as a JSON string. */
export function writeGeneratedId(out: ByteWriter): void {
  const last = serial % ENDINGS;
  if (last === 0) stem = JSON.stringify(PREFIX + digits(serial / ENDINGS, 6)).slice(0, -1);
  endings[last] ??= `${digits(last, 2)}"`;
  out.text(stem);
  out.text(endings[last]);
  serial++;
}
