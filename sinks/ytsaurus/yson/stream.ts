import { YsonReader } from './reader.ts';
import { SEPARATOR } from './value.ts';

/** Twice the heaviest row that YTsaurus can be set to take. */
const MAX_ITEM_BYTES = 256 * 2 ** 20;

/** The stream ended inside an item. */
export class TruncatedError extends Error {}

/** Cuts a stream of `item;item;...` that arrives in pieces of any size. */
export class ItemStream {
  private readonly reader = new YsonReader(Buffer.alloc(0));
  private pieces: Uint8Array[] = [];
  private size = 0;
  private neededSize = 0;
  private needsSeparator = false;

  /** `readItem` is called again for an item that it found cut short, so it must change nothing until it has it all. */
  constructor(private readonly readItem: (reader: YsonReader) => void) {}

  push(piece: Uint8Array): void {
    this.pieces.push(piece);
    this.size += piece.length;
    if (this.size >= this.neededSize) this.drain();
  }

  end(): void {
    this.drain();
    if (this.size > 0) throw new TruncatedError('the data ends inside a row');
  }

  private drain(): void {
    const { reader } = this;
    reader.reset(this.pieces.length === 1 ? this.pieces[0]! : Buffer.concat(this.pieces));
    let start = 0;
    try {
      while (reader.hasMore()) {
        if (this.needsSeparator) {
          if (!reader.take(SEPARATOR)) throw reader.unexpected("';'");
        } else this.readItem(reader);
        this.needsSeparator = !this.needsSeparator;
        start = reader.position;
      }
      start = reader.position;
    } catch (error) {
      if (!reader.wasCutShort(error)) throw error;
    }
    this.pieces = start < reader.buffer.length ? [reader.buffer.subarray(start)] : [];
    this.size = reader.buffer.length - start;
    if (this.size > MAX_ITEM_BYTES) throw new Error(`a row is longer than ${MAX_ITEM_BYTES / 2 ** 20} MiB`);
    // Waiting for twice as much keeps the work on a long row linear.
    this.neededSize = Math.min(2 * this.size, MAX_ITEM_BYTES + 1);
  }
}
