// The engine brings each group's rows together, as it does for Spark's own MapGroups: by a shuffle and a sort.

import type { Batch, StructVector } from '../../data/batch.ts';
import { alias, call, column, type Expr, literal, type SortKey, sortKeyOf } from '../../plan/expr.ts';
import { type Plan, plan } from '../../plan/plan.ts';
import { IntegerType, type StructField, StructType } from '../../types/data-types.ts';
import type { Encoder } from '../encoders.ts';

/** One grouped frame. A cogroup has two. */
export interface Side {
  readonly rows: Plan;
  readonly encoder: Encoder<object, unknown> | undefined;
  readonly key: Expr;
  /** Of the rows within a group. */
  readonly order: readonly SortKey[];
}

/** Where the parts of a side are in the sorted rows. */
export interface SideColumns {
  readonly schema: StructType;
  of(sorted: Batch): Batch;
}

/** Each running partition is sorted in memory, which takes several times its size. */
const PARTITION_BYTES = 4 << 20;

const KEY = '__firesteel_key';
const SIDE = '__firesteel_side';
const orderName = (side: number, position: number): string => `__firesteel_order_${side}_${position}`;
const rowName = (side: number): string => `__firesteel_row_${side}`;

/** The key comes first. One side keeps its columns; each of two becomes a struct, after the number of its side. */
export function sortedByKey(sides: readonly Side[]): Plan {
  const isPair = sides.length > 1;
  const tagged = sides.map(({ rows, key, order }, side) => {
    const own: Expr[] = isPair
      ? [alias(literal(side, IntegerType), SIDE), alias(call('struct', { kind: 'star' }), rowName(side))]
      : [{ kind: 'star' }];
    const sortValues = order.map(({ child }, position) => alias(child, orderName(side, position)));
    return plan({ kind: 'project', input: rows, columns: [alias(key, KEY), ...own, ...sortValues] });
  });
  const [left, right] = [tagged[0]!, tagged[1]];
  const all = right
    ? plan({
        kind: 'setOperation',
        operation: 'union',
        all: true,
        byName: true,
        allowMissingColumns: true,
        left,
        right,
      })
    : left;
  const keys = [
    ...(isPair ? [KEY, SIDE] : [KEY]).map((name) => sortKeyOf(column(name))),
    ...sides.flatMap(({ order }, side) => order.map((key, at) => ({ ...key, child: column(orderName(side, at)) }))),
  ];
  return plan({
    kind: 'sort',
    global: false,
    keys,
    input: plan({ kind: 'repartition', keys: [column(KEY)], advisoryBytes: PARTITION_BYTES, input: all }),
  });
}

export function sidesOf({ fields }: StructType, sides: readonly Side[]): { key: StructField; rows: SideColumns[] } {
  const rows = sides.map(({ order }, side): SideColumns => {
    if (sides.length === 1) {
      const end = fields.length - order.length;
      return {
        schema: new StructType(fields.slice(1, end)),
        of: ({ length, vectors }) => ({ length, vectors: vectors.slice(1, end) }),
      };
    }
    const position = fields.findIndex(({ name }) => name === rowName(side));
    return {
      schema: fields[position]!.dataType as StructType,
      of: ({ length, vectors }) => ({ length, vectors: (vectors[position] as StructVector).fields }),
    };
  });
  return { key: fields[0]!, rows };
}
