import type { Settings } from '../../core/settings.ts';
import { BATCH_BYTES } from '../../data/batch.ts';
import { constantVector } from '../../data/from-values.ts';
import { LIMITS, within } from '../../records/binary/limits.ts';
import { fieldFinder, typeMismatch } from '../../records/binary/schema-rules.ts';
import type { DataType, StructType } from '../../types/data-types.ts';
import { isNested } from '../../types/type-traits.ts';
import type { Value } from '../../types/values.ts';
import { type ColumnReader, converting, Lengths, withNulls } from './column-reader.ts';
import { conversion } from './conversions.ts';
import { leafReader } from './leaf-readers.ts';
import { BitDecoder } from './rle-decoders.ts';
import type { Stripe } from './stripe.ts';
import { type OrcType, sparkType } from './types.ts';

/** In all the arrays, or all the maps, of one column of one batch. */
const MAX_BATCH_ELEMENTS = 4 * LIMITS.elements;

export type ReaderFactory = (stripe: Stripe) => ColumnReader;

/** Matches a file's columns with the types that a query wants, and notes which of them it needs. */
export class ReadPlanner {
  constructor(
    private readonly settings: Settings,
    private readonly needed: Set<number>,
    /** Spark pads a char to its length, unless the user's schema calls it a string. */
    private readonly padsChars: boolean,
  ) {}

  plan(column: OrcType | undefined, wanted: DataType, path: string): ReaderFactory {
    if (!column) return () => ({ sizeOf: (count) => 8 * count, read: (count) => constantVector(null, wanted, count) });
    this.needed.add(column.id);
    const openValues = this.planValues(column, wanted, path);
    return (stripe) => {
      const values = openValues(stripe);
      return stripe.has(column.id, 'present')
        ? withNulls(new BitDecoder(stripe.stream(column.id, 'present')), values, wanted)
        : values;
    };
  }

  private planValues(column: OrcType, wanted: DataType, path: string): ReaderFactory {
    const child = (index: number, type: DataType): ReaderFactory => this.plan(column.children[index], type, path);
    if (column.kind === 'struct' && wanted.kind === 'struct') return this.planStruct(column, wanted, path);
    if (column.kind === 'array' && wanted.kind === 'array') {
      const elements = child(0, wanted.elementType);
      return (stripe) => listReader(stripe, column, elements(stripe));
    }
    if (column.kind === 'map' && wanted.kind === 'map') {
      const parts = [child(0, wanted.keyType), child(1, wanted.valueType)];
      return (stripe) => listReader(stripe, column, structReader(stripe, parts));
    }
    const stored = sparkType(column, path);
    if (column.kind === 'char' && wanted.kind === 'string' && this.padsChars) {
      const pad = (text: Value): string => text + ' '.repeat(Math.max(0, column.length - [...String(text)].length));
      return (stripe) => converting(leafReader(stripe, column, stored), stored, wanted, pad);
    }
    if (!isNested(stored) && stored.typeName() === wanted.typeName())
      return (stripe) => leafReader(stripe, column, stored);
    const convert = conversion(stored, wanted, path, this.settings);
    if (!convert) throw typeMismatch(path, stored.sql(), wanted);
    return (stripe) => converting(leafReader(stripe, column, stored), stored, wanted, convert);
  }

  private planStruct(column: OrcType, wanted: StructType, path: string): ReaderFactory {
    const find = fieldFinder(column.names, this.settings);
    const fields = wanted.fields.map(({ name, dataType }) =>
      this.plan(column.children[find(name)], dataType, `${path}.${name}`),
    );
    return (stripe) => structReader(stripe, fields);
  }
}

function structReader(stripe: Stripe, fields: readonly ReaderFactory[]): ColumnReader {
  const readers = fields.map((open) => open(stripe));
  return {
    sizeOf: (count) => readers.reduce((total, reader) => total + reader.sizeOf(count), 0),
    read: (length) => ({ kind: 'struct', length, fields: readers.map((reader) => reader.read(length)) }),
  };
}

function listReader(stripe: Stripe, { id }: OrcType, items: ColumnReader): ColumnReader {
  const lengths = new Lengths(stripe, id, LIMITS.elements, 'the length of an array or map');
  return {
    sizeOf(count) {
      const total = lengths.total(count);
      // So many are too many whatever they hold, and looking at them would take memory.
      return 4 * count + total + (total > BATCH_BYTES ? 0 : items.sizeOf(total));
    },
    read(length) {
      const total = within(lengths.total(length), MAX_BATCH_ELEMENTS, 'the number of elements in a batch of rows');
      return { kind: 'list', length, offsets: lengths.takeOffsets(length), items: items.read(total) };
    },
  };
}
