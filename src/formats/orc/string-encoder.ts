import { type Column, type Packed, textColumn, textsIn, valuesOf } from '../binary/packed.ts';
import { Texts } from '../binary/texts.ts';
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

  write(column: Column, statistics: Statistics): void {
    const texts = textsIn(column);
    if (texts) this.writeTexts(texts, column as Packed, statistics);
    else
      for (const piece of Texts.piecesOf(valuesOf(column) as string[]))
        this.writeTexts(piece, textColumn(piece), statistics);
  }

  private writeTexts(texts: Texts, { numbers }: Packed, statistics: Statistics): void {
    const chosen = numbers as Int32Array;
    const { bytes, offsets } = texts;
    let [least, greatest, sum] = [-1, -1, 0];
    for (let row = 0; row < chosen.length; row++) {
      const index = chosen[row]!;
      const start = offsets[index]!;
      const end = offsets[index + 1]!;
      sum += end - start;
      if (!this.entries) this.append(bytes, start, end);
      else if (!this.addPosition(this.entries.positionOf(bytes, start, end), bytes, start, end)) continue;
      if (least < 0) least = greatest = index;
      else if (texts.precedes(index, least)) least = index;
      else if (texts.precedes(greatest, index)) greatest = index;
    }
    statistics.sum += sum;
    if (least >= 0) for (const index of [least, greatest]) statistics.include(texts.stringAt(index));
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
