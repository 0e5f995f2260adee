// The second grouping of a pivot, whose input has one row for each cell.

import { ArrayType, IntegerType } from '../../types/data-types.ts';
import { equalityKey } from '../../types/value-order.ts';
import type { Value } from '../../types/values.ts';
import { firstType } from '../arguments.ts';
import { mapElements } from '../collection/parts.ts';
import { aggregate } from '../define.ts';
import type { Operand, Sql } from '../definition.ts';
import { picked } from '../ordering.ts';
import { fieldAt, packed } from '../sql-pieces.ts';

// The one value of the group that is not null.
aggregate({
  name: '_pivot_cell',
  args: ['any'],
  returns: firstType,
  duckdb: (call, value) =>
    picked(call, value, (carried) =>
      // A float is carried in a struct, which would not be null with it.
      call.native('any_value', [carried], { where: value.type.kind === 'float' ? `${value} IS NOT NULL` : undefined }),
    ),
});

// An array of the cell of each pivot value, from a row's cell, its pivot value, and the constant array of all of them.
aggregate({
  name: '_pivot_cells',
  args: ['any', 'any', 'array'],
  returns: (call) => new ArrayType(firstType(call)),
  duckdb: (call, cell, value) => {
    const wanted = (call.constant(2) as Value[]).map(equalityKey);
    // From 1. A place past the end selects null.
    const placesAmong = (found: readonly Value[]): number[] => {
      const places = new Map(found.map((each, index) => [equalityKey(each), index + 1]));
      return wanted.map((key) => places.get(key) ?? found.length + 1);
    };
    const rows = call.operand(call.native('list', [packed([cell, value])]), new ArrayType(cell.type));
    const column = (index: number, { type }: Operand): Operand =>
      call.operand(
        mapElements(call, rows, (row): Sql => fieldAt(row, index)),
        new ArrayType(type),
      );
    return `list_select(${column(0, cell)}, ${call.js(new ArrayType(IntegerType), [column(1, value)], placesAmong)})`;
  },
});
