import type { InputFile } from '../../connector/file-format.ts';
import { SparkError } from '../../core/errors.ts';
import { LIMITS, within } from '../../records/binary/limits.ts';
import { readRange } from '../binary/files.ts';
import { loadCompressor } from '../compression/index.ts';
import { PooledChunks } from './chunks.ts';
import {
  COMPRESSIONS,
  FOOTER,
  MAGIC,
  MAX_CHUNK_BYTES,
  METADATA,
  POSTSCRIPT,
  PROLEPTIC_CALENDAR,
  STRIPE,
} from './format.ts';
import { Message } from './protobuf.ts';
import { type Compression, expandMetadata } from './streams.ts';
import { decodeTypes, type OrcType } from './types.ts';

/** Enough for most footers, so that one request finds them. */
const TAIL_GUESS = 16 * 1024;
const DEFAULT_CHUNK_BYTES = 256 * 1024;

export interface StripeInfo {
  readonly offset: number;
  readonly footerOffset: number;
  readonly end: number;
  readonly rows: number;
}

/** What the end of a file says about it. */
export interface Tail {
  readonly compression: Compression;
  readonly root: OrcType;
  readonly stripes: readonly StripeInfo[];
  readonly writerVersion: number;
  /** Whether days before 1582-10-15 follow the Julian calendar. */
  readonly hybridCalendar: boolean;
  /** A message of column statistics for each stripe, or none. */
  stripeStatistics(): Promise<readonly Uint8Array[]>;
}

export async function readTail(file: InputFile): Promise<Tail> {
  const guessStart = Math.max(0, file.size - TAIL_GUESS);
  const guess = await readRange(file, guessStart, file.size);
  const postscriptStart = file.size - 1 - (guess.at(-1) ?? 0);
  const postscript = await readPostscript(file, guess.subarray(Math.max(0, postscriptStart - guessStart), -1));
  const compression = await compressionOf(postscript);
  const readMessage = async (end: number, length: number): Promise<Message> => {
    const start = end - within(length, Math.min(end, LIMITS.metadataBytes), 'the size of its footer');
    const stored =
      start < guessStart ? await readRange(file, start, end) : guess.subarray(start - guessStart, end - guessStart);
    return new Message(expandMetadata(stored, compression));
  };

  const footerLength = postscript.number(POSTSCRIPT.footerLength) ?? 0;
  const footer = await readMessage(postscriptStart, footerLength);
  const footerStart = postscriptStart - footerLength;
  if (footer.bytes(FOOTER.encryption)?.length) {
    throw new SparkError('UNSUPPORTED_FEATURE', 'it has encrypted columns, which are not supported.');
  }
  return {
    compression,
    root: decodeTypes(footer.messages(FOOTER.types)),
    stripes: stripesOf(footer, footerStart),
    writerVersion: postscript.number(POSTSCRIPT.writerVersion) ?? 0,
    hybridCalendar: footer.number(FOOTER.calendar) !== PROLEPTIC_CALENDAR,
    stripeStatistics: async () =>
      (await readMessage(footerStart, postscript.number(POSTSCRIPT.metadataLength) ?? 0)).all(METADATA.stripes),
  };
}

async function readPostscript(file: InputFile, bytes: Buffer): Promise<Message> {
  // Hive 0.11 marked only the start of a file.
  const marked = bytes.toString('latin1').endsWith(MAGIC);
  if (!marked && String(await readRange(file, 0, Math.min(file.size, MAGIC.length))) !== MAGIC) {
    throw new Error('it neither starts nor ends as an ORC file does');
  }
  const postscript = new Message(bytes);
  if (!postscript.number(POSTSCRIPT.footerLength)) throw new Error('its footer is missing');
  const version = postscript.numbers(POSTSCRIPT.version);
  if (marked && version[0]) {
    throw new SparkError('UNSUPPORTED_FEATURE', `it is in version ${version.join('.')} of ORC, not 0.11 or 0.12.`);
  }
  return postscript;
}

async function compressionOf(postscript: Message): Promise<Compression> {
  const code = postscript.number(POSTSCRIPT.compression) ?? 0;
  const kind = COMPRESSIONS[code];
  if (!kind) throw new Error(`it has the unknown compression ${code}`);
  if (!kind.compressor) return { compressor: undefined, chunkBytes: DEFAULT_CHUNK_BYTES };
  const chunkBytes = postscript.number(POSTSCRIPT.chunkBytes) || DEFAULT_CHUNK_BYTES;
  return {
    compressor: await loadCompressor(kind.compressor),
    pooled: PooledChunks.expanding(kind.compressor, chunkBytes),
    chunkBytes: within(chunkBytes, MAX_CHUNK_BYTES + 1, 'the size of a compressed chunk'),
  };
}

function stripesOf(footer: Message, footerStart: number): StripeInfo[] {
  let [end, total] = [0, 0];
  const stripes = footer.messages(FOOTER.stripes).map((stripe) => {
    const field = (name: keyof typeof STRIPE): number => stripe.number(STRIPE[name]) ?? 0;
    const offset = field('offset');
    const footerOffset = offset + field('indexLength') + field('dataLength');
    if (offset < end) throw new Error('its stripes overlap');
    end = footerOffset + within(field('footerLength'), LIMITS.metadataBytes, "the size of a stripe's footer");
    if (end > footerStart) throw new Error('a stripe lies outside it');
    total += field('rows');
    return { offset, footerOffset, end, rows: field('rows') };
  });
  const rows = footer.number(FOOTER.rows) ?? total;
  if (rows !== total) throw new Error(`its stripes hold ${total} rows, but its footer counts ${rows}`);
  return stripes;
}
