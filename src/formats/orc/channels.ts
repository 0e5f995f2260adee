import { ByteWriter } from '../../core/byte-writer.ts';
import { encodeBytes, IntegerEncoder } from './rle-encoders.ts';
import { type Compression, type Mark, OutputStream } from './streams.ts';

/** A stream with its encoder, and the place in it where each row group starts. */
export class Channel {
  readonly output: OutputStream;
  private readonly groups: { readonly mark: Mark; readonly skipped: readonly number[] }[] = [];

  constructor(compression: Compression) {
    this.output = new OutputStream(compression);
  }

  /** Ends the current run, and tells how much of the next one a reader must skip. */
  protected flush(): readonly number[] {
    return [];
  }

  mark(): void {
    const skipped = this.flush();
    this.groups.push({ mark: this.output.mark(), skipped });
  }

  /** Where a row group starts, as the index says it. */
  positions(group: number): number[] {
    const { mark, skipped } = this.groups[group]!;
    return [...this.output.positionOf(mark), ...skipped];
  }

  end(): void {
    this.flush();
    this.output.end();
  }
}

export class IntegerChannel extends Channel {
  readonly integers: IntegerEncoder;

  constructor(compression: Compression, signed: boolean) {
    super(compression);
    this.integers = new IntegerEncoder(this.output, signed);
  }

  protected override flush(): readonly number[] {
    this.integers.flush();
    return [0];
  }
}

export class ByteChannel extends Channel {
  readonly pending = new ByteWriter();

  protected override flush(): readonly number[] {
    encodeBytes(this.output, this.pending.written());
    this.pending.length = 0;
    return [0];
  }
}

export class BitChannel extends ByteChannel {
  private byte = 0;
  private bits = 0;

  add(bit: boolean): void {
    this.byte = (this.byte << 1) | (bit ? 1 : 0);
    if (++this.bits < 8) return;
    this.pending.byte(this.byte);
    this.byte = 0;
    this.bits = 0;
  }

  addAll(bits: Uint8Array): void {
    for (let index = 0; index < bits.length; index++) this.add(bits[index] !== 0);
  }

  addOnes(count: number): void {
    let left = count;
    for (; left > 0 && this.bits > 0; left--) this.add(true);
    const start = this.pending.advance(left >> 3);
    this.pending.buffer.fill(0xff, start, this.pending.length);
    for (left %= 8; left > 0; left--) this.add(true);
  }

  protected override flush(): readonly number[] {
    return [...super.flush(), this.bits];
  }

  override end(): void {
    while (this.bits > 0) this.add(false);
    super.end();
  }
}
