import type { InputFile } from '../../connector/file-format.ts';
import type { ByteRange } from '../../connector/file-system.ts';
import { LIMITS, within } from '../../records/binary/limits.ts';
import { neighbours, readRange } from '../binary/files.ts';
import { ENCODING, ENCODING_INFO, STREAM, STREAM_INFO, STRIPE_FOOTER, type StreamName } from './format.ts';
import { Message } from './protobuf.ts';
import { IntegerDecoder } from './rle-decoders.ts';
import { expandMetadata, InputStream } from './streams.ts';
import type { StripeInfo, Tail } from './tail.ts';

const DATA_STREAMS: readonly number[] = Object.values(STREAM);

interface StreamPlace extends ByteRange {
  readonly key: string;
}

const sizeOf = (ranges: readonly ByteRange[]): number => ranges.reduce((sum, { start, end }) => sum + end - start, 0);

/** A new buffer of a stripe's size makes V8 collect its whole heap. */
let spareMemory: WeakRef<Buffer> | undefined;

function takeMemory(size: number): Buffer {
  const spare = spareMemory?.deref();
  spareMemory = undefined;
  // Stripes differ a little, and pages that are never touched cost nothing.
  return spare && spare.length >= size ? spare : Buffer.allocUnsafeSlow(size + (size >> 3));
}

/** The streams of some columns of one stripe, in memory and still compressed. */
export class Stripe {
  private readonly encodings: readonly Message[];
  private readonly opened: InputStream[] = [];
  readonly timeZone: string | undefined;

  private constructor(
    readonly tail: Tail,
    footer: Message,
    private readonly streams: ReadonlyMap<string, Uint8Array>,
    private readonly memory?: Buffer,
  ) {
    this.encodings = footer.messages(STRIPE_FOOTER.encodings);
    this.timeZone = footer.text(STRIPE_FOOTER.timeZone) || undefined;
  }

  static async fetch(file: InputFile, tail: Tail, info: StripeInfo, columns: ReadonlySet<number>): Promise<Stripe> {
    const footer = new Message(expandMetadata(await readRange(file, info.footerOffset, info.end), tail.compression));
    const places = placesOf(footer, info, columns);
    within(sizeOf(places), LIMITS.stripeBytes, 'the size of a stripe');
    const streams = new Map<string, Uint8Array>();
    const groups = neighbours(places);
    const memory = takeMemory(sizeOf(groups));
    let used = 0;
    for (const { start: first, end: last, members } of groups) {
      const bytes = await readRange(file, first, last, memory.subarray(used));
      used += bytes.length;
      for (const { key, start, end } of members) streams.set(key, bytes.subarray(start - first, end - first));
    }
    return new Stripe(tail, footer, streams, memory);
  }

  /** For a scan that needs no column of the file. */
  static empty(tail: Tail): Stripe {
    return new Stripe(tail, new Message(new Uint8Array(0)), new Map());
  }

  /** Leaves its memory to the next stripe. Nothing may be read afterwards. */
  release(): void {
    if (this.memory) spareMemory = new WeakRef(this.memory);
  }

  /** Between batches, has the pool expand what the next few will read. */
  async expandAhead(): Promise<void> {
    const { pooled } = this.tail.compression;
    if (!pooled) return;
    pooled.send(this.opened.flatMap((stream) => stream.upcomingChunks()));
    await pooled.catchUp();
  }

  has(column: number, name: StreamName): boolean {
    return this.streams.has(`${column}:${STREAM[name]}`);
  }

  /** A stream that is missing is empty. */
  stream(column: number, name: StreamName): InputStream {
    const stored = this.streams.get(`${column}:${STREAM[name]}`) ?? new Uint8Array(0);
    this.opened.push(new InputStream(stored, this.tail.compression));
    return this.opened.at(-1)!;
  }

  integers(column: number, name: StreamName, signed: boolean): IntegerDecoder {
    return new IntegerDecoder(this.stream(column, name), signed, this.encoding(column) >= ENCODING.directV2 ? 2 : 1);
  }

  /** Undefined for a column with no dictionary. */
  dictionarySize(column: number): number | undefined {
    const encoding = this.encoding(column);
    if (encoding !== ENCODING.dictionary && encoding !== ENCODING.dictionaryV2) return undefined;
    const size = this.encodings[column]!.number(ENCODING_INFO.dictionarySize) ?? 0;
    return within(size, LIMITS.elements, 'the size of a dictionary');
  }

  private encoding(column: number): number {
    const encoding = this.encodings[column];
    if (!encoding) throw new Error('a stripe lacks a column');
    return within(encoding.number(ENCODING_INFO.kind) ?? 0, ENCODING.dictionaryV2, "a column's encoding");
  }
}

function placesOf(footer: Message, info: StripeInfo, columns: ReadonlySet<number>): StreamPlace[] {
  const places: StreamPlace[] = [];
  let end = info.offset;
  for (const stream of footer.messages(STRIPE_FOOTER.streams)) {
    const [kind, column] = [stream.number(STREAM_INFO.kind) ?? 0, stream.number(STREAM_INFO.column) ?? 0];
    const start = end;
    end += stream.number(STREAM_INFO.length) ?? 0;
    if (end > info.footerOffset) throw new Error('a stream lies outside its stripe');
    if (end > start && columns.has(column) && DATA_STREAMS.includes(kind))
      places.push({ key: `${column}:${kind}`, start, end });
  }
  return places;
}
