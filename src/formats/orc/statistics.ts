import type { DataType } from '../../types/data-types.ts';
import { Decimal } from '../../types/decimal.ts';
import { compareText } from '../../types/value-order.ts';
import { RANGE, STATISTICS } from './format.ts';
import { encodeMessage, type Fields } from './protobuf.ts';

export type Bound = number | bigint | string;

/** A longer string is stored as a bound, cut to this many characters. */
const MAX_BOUND_LENGTH = 256;
const STRING_BOUND = { lower: 4, upper: 5 } as const;
const TIMESTAMP_STATISTICS = { field: 9, minimumUtc: 3, maximumUtc: 4 } as const;

const precedes = (a: Bound, b: Bound): boolean =>
  typeof a === 'string' ? compareText(a, b as string) < 0 : a < (b as number);

/** Of one column in a row group, a stripe or a file. */
export class Statistics {
  values = 0;
  hasNull = false;
  /** Of floats, of the lengths of strings and binaries, or of the booleans that are true. */
  sum = 0;
  private minimum: Bound | undefined;
  private maximum: Bound | undefined;

  include(value: Bound): void {
    if (this.minimum === undefined || precedes(value, this.minimum)) this.minimum = value;
    if (this.maximum === undefined || precedes(this.maximum, value)) this.maximum = value;
  }

  /** Takes the extremes of some numbers, unless there were none. */
  includeRange<T extends number | bigint>(low: T, high: T): void {
    if (low > high) return;
    this.include(low);
    this.include(high);
  }

  merge(other: Statistics): void {
    this.values += other.values;
    this.hasNull ||= other.hasNull;
    this.sum += other.sum;
    for (const bound of [other.minimum, other.maximum]) if (bound !== undefined) this.include(bound);
  }

  encode(type: DataType): Uint8Array {
    const typed = this.typedFields(type);
    return encodeMessage({
      [STATISTICS.values]: this.values,
      [STATISTICS.hasNull]: Number(this.hasNull),
      ...(typed && { [typed[0]]: encodeMessage(typed[1]) }),
    });
  }

  private typedFields(type: DataType): readonly [number, Fields] | undefined {
    const { minimum, maximum, sum } = this;
    const range = (convert: (bound: Bound) => Fields[number]): Fields =>
      minimum === undefined ? {} : { [RANGE.minimum]: convert(minimum), [RANGE.maximum]: convert(maximum!) };
    switch (type.kind) {
      case 'struct':
      case 'array':
      case 'map':
        return undefined;
      case 'boolean':
        return [STATISTICS.boolean, { 1: { packed: [sum] } }];
      case 'binary':
        return [STATISTICS.binary, { 1: BigInt(sum) }];
      case 'float':
      case 'double': {
        // Readers take a missing range for a range of zeros.
        const bounds = [minimum ?? Number.NaN, maximum ?? Number.NaN, sum].map((number) => ({
          double: Number(number),
        }));
        return [STATISTICS.double, { [RANGE.minimum]: bounds[0], [RANGE.maximum]: bounds[1], [RANGE.sum]: bounds[2] }];
      }
      case 'string':
        return [
          STATISTICS.string,
          { ...(minimum !== undefined && textRange(String(minimum), String(maximum))), [RANGE.sum]: BigInt(sum) },
        ];
      case 'decimal':
        return [STATISTICS.decimal, range((unscaled) => new Decimal(BigInt(unscaled), type.scale).toString())];
      case 'timestamp': {
        const { [RANGE.minimum]: first, [RANGE.maximum]: last } = range(BigInt);
        return [
          TIMESTAMP_STATISTICS.field,
          { [TIMESTAMP_STATISTICS.minimumUtc]: first, [TIMESTAMP_STATISTICS.maximumUtc]: last },
        ];
      }
      default:
        return [type.kind === 'date' ? STATISTICS.date : STATISTICS.integer, range(BigInt)];
    }
  }
}

function textRange(minimum: string, maximum: string): Fields {
  const cut = (text: string): string => text.slice(0, MAX_BOUND_LENGTH).replace(/[\ud800-\udbff]$/, '');
  const last = '\u{10ffff}';
  const shortens = maximum.length > MAX_BOUND_LENGTH && !maximum.startsWith(last, cut(maximum).length);
  return {
    ...(minimum.length > MAX_BOUND_LENGTH ? { [STRING_BOUND.lower]: cut(minimum) } : { [RANGE.minimum]: minimum }),
    ...(shortens ? { [STRING_BOUND.upper]: cut(maximum) + last } : { [RANGE.maximum]: maximum }),
  };
}
