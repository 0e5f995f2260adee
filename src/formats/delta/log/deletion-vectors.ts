import { crc32 } from 'node:zlib';
import { fileDamaged } from '../../../connector/file-errors.ts';
import { asBuffer, uuidText } from '../../../core/bytes.ts';
import { SparkError } from '../../../core/errors.ts';
import { childOf } from '../../../storage/paths.ts';
import { readBytes } from '../../../storage/read-bytes.ts';
import type { DeletionVector } from './actions.ts';
import type { DeltaLog } from './delta-log.ts';

const Z85 = '0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#';
const UUID_CHARACTERS = 20;

/** The first number of a vector: Roaring's portable 64-bit form, or Delta's older list of 32-bit bitmaps. */
const MAGIC = { portable: 1681511377, native: 1681511376 };
const COOKIE = { withRuns: 12347, withoutRuns: 12346 };
/** A container with more values than this is a bitmap. */
const MAX_ARRAY_VALUES = 4096;
/** With runs, fewer containers than this have no table of offsets. */
const MIN_OFFSET_CONTAINERS = 4;
const CONTAINER_VALUES = 1 << 16;

function decodeZ85(text: string): Buffer {
  const bytes = Buffer.alloc(Math.floor(text.length / 5) * 4);
  for (let at = 0; at < bytes.length; at += 4) {
    let word = 0;
    for (const character of text.slice((at / 4) * 5, (at / 4) * 5 + 5)) {
      if (!Z85.includes(character)) throw new Error('it is not in Z85');
      word = word * 85 + Z85.indexOf(character);
    }
    bytes.writeUInt32BE(word, at);
  }
  return bytes;
}

/** Yields the values of the 32-bit Roaring bitmap at `start`, each plus `base`, and returns where it ends. */
function* bitmapValues(bytes: Buffer, start: number, base: number): Generator<number, number> {
  const cookie = bytes.readUInt16LE(start);
  const hasRuns = cookie === COOKIE.withRuns;
  if (!hasRuns && cookie !== COOKIE.withoutRuns) throw new Error('it holds no Roaring bitmap');
  const count = hasRuns ? bytes.readUInt16LE(start + 2) + 1 : bytes.readUInt32LE(start + 4);
  const headers = start + 4 + (hasRuns ? Math.ceil(count / 8) : 4);
  let at = headers + count * (hasRuns && count < MIN_OFFSET_CONTAINERS ? 4 : 8);
  for (let container = 0; container < count; container++) {
    const first = base + bytes.readUInt16LE(headers + 4 * container) * CONTAINER_VALUES;
    const size = bytes.readUInt16LE(headers + 4 * container + 2) + 1;
    if (hasRuns && (bytes.readUInt8(start + 4 + (container >> 3)) >> (container & 7)) & 1) {
      const end = at + 2 + 4 * bytes.readUInt16LE(at);
      for (at += 2; at < end; at += 4)
        for (let step = 0; step <= bytes.readUInt16LE(at + 2); step++) yield first + bytes.readUInt16LE(at) + step;
    } else if (size <= MAX_ARRAY_VALUES) {
      for (const end = at + 2 * size; at < end; at += 2) yield first + bytes.readUInt16LE(at);
    } else {
      for (let bit = 0; bit < CONTAINER_VALUES; bit++)
        if ((bytes.readUInt8(at + (bit >> 3)) >> (bit & 7)) & 1) yield first + bit;
      at += CONTAINER_VALUES / 8;
    }
  }
  return at;
}

function* vectorValues(bytes: Buffer): Generator<number> {
  const isPortable = bytes.readUInt32LE(0) === MAGIC.portable;
  // The older form's own numbers are found in either byte order.
  const isBigEndian = bytes.readUInt32BE(0) === MAGIC.native;
  if (!isPortable && !isBigEndian && bytes.readUInt32LE(0) !== MAGIC.native) throw new Error('its format is unknown');
  const count = isBigEndian ? bytes.readUInt32BE(4) : bytes.readUInt32LE(4);
  for (let bucket = 0, at = isPortable ? 12 : 8; bucket < count; bucket++)
    at = yield* bitmapValues(bytes, at + 4, (isPortable ? bytes.readUInt32LE(at) : bucket) * 2 ** 32);
}

/** The rows that a serialized vector deletes. There must be `cardinality` of them. */
export function decodeVector(bytes: Buffer, cardinality: number): Iterable<number> {
  let count = 0;
  for (const _ of vectorValues(bytes)) if (++count > cardinality) break;
  if (count !== cardinality) throw new Error(`it does not hold the ${cardinality} rows that the log counts`);
  return { [Symbol.iterator]: () => vectorValues(bytes) };
}

/** The file that holds a vector, unless it is inline. */
export function vectorUrl(log: DeltaLog, { storageType, pathOrInlineDv: text }: DeletionVector): string | undefined {
  if (storageType === 'i') return undefined;
  if (storageType === 'p') return log.resolve(text);
  if (storageType !== 'u') throw new Error(`its storage type '${storageType}' is unknown`);
  const folder = childOf(log.url, text.slice(0, -UUID_CHARACTERS));
  return childOf(folder, `deletion_vector_${uuidText(decodeZ85(text.slice(-UUID_CHARACTERS)))}.bin`);
}

export async function readVector(log: DeltaLog, vector: DeletionVector): Promise<Iterable<number>> {
  const { sizeInBytes, cardinality } = vector;
  let shown = `an entry in the log of ${log.name}`;
  try {
    const url = vectorUrl(log, vector);
    if (url === undefined) return decodeVector(decodeZ85(vector.pathOrInlineDv).subarray(0, sizeInBytes), cardinality);
    const location = await log.context.locate(url, log.context.job);
    shown = location.fileSystem.display(location.path);
    const start = vector.offset ?? 0;
    const framed = asBuffer(await readBytes(location, { start, end: start + sizeInBytes + 8 }));
    const bytes = framed.subarray(4, -4);
    if (framed.readUInt32BE(0) !== sizeInBytes || framed.readUInt32BE(framed.length - 4) !== crc32(bytes))
      throw new Error('its checksum does not match');
    return decodeVector(bytes, cardinality);
  } catch (cause) {
    log.context.job.signal.throwIfAborted();
    throw cause instanceof SparkError ? cause : fileDamaged(shown, 'a deletion vector', cause);
  }
}
