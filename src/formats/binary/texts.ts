import { isAscii, isUtf8 } from 'node:buffer';
import { ByteReader } from '../../core/byte-reader.ts';
import { ByteWriter } from '../../core/byte-writer.ts';
import { asBuffer } from '../../core/bytes.ts';

/** A batch's texts are held twice while they are packed, so longer ones are decoded one by one. */
export const MAX_PACKED_TEXT_BYTES = 32 * 2 ** 20;
/** Strings are not cut from a longer one than this, which they would keep alive. */
const MAX_SHARED_BYTES = 1 << 18;

/** Texts end to end, as a file has them. Many batches may share them, as a dictionary. */
export class Texts {
  private decoded: string[] | undefined;
  private wellFormed: boolean | undefined;

  /** Text `n` lies from `offsets[n]` to `offsets[n + 1]`. */
  constructor(
    readonly bytes: Uint8Array,
    readonly offsets: Int32Array,
  ) {}

  /** In order, each of a bounded size. Half of a surrogate pair becomes U+FFFD. */
  static *piecesOf(strings: ArrayLike<string>): Iterable<Texts> {
    for (let index = 0; index < strings.length; ) {
      const output = new ByteWriter();
      const offsets = [0];
      while (index < strings.length && output.length < MAX_PACKED_TEXT_BYTES) {
        output.text(strings[index++]!);
        offsets.push(output.length);
      }
      yield new Texts(output.written(), Int32Array.from(offsets));
    }
  }

  get length(): number {
    return this.offsets.length - 1;
  }

  /** Whether each is UTF-8. */
  get areWellFormed(): boolean {
    this.wellFormed ??= isUtf8(this.bytes) && !this.cutsACharacter();
    return this.wellFormed;
  }

  strings(): readonly string[] {
    if (this.decoded) return this.decoded;
    const { offsets, length } = this;
    const input = new ByteReader(this.bytes);
    const all = input.remaining <= MAX_SHARED_BYTES && isAscii(input.buffer) && input.buffer.toString('latin1');
    const strings = new Array<string>(length);
    for (let index = 0; index < length; index++) {
      const start = offsets[index]!;
      const end = offsets[index + 1]!;
      strings[index] = all ? all.slice(start, end) : input.text(end - start);
    }
    this.decoded = strings;
    return strings;
  }

  stringAt(index: number): string {
    return asBuffer(this.bytes).toString('utf8', this.offsets[index], this.offsets[index + 1]);
  }

  /** In the order of their bytes. */
  precedes(one: number, other: number): boolean {
    const { bytes, offsets } = this;
    const oneEnd = offsets[one + 1]!;
    const otherEnd = offsets[other + 1]!;
    for (let a = offsets[one]!, b = offsets[other]!; b < otherEnd; a++, b++) {
      if (a === oneEnd) return true;
      if (bytes[a] !== bytes[b]) return bytes[a]! < bytes[b]!;
    }
    return false;
  }

  private cutsACharacter(): boolean {
    const { bytes, offsets } = this;
    for (let index = 1; offsets[index]! < bytes.length; index++)
      if ((bytes[offsets[index]!]! & 0xc0) === 0x80) return true;
    return false;
  }
}
