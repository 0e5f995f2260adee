import { Channel, IntegerChannel } from './channels.ts';
import type { ValueEncoder } from './column-writer.ts';
import type { Statistics } from './statistics.ts';
import type { Compression } from './streams.ts';

/** What a dictionary entry costs in memory beyond its bytes. */
const ENTRY_OVERHEAD = 96;

/**
 * Starts with a dictionary, and drops it after the first row group if too many strings were distinct.
 * Entries stay in the order of their first use, so positions are encoded as they come.
 */
export class StringEncoder implements ValueEncoder {
  channels: ValueEncoder['channels'];
  private positions: IntegerChannel | undefined;
  private texts: Channel;
  private lengths: IntegerChannel;
  private readonly entries = new Map<string, number>();
  private readonly entryBytes: number[] = [];
  /** The row group in which each entry last counted for the statistics. */
  private readonly entryGroups: number[] = [];
  private group = 0;
  private firstGroup: ArrayLike<string>[] = [];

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
    const { size } = this.entries;
    return this.positions && { size, memoryBytes: size * ENTRY_OVERHEAD + this.texts.output.totalBytes };
  }

  write(values: ArrayLike<string>, statistics: Statistics): void {
    const { positions, entries, entryBytes, entryGroups, group } = this;
    if (!positions) {
      for (let index = 0; index < values.length; index++) {
        statistics.sum += this.append(values[index]!);
        statistics.include(values[index]!.toWellFormed());
      }
      return;
    }
    if (group === 0) this.firstGroup.push(values);
    for (let index = 0; index < values.length; index++) {
      const text = values[index]!;
      const position = entries.get(text) ?? this.addEntry(text);
      positions.integers.add(position);
      statistics.sum += entryBytes[position]!;
      if (entryGroups[position] !== group) {
        entryGroups[position] = group;
        statistics.include(text.toWellFormed());
      }
    }
  }

  private append(text: string): number {
    const length = this.texts.output.text(text);
    this.lengths.integers.add(length);
    return length;
  }

  private addEntry(text: string): number {
    this.entries.set(text, this.entries.size);
    this.entryBytes.push(this.append(text));
    return this.entryGroups.push(-1) - 1;
  }

  endGroup(): void {
    const written = this.firstGroup;
    this.firstGroup = [];
    if (this.group++ > 0) return;
    const count = written.reduce((sum, { length }) => sum + length, 0);
    if (this.threshold > 0 && this.entries.size <= this.threshold * count) return;

    this.positions = undefined;
    this.entries.clear();
    this.texts = new Channel(this.compression);
    this.lengths = new IntegerChannel(this.compression, false);
    this.channels = { data: this.texts, length: this.lengths };
    this.texts.mark();
    this.lengths.mark();
    for (const values of written) for (let index = 0; index < values.length; index++) this.append(values[index]!);
  }
}
