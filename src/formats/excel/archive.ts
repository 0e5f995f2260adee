import { isAscii } from 'node:buffer';
import { pipeline, Readable } from 'node:stream';
import { crc32, createInflateRaw } from 'node:zlib';
import yauzl from 'yauzl';
import type { InputFile } from '../../connector/file-format.ts';
import { asBuffer } from '../../core/bytes.ts';
import { excerpt, messageOf, SparkError } from '../../core/errors.ts';
import { readRange } from '../binary/files.ts';
import { type XmlHandler, XmlScanner } from './xml.ts';

const MAX_PARTS = 100_000;
const MAX_PART_BYTES = 8 * 2 ** 30;
/** A sheet expands 5 to 30 times. Parts up to `FREE_BYTES` may expand any number of times. */
const MAX_EXPANSION = 200;
const FREE_BYTES = 32 << 20;

/** A larger one would be a large object to V8, and stay in memory for longer. */
const CHUNK_BYTES = 96 << 10;
const READ_AHEAD_BYTES = 256 << 10;
const DEFLATED = 8;

/** yauzl reads the directory a few bytes at a time, which on HDFS would be a request each. */
class ReadingAhead extends yauzl.RandomAccessReader {
  #start = 0;
  #bytes: Buffer = Buffer.alloc(0);

  constructor(private readonly file: InputFile) {
    super();
  }

  override read(
    into: Buffer,
    offset: number,
    length: number,
    start: number,
    done: (error: Error | null) => void,
  ): void {
    this.#range(start, start + length).then((bytes) => {
      bytes.copy(into, offset);
      done(null);
    }, done);
  }

  async #range(start: number, end: number): Promise<Buffer> {
    if (start < this.#start || end > this.#start + this.#bytes.length) {
      const ahead = Math.min(start + READ_AHEAD_BYTES, this.file.size);
      this.#bytes = await readRange(this.file, start, Math.max(end, ahead));
      this.#start = start;
    }
    return this.#bytes.subarray(start - this.#start, end - this.#start);
  }
}

/** Names match in any case, and some programs write them with backslashes or a leading slash. */
const keyOf = (name: string): string => name.replaceAll('\\', '/').replace(/^\//, '').toLowerCase();

function checkExpansion({ compressedSize, uncompressedSize }: yauzl.Entry, name: string, maxBytes: number): void {
  const most = Math.min(maxBytes, Math.max(FREE_BYTES, compressedSize * MAX_EXPANSION));
  if (uncompressedSize <= most) return;
  throw new SparkError(
    'EXCEED_LIMIT_LENGTH',
    `its part ${excerpt(name)} expands from ${compressedSize} bytes to ${uncompressedSize}, and the limit is ${most}.`,
    { hint: `A part may expand ${MAX_EXPANSION} times, to ${maxBytes / 2 ** 20} MiB at most.` },
  );
}

/** XML in a workbook is UTF-8, or UTF-16 with a byte-order mark. */
function decoderFor([first, second]: Uint8Array): (chunk: Uint8Array) => string {
  const encoding = first === 0xff && second === 0xfe ? 'utf-16le' : first === 0xfe ? 'utf-16be' : 'utf-8';
  const decoder = new TextDecoder(encoding, { fatal: true, ignoreBOM: true });
  // Sheets are mostly ASCII, and V8 is quicker with strings of a byte to the character than with the decoder's.
  return (chunk) =>
    encoding === 'utf-8' && isAscii(chunk)
      ? asBuffer(chunk).toString('latin1')
      : decoder.decode(chunk, { stream: true });
}

/** The zip that a workbook is. It holds nothing open. */
export class Archive {
  private constructor(
    private readonly file: InputFile,
    private readonly zip: yauzl.ZipFile,
    private readonly entries: ReadonlyMap<string, yauzl.Entry>,
  ) {}

  static async open(file: InputFile): Promise<Archive> {
    const options = { autoClose: false, decodeStrings: false, lazyEntries: true };
    const zip = await yauzl.fromRandomAccessReaderPromise(new ReadingAhead(file), file.size, options);
    if (zip.entryCount > MAX_PARTS) throw new Error(`the zip has over ${MAX_PARTS} parts`);
    const entries = new Map<string, yauzl.Entry>();
    for await (const entry of zip.eachEntry()) entries.set(keyOf(entry.fileNameRaw.toString()), entry);
    return new Archive(file, zip, entries);
  }

  /** Expanded. Undefined if there is no such part. */
  sizeOf(name: string): number | undefined {
    return this.entries.get(keyOf(name))?.uncompressedSize;
  }

  /** Parses a part, and yields after each chunk so that the caller can hand on what the handler has gathered. */
  async *scan(name: string, handler: XmlHandler, maxBytes = MAX_PART_BYTES): AsyncIterable<void> {
    const entry = this.entries.get(keyOf(name));
    if (!entry) throw new Error(`its part ${excerpt(name)} is missing`);
    checkExpansion(entry, name, maxBytes);
    const scanner = new XmlScanner(handler);
    let decode: ReturnType<typeof decoderFor> | undefined;
    try {
      for await (const chunk of this.#expanded(entry)) {
        decode ??= decoderFor(chunk);
        scanner.write(decode(chunk));
        yield;
      }
      scanner.end();
    } catch (cause) {
      throw cause instanceof SparkError ? cause : new Error(`in ${excerpt(name)}, ${messageOf(cause)}`, { cause });
    }
  }

  async *#expanded(entry: yauzl.Entry): AsyncIterable<Uint8Array> {
    if (entry.isEncrypted()) throw new Error('the zip is encrypted');
    if (entry.compressionMethod !== DEFLATED && entry.compressionMethod !== 0)
      throw new Error(`the zip uses compression method ${entry.compressionMethod}, where a workbook has Deflate`);
    const { fileDataStart: start } = await this.zip.readLocalFileHeaderPromise(entry, { minimal: true });
    const stored = this.file.read({ start, end: start + entry.compressedSize });
    // A failure of either stream reaches the loop below.
    const chunks: AsyncIterable<Uint8Array> =
      entry.compressionMethod === DEFLATED
        ? pipeline(Readable.from(stored, { objectMode: false }), createInflateRaw({ chunkSize: CHUNK_BYTES }), () => {})
        : stored;
    let [size, checksum] = [0, 0];
    for await (const chunk of chunks) {
      size += chunk.length;
      checksum = crc32(chunk, checksum);
      if (size > entry.uncompressedSize) throw new Error('there is more data than the zip declares');
      // The last chunk is held to the checksum before it is used. For most parts, it is the only one.
      if (size === entry.uncompressedSize && checksum !== entry.crc32) throw new Error('the checksum is wrong');
      yield chunk;
    }
    if (size < entry.uncompressedSize) throw new Error('there is less data than the zip declares');
  }
}
