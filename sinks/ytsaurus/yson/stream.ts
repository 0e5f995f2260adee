import { ByteWriter } from 'firesteel/connector';
import { YsonReader } from './reader.ts';
import { SEPARATOR } from './value.ts';

/** Twice the heaviest row that YTsaurus can be set to take. */
const MAX_ITEM_BYTES = 256 * 2 ** 20;

/** The stream ended inside an item. */
export class TruncatedError extends Error {}

/** Cuts a stream of `item;item;...` that arrives in chunks of any size. */
export class ItemStream {
  private readonly reader = new YsonReader(Buffer.alloc(0));
  private readonly pending = new ByteWriter();
  private neededSize = 0;
  private needsSeparator = false;

  /** `readItem` is called again for an item that it found cut short. The reader's bytes are overwritten later. */
  constructor(private readonly readItem: (reader: YsonReader) => void) {}

  push(chunk: Uint8Array): void {
    this.pending.bytes(chunk);
    if (this.pending.length >= this.neededSize) this.drain(false);
  }

  end(): void {
    this.drain(true);
    if (this.pending.length > 0) throw new TruncatedError('the data ends inside a row');
  }

  private drain(isLast: boolean): void {
    const { reader, pending } = this;
    reader.reset(pending.written());
    let start = 0;
    try {
      // An item that is cut short costs an exception, so what looks too short for one waits for the next chunk.
      for (let margin = 0; reader.remaining >= margin && reader.hasMore(); start = reader.position) {
        if (this.needsSeparator) reader.expect(SEPARATOR);
        else {
          this.readItem(reader);
          if (!isLast) margin = 2 * (reader.position - start);
        }
        this.needsSeparator = !this.needsSeparator;
      }
      start = reader.position;
    } catch (error) {
      // More bytes may mend only a failure at the end.
      if (reader.remaining > 0) throw error;
    }
    pending.dropFirst(start);
    if (pending.length > MAX_ITEM_BYTES) throw new Error(`a row is longer than ${MAX_ITEM_BYTES / 2 ** 20} MiB`);
    // Waiting for twice as much keeps the work on a long row linear.
    this.neededSize = Math.min(2 * pending.length, MAX_ITEM_BYTES + 1);
  }
}
