import type { YsonReader } from './reader.ts';
import { BEGIN_MAP, SEPARATOR } from './value.ts';
import { keyBytes, type YsonWriter } from './writer.ts';

/**
 * What stands before each value of a row: `{` or `;`, the key and `=`. That is most of a row's bytes, so they are
 * compared and copied four at a time. A key's last four may overlap those before.
 */
export class RowKeys {
  private readonly lengths: Int32Array;
  private readonly words: readonly Int32Array[];

  constructor(names: readonly string[]) {
    const keys = names.map((name, index) => Buffer.from([index === 0 ? BEGIN_MAP : SEPARATOR, ...keyBytes(name)]));
    this.lengths = Int32Array.from(keys, (key) => key.length);
    this.words = keys.map((key) =>
      Int32Array.from({ length: Math.ceil(key.length / 4) }, (_, at) =>
        key.readInt32LE(Math.min(4 * at, key.length - 4)),
      ),
    );
  }

  /** Steps over a column's key, if it comes next. */
  take(reader: YsonReader, column: number): boolean {
    const { buffer, position, view } = reader;
    const words = this.words[column]!;
    const last = words.length - 1;
    const end = position + this.lengths[column]!;
    if (end > buffer.length || view.getInt32(end - 4, true) !== words[last]) return false;
    for (let at = 0; at < last; at++) if (view.getInt32(position + 4 * at, true) !== words[at]) return false;
    reader.position = end;
    return true;
  }

  write(writer: YsonWriter, column: number): void {
    const position = writer.advance(this.lengths[column]!);
    const { view } = writer;
    const words = this.words[column]!;
    const last = words.length - 1;
    for (let at = 0; at < last; at++) view.setInt32(position + 4 * at, words[at]!, true);
    view.setInt32(writer.length - 4, words[last]!, true);
  }
}
