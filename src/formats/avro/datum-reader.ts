import { ByteReader } from '../../core/byte-reader.ts';
import { LIMITS, within } from '../binary/limits.ts';
import type { AvroType } from './schema.ts';

/** Reads Avro's binary encoding. */
export class DatumReader extends ByteReader {
  /** In the arrays and maps of the current row. Nulls take no bytes, so the data's length does not bound them. */
  elements = 0;
  /** What the current row has that is not in the data, such as defaults. */
  extraBytes = 0;

  /** One of a union's branches or an enum's symbols. */
  choose<T>(choices: readonly T[]): T {
    const choice = choices[this.int()];
    if (choice === undefined) throw new Error('a value is not among those of its union or enum');
    return choice;
  }

  /** How many elements of an array or map come next. Zero ends it. */
  blockLength(): number {
    const count = this.int();
    if (count < 0) this.unsigned();
    this.elements = within(this.elements + Math.abs(count), LIMITS.elements, 'the number of elements in a row');
    return Math.abs(count);
  }

  skip(type: AvroType, depth = 0): void {
    switch (type.kind) {
      case 'null':
        return;
      case 'int':
      case 'long':
      case 'enum':
        this.unsigned();
        return;
      case 'boolean':
      case 'float':
      case 'double':
        this.advance(type.kind === 'double' ? 8 : type.kind === 'float' ? 4 : 1);
        return;
      case 'bytes':
      case 'string':
      case 'fixed':
        this.advance(type.kind === 'fixed' ? type.size : this.int());
        return;
      case 'union':
        this.skip(this.choose(type.branches), depth);
        return;
      case 'record':
        within(depth, LIMITS.nesting, 'the nesting of records');
        for (const field of type.fields) this.skip(field.type, depth + 1);
        return;
      default:
        for (let left = this.blockLength(); left > 0; left = left - 1 || this.blockLength()) {
          if (type.kind === 'map') this.advance(this.int());
          this.skip(type.kind === 'map' ? type.values : type.items, depth);
        }
    }
  }
}
