import type { Settings } from '../../core/settings.ts';
import type { DataType, StructType } from '../../types/data-types.ts';
import { isNested } from '../../types/type-traits.ts';
import type { Value } from '../../types/values.ts';
import { LIMITS, within } from '../binary/limits.ts';
import { mapped, valuesOf } from '../binary/packed.ts';
import { fieldFinder, typeMismatch } from '../binary/schema-rules.ts';
import { conversion } from './conversions.ts';
import { type ColumnReader, leafReader } from './leaf-readers.ts';
import { withNulls } from './nulls.ts';
import { BitDecoder } from './rle-decoders.ts';
import type { Stripe } from './stripe.ts';
import { type OrcType, sparkType } from './types.ts';

/** Elements are read this many at a time, so that a damaged length meets the end of the data before memory does. */
const ELEMENTS_AT_ONCE = 16_384;
/** In all the arrays, or all the maps, of one column of one batch. */
const MAX_BATCH_ELEMENTS = 4 * LIMITS.elements;

export type ReaderFactory = (stripe: Stripe) => ColumnReader;

const allNull: ReaderFactory = () => (count) => new Array<Value>(count).fill(null);

/** Matches a file's columns with the types that a query wants, and notes which of them it needs. */
export class ReadPlanner {
  constructor(
    private readonly settings: Settings,
    private readonly needed: Set<number>,
    /** Spark pads a char to its length, unless the user's schema calls it a string. */
    private readonly padsChars: boolean,
  ) {}

  plan(column: OrcType | undefined, wanted: DataType, path: string): ReaderFactory {
    if (!column) return allNull;
    this.needed.add(column.id);
    const openValues = this.planValues(column, wanted, path);
    return (stripe) => {
      const values = openValues(stripe);
      return stripe.has(column.id, 'present')
        ? withNulls(new BitDecoder(stripe.stream(column.id, 'present')), values)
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
      return (stripe) => {
        const entries = listReader(stripe, column, rowReader(stripe, parts));
        return (count) => mapped(entries(count), (pairs) => new Map(pairs as [Value, Value][]));
      };
    }
    const stored = sparkType(column, path);
    if (column.kind === 'char' && wanted.kind === 'string' && this.padsChars) {
      const pad = (text: Value): string => text + ' '.repeat(Math.max(0, column.length - [...String(text)].length));
      return (stripe) => converting(leafReader(stripe, column, stored), pad);
    }
    if (!isNested(stored) && stored.typeName() === wanted.typeName())
      return (stripe) => leafReader(stripe, column, stored);
    const convert = conversion(stored, wanted, path, this.settings);
    if (!convert) throw typeMismatch(path, stored.sql(), wanted);
    return (stripe) => converting(leafReader(stripe, column, stored), convert);
  }

  private planStruct(column: OrcType, wanted: StructType, path: string): ReaderFactory {
    const find = fieldFinder(column.names, this.settings);
    const fields = wanted.fields.map(({ name, dataType }) =>
      this.plan(column.children[find(name)], dataType, `${path}.${name}`),
    );
    return (stripe) => rowReader(stripe, fields);
  }
}

function converting(read: ColumnReader, convert: (value: Value) => Value): ColumnReader {
  return (count) => mapped(read(count), convert);
}

function rowReader(stripe: Stripe, fields: readonly ReaderFactory[]): ColumnReader {
  const readers = fields.map((open) => open(stripe));
  return (count) => {
    const columns = readers.map((read) => valuesOf(read(count)));
    const rows = new Array<Value>(count);
    for (let index = 0; index < count; index++) rows[index] = columns.map((column) => column[index]!);
    return rows;
  };
}

function listReader(stripe: Stripe, { id }: OrcType, read: ColumnReader): (count: number) => Value[][] {
  const lengthDecoder = stripe.integers(id, 'length', false);
  return (count) => {
    const lengths = new Array<number>(count);
    let unread = 0;
    for (let row = 0; row < count; row++) {
      lengths[row] = within(lengthDecoder.next(), LIMITS.elements, 'the length of an array or map');
      unread += lengths[row]!;
    }
    within(unread, MAX_BATCH_ELEMENTS, 'the number of elements in a batch of rows');
    stripe.elements += unread;
    let elements: ArrayLike<Value> = [];
    let used = 0;
    return lengths.map((length) => {
      if (Array.isArray(elements) && used + length <= elements.length) {
        used += length;
        return elements.slice(used - length, used);
      }
      const list: Value[] = [];
      while (list.length < length) {
        if (used === elements.length) {
          elements = valuesOf(read(Math.min(unread, ELEMENTS_AT_ONCE)));
          unread -= elements.length;
          used = 0;
        }
        list.push(elements[used++]!);
      }
      return list;
    });
  };
}
