import { asBuffer } from '../../core/bytes.ts';
import type { BytesVector } from '../../data/batch.ts';
import { Channel, IntegerChannel } from './channels.ts';
import type { ValueEncoder } from './column-writer.ts';
import { Dictionary } from './dictionary.ts';
import type { Statistics } from './statistics.ts';
import type { Compression } from './streams.ts';

/** What a dictionary entry costs in memory beyond its bytes. */
const ENTRY_OVERHEAD = 48;

/**
 * Starts with a dictionary, and drops it after the first row group if too many strings were distinct.
 * Entries stay in the order of their first use, so positions are encoded as they come.
 */
export class StringEncoder implements ValueEncoder {
  channels: ValueEncoder['channels'];
  private entries: Dictionary | undefined = new Dictionary();
  private readonly positions: IntegerChannel;
  private texts: Channel;
  private lengths: IntegerChannel;
  /** The row group in which each entry last counted for the statistics. */
  private readonly entryGroups: number[] = [];
  private group = 0;
  private readonly firstPositions: number[] = [];

  constructor(
    private readonly compression: Compression,
    private readonly threshold: number,
  ) {
    this.positions = new IntegerChannel(compression, false);
    this.texts = new Channel(compression);
    this.lengths = new IntegerChannel(compression, false);
    this.channels = { data: this.positions, dictionary: this.texts, length: this.lengths };
  }

  get dictionary(): ValueEncoder['dictionary'] {
    const { entries } = this;
    return entries && { size: entries.size, memoryBytes: entries.size * ENTRY_OVERHEAD + entries.bytes.length };
  }

  write(texts: BytesVector, statistics: Statistics): void {
    const { length, bytes, offsets, indices } = texts;
    let [least, greatest, sum] = [-1, -1, 0];
    for (let row = 0; row < length; row++) {
      const index = indices ? indices[row]! : row;
      const start = offsets[index]!;
      const end = offsets[index + 1]!;
      sum += end - start;
      if (!this.entries) this.append(bytes, start, end);
      else if (!this.addPosition(this.entries.positionOf(bytes, start, end), bytes, start, end)) continue;
      if (least < 0) least = greatest = index;
      else if (precedes(texts, index, least)) least = index;
      else if (precedes(texts, greatest, index)) greatest = index;
    }
    statistics.sum += sum;
    if (least >= 0)
      for (const index of [least, greatest])
        statistics.include(asBuffer(bytes).toString('utf8', offsets[index], offsets[index + 1]));
  }

  /** Tells whether the entry is new to this row group. */
  private addPosition(position: number, bytes: Uint8Array, start: number, end: number): boolean {
    const { entryGroups, group } = this;
    this.positions.integers.add(position);
    if (group === 0) this.firstPositions.push(position);
    if (position === entryGroups.length) this.append(bytes, start, end);
    else if (entryGroups[position] === group) return false;
    entryGroups[position] = group;
    return true;
  }

  private append(bytes: Uint8Array, start: number, end: number): void {
    this.texts.output.range(bytes, start, end - start);
    this.lengths.integers.add(end - start);
  }

  endGroup(): void {
    if (this.group++ > 0) return;
    const written = this.firstPositions.splice(0);
    const { size, bytes, offsets } = this.entries!;
    if (this.threshold > 0 && size <= this.threshold * written.length) return;

    this.entries = undefined;
    this.texts = new Channel(this.compression);
    this.lengths = new IntegerChannel(this.compression, false);
    this.channels = { data: this.texts, length: this.lengths };
    this.texts.mark();
    this.lengths.mark();
    for (const position of written) this.append(bytes.buffer, offsets[position]!, offsets[position + 1]!);
  }
}

/** In the order of their bytes. */
function precedes({ bytes, offsets }: BytesVector, one: number, other: number): boolean {
  const oneEnd = offsets[one + 1]!;
  const otherEnd = offsets[other + 1]!;
  for (let a = offsets[one]!, b = offsets[other]!; b < otherEnd; a++, b++) {
    if (a === oneEnd) return true;
    if (bytes[a] !== bytes[b]) return bytes[a]! < bytes[b]!;
  }
  return false;
}
