import { call, cast, type Expr, literal } from '../../plan/expr.ts';
import { IntegerType } from '../../types/data-types.ts';

const ROW_BITS = 33;

/** A row's partition and its place in it, as one number. It is stable only over a checkpoint. */
export const ROW_ID: Expr = call('monotonically_increasing_id');
export const ID_COLUMN = '__firesteel_row';

export const rowId = (partition: number, row: number): bigint => (BigInt(partition) << BigInt(ROW_BITS)) + BigInt(row);

export const partitionOfRowId = (id: Expr): Expr =>
  cast(call('shiftright', id, literal(ROW_BITS, IntegerType)), IntegerType);
