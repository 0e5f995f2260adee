import type { Vector } from '../../data/batch.ts';
import { takeRows } from '../../data/select.ts';
import type { DataType } from '../../types/data-types.ts';
import { BitChannel, type Channel } from './channels.ts';
import { countOfOnes } from './column-reader.ts';
import { ENCODING, ENCODING_INFO, ROW_INDEX, ROW_INDEX_ENTRY, STREAM, type StreamName } from './format.ts';
import { encodeMessage } from './protobuf.ts';
import { Statistics } from './statistics.ts';
import { type Compression, storeMetadata } from './streams.ts';

/** Encodes the values of one column of one stripe that are not null. */
export interface ValueEncoder {
  /** In the order in which the index lists their positions. It may change until the first row group ends. */
  readonly channels: Partial<Record<StreamName, Channel>>;
  readonly children?: readonly ColumnWriter[];
  /** Whether it uses no integer encoding. */
  readonly isUnversioned?: boolean;
  readonly dictionary?: { readonly size: number; readonly memoryBytes: number } | undefined;
  write(values: Vector, statistics: Statistics): void;
  endGroup?(): void;
}

export interface StoredStream {
  readonly kind: number;
  readonly chunks: readonly Uint8Array[];
}

/** One column of one stripe: its nulls, statistics and index. */
export class ColumnWriter {
  readonly statistics = new Statistics();
  private readonly groups: Statistics[] = [];
  private readonly present: BitChannel;

  constructor(
    readonly type: DataType,
    private readonly encoder: ValueEncoder,
    private readonly compression: Compression,
  ) {
    this.present = new BitChannel(compression);
  }

  /** This column and all inside it, in the order of their ids. */
  flatten(): ColumnWriter[] {
    return [this, ...(this.encoder.children ?? []).flatMap((child) => child.flatten())];
  }

  /** Before compression. */
  get bytes(): number {
    const channels = [this.present, ...Object.values(this.encoder.channels)];
    return channels.reduce((sum, { output }) => sum + output.totalBytes, this.encoder.dictionary?.memoryBytes ?? 0);
  }

  startGroup(): void {
    this.groups.push(new Statistics());
    this.present.mark();
    for (const channel of Object.values(this.encoder.channels)) channel.mark();
  }

  endGroup(): void {
    this.encoder.endGroup?.();
    this.statistics.merge(this.groups.at(-1)!);
  }

  write(vector: Vector): void {
    const statistics = this.groups.at(-1)!;
    const values = withoutNulls(vector);
    if (vector.validity) this.present.addAll(vector.validity);
    else this.present.addOnes(vector.length);
    statistics.hasNull ||= values.length < vector.length;
    statistics.values += values.length;
    this.encoder.write(values, statistics);
    for (const { output } of Object.values(this.encoder.channels)) output.settle();
  }

  private channels(): [StreamName, Channel][] {
    const channels = { ...(this.statistics.hasNull && { present: this.present }), ...this.encoder.channels };
    return Object.entries(channels) as [StreamName, Channel][];
  }

  end(): void {
    for (const [, channel] of this.channels()) channel.end();
  }

  dataStreams(): StoredStream[] {
    return this.channels().map(([name, channel]) => ({ kind: STREAM[name], chunks: channel.output.stored() }));
  }

  indexStream(): StoredStream {
    // A dictionary and its lengths are read whole.
    const indexed = this.channels().filter(
      ([name]) => !this.encoder.dictionary || name === 'present' || name === 'data',
    );
    const entries = this.groups.map((statistics, group) =>
      encodeMessage({
        [ROW_INDEX_ENTRY.positions]: { packed: indexed.flatMap(([, channel]) => channel.positions(group)) },
        [ROW_INDEX_ENTRY.statistics]: statistics.encode(this.type),
      }),
    );
    return {
      kind: ROW_INDEX.stream,
      chunks: [storeMetadata(encodeMessage({ [ROW_INDEX.entries]: entries }), this.compression)],
    };
  }

  encoding(): Uint8Array {
    const { isUnversioned, dictionary } = this.encoder;
    return encodeMessage({
      [ENCODING_INFO.kind]: dictionary ? ENCODING.dictionaryV2 : isUnversioned ? ENCODING.direct : ENCODING.directV2,
      [ENCODING_INFO.dictionarySize]: dictionary?.size,
    });
  }
}

function withoutNulls(vector: Vector): Vector {
  const { validity } = vector;
  if (!validity) return vector;
  const rows = new Int32Array(countOfOnes(validity));
  for (let row = 0, next = 0; next < rows.length; next += validity[row++]!) rows[next] = row;
  return takeRows({ ...vector, validity: undefined }, rows);
}
