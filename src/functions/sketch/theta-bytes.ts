// The compact forms of Apache DataSketches' theta and tuple sketches, which Spark stores.
import { readSketch } from './sketch-bytes.ts';
import { EMPTY, isEmpty, sortedHashes, type ThetaSet, WHOLE } from './theta-sets.ts';

export type SummaryKind = 'double' | 'integer';

const [THETA_FAMILY, TUPLE_FAMILY] = [3, 9];
const [PLAIN, PACKED] = [3, 4];
/** A check on the seed of the hashes. */
const SEED_HASH = 0x93cc;
const [READ_ONLY_COMPACT, IS_EMPTY, IS_ORDERED, IS_SINGLE] = [0x0a, 0x04, 0x10, 0x20];
/** A summary's value and its mode. */
const SUMMARY_BYTES = { double: 9, integer: 5 } as const;

/** A plain sketch with its header written, and where its entries start. */
function plainSketch(set: ThetaSet, family: number, flags: number, entryBytes: number): [Buffer, number] {
  const { size } = set.entries;
  const words = set.theta < WHOLE ? 3 : size > 1 ? 2 : 1;
  const buffer = Buffer.alloc(8 * words + size * entryBytes);
  buffer.set([words, PLAIN, family, Number(family === TUPLE_FAMILY), 0, flags | (isEmpty(set) ? IS_EMPTY : 0)]);
  if (family === TUPLE_FAMILY || !isEmpty(set)) buffer.writeUInt16LE(SEED_HASH, 6);
  if (words > 1) buffer.writeInt32LE(size, 8);
  if (words > 1 && family === THETA_FAMILY) buffer.writeFloatLE(1, 12);
  if (words > 2) buffer.writeBigInt64LE(set.theta, 16);
  return [buffer, 8 * words];
}

function readPlain(buffer: Buffer, entryBytes: number, summaryAt: (at: number) => number): ThetaSet | undefined {
  if (buffer[5]! & IS_EMPTY) return EMPTY;
  const words = buffer[0]! & 0x3f;
  const size = words > 1 ? buffer.readUInt32LE(8) : 1;
  if (buffer[1] !== PLAIN || buffer.readUInt16LE(6) !== SEED_HASH || buffer.length !== 8 * words + size * entryBytes)
    return undefined;
  const entries = new Map<bigint, number>();
  for (let at = 8 * words; at < buffer.length; at += entryBytes)
    entries.set(buffer.readBigInt64LE(at), summaryAt(at + 8));
  return { theta: words > 2 ? buffer.readBigInt64LE(16) : WHOLE, entries };
}

/** The gaps between the sorted hashes, each in as many bits as the widest needs. */
function packed(set: ThetaSet): Buffer {
  const gaps = sortedHashes(set).map((hash, index, all) => hash - (all[index - 1] ?? 0n));
  const width = gaps.reduce((all, gap) => all | gap).toString(2).length;
  const countBytes = Math.ceil(gaps.length.toString(2).length / 8);
  const words = set.theta < WHOLE ? 2 : 1;
  const buffer = Buffer.alloc(8 * words + countBytes + Math.ceil((width * gaps.length) / 8));
  buffer.set([words, PACKED, THETA_FAMILY, width, countBytes, READ_ONLY_COMPACT | IS_ORDERED]);
  buffer.writeUInt16LE(SEED_HASH, 6);
  if (words > 1) buffer.writeBigInt64LE(set.theta, 8);
  let at = buffer.writeUIntLE(gaps.length, 8 * words, countBytes);
  let [held, bits] = [0n, 0];
  for (const gap of gaps) {
    held = (BigInt.asUintN(bits, held) << BigInt(width)) | gap;
    for (bits += width; bits >= 8; bits -= 8) buffer[at++] = Number(BigInt.asUintN(8, held >> BigInt(bits - 8)));
  }
  if (bits > 0) buffer[at] = Number(BigInt.asUintN(bits, held)) << (8 - bits);
  return buffer;
}

function readPacked(buffer: Buffer): ThetaSet | undefined {
  const [words, width, countBytes] = [buffer[0]!, buffer[3]!, buffer[4]!];
  if (buffer.readUInt16LE(6) !== SEED_HASH || width < 1 || width > 63) return undefined;
  const entries = new Map<bigint, number>();
  let [at, held, bits, hash] = [8 * words + countBytes, 0n, 0, 0n];
  for (let left = buffer.readUIntLE(8 * words, countBytes); left > 0; left--) {
    for (; bits < width; bits += 8) held = (held << 8n) | BigInt(buffer.readUInt8(at++));
    bits -= width;
    hash += held >> BigInt(bits);
    held = BigInt.asUintN(bits, held);
    entries.set(hash, 0);
  }
  return { theta: words > 1 ? buffer.readBigInt64LE(8) : WHOLE, entries };
}

export function thetaBytes(set: ThetaSet): Uint8Array {
  const isSingle = set.entries.size === 1 && set.theta === WHOLE;
  if (set.entries.size > 0 && !isSingle) return packed(set);
  const [buffer, at] = plainSketch(set, THETA_FAMILY, READ_ONLY_COMPACT | IS_ORDERED | (isSingle ? IS_SINGLE : 0), 8);
  for (const hash of set.entries.keys()) buffer.writeBigInt64LE(hash, at);
  return buffer;
}

export const readTheta = (bytes: Uint8Array): ThetaSet =>
  readSketch(bytes, 'THETA_INVALID_INPUT_SKETCH_BUFFER', 'a theta sketch', (buffer) => {
    if (buffer.length < 8 || buffer[2] !== THETA_FAMILY) return undefined;
    return buffer[1] === PACKED ? readPacked(buffer) : readPlain(buffer, 8, () => 0);
  });

export function tupleBytes(set: ThetaSet, kind: SummaryKind, mode: number): Uint8Array {
  let [buffer, at] = plainSketch(set, TUPLE_FAMILY, READ_ONLY_COMPACT, 8 + SUMMARY_BYTES[kind]);
  for (const hash of sortedHashes(set)) {
    const summary = set.entries.get(hash)!;
    at = buffer.writeBigInt64LE(hash, at);
    at = buffer.writeUInt8(
      mode,
      kind === 'double' ? buffer.writeDoubleLE(summary, at) : buffer.writeInt32LE(summary | 0, at),
    );
  }
  return buffer;
}

export const readTuple = (bytes: Uint8Array, kind: SummaryKind): ThetaSet =>
  readSketch(
    bytes,
    `TUPLE_INVALID_INPUT_SKETCH_BUFFER${bytes[2] === THETA_FAMILY ? '_FAMILY' : ''}`,
    `a tuple sketch of ${kind} summaries`,
    (buffer) => {
      if (buffer.length < 8 || buffer[2] !== TUPLE_FAMILY) return undefined;
      const summaryAt = (at: number): number => (kind === 'double' ? buffer.readDoubleLE(at) : buffer.readInt32LE(at));
      return readPlain(buffer, 8 + SUMMARY_BYTES[kind], summaryAt);
    },
  );
