import { invalidArgument } from '../core/errors.ts';
import type { ColumnOrName } from '../plan/column.ts';
import { type FrameBound, literal, sortKeyOf, type WindowDefinition, type WindowFrame } from '../plan/expr.ts';
import { IntegerType, LongType } from '../types/data-types.ts';
import { columnExprs, type ListOf } from './arguments.ts';

type Offset = number | bigint;

const LONG_LIMIT = 2n ** 63n - 1n;

function boundOf(offset: Offset, unit: WindowFrame['unit'], side: -1 | 1): FrameBound {
  if (Number(offset) * side >= Number(LONG_LIMIT)) return 'unbounded';
  if (typeof offset === 'number' && !Number.isSafeInteger(offset))
    throw invalidArgument(`A window's bound cannot be ${offset}.`);
  if (Number(offset) === 0) return 'current';
  return unit === 'rows' ? literal(Number(offset), IntegerType) : literal(BigInt(offset), LongType);
}

/** The rows that a window function sees for each row. */
export class WindowSpec {
  /** @internal */
  readonly definition: WindowDefinition;

  /** @internal */
  constructor(definition: WindowDefinition) {
    this.definition = definition;
  }

  partitionBy(...columns: ListOf<ColumnOrName>): WindowSpec {
    return new WindowSpec({ ...this.definition, partitionBy: columnExprs(columns) });
  }

  orderBy(...columns: ListOf<ColumnOrName>): WindowSpec {
    return new WindowSpec({ ...this.definition, orderBy: columnExprs(columns).map(sortKeyOf) });
  }

  /** From and to so many rows after the current one, both included. Negative is before. */
  rowsBetween(start: Offset, end: Offset): WindowSpec {
    return this.framed('rows', start, end);
  }

  /** The rows whose ordering value is so far from the current row's. */
  rangeBetween(start: Offset, end: Offset): WindowSpec {
    return this.framed('range', start, end);
  }

  private framed(unit: WindowFrame['unit'], start: Offset, end: Offset): WindowSpec {
    return new WindowSpec({
      ...this.definition,
      frame: { unit, lower: boundOf(start, unit, -1), upper: boundOf(end, unit, 1) },
    });
  }
}

/** Where a window starts: `Window.partitionBy('store').orderBy('day')`. */
export const Window = Object.assign(new WindowSpec({ partitionBy: [], orderBy: [] }), {
  unboundedPreceding: Number.NEGATIVE_INFINITY,
  unboundedFollowing: Number.POSITIVE_INFINITY,
  currentRow: 0,
} as const);
