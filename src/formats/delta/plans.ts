import { SparkError } from '../../core/errors.ts';
import { batchOfRows } from '../../data/from-values.ts';
import { fieldTypes } from '../../data/layout.ts';
import { call, cast, type Expr, literal, textLiteral } from '../../plan/expr.ts';
import { type Plan, plan } from '../../plan/plan.ts';
import { BooleanType, type DataType, NullType, type StructType, toStructType } from '../../types/data-types.ts';
import type { Value } from '../../types/values.ts';

// Short ways to write the queries that a table's commands run.

export const project = (input: Plan, columns: readonly Expr[]): Plan => plan({ kind: 'project', input, columns });
export const filter = (input: Plan, condition?: Expr): Plan =>
  condition ? plan({ kind: 'filter', input, condition }) : input;
export const aliased = (input: Plan, name: string): Plan => plan({ kind: 'alias', input, name });
export const onePartition = (input: Plan): Plan => plan({ kind: 'coalesce', input, partitions: 1 });

export function localRows(given: StructType | string, rows: readonly (readonly Value[])[]): Plan {
  const schema = toStructType(given);
  return plan({ kind: 'local', schema, batches: [batchOfRows(rows, fieldTypes(schema))] });
}

export const TRUE = literal(true, BooleanType);
export const nullOf = (type: DataType): Expr => cast(literal(null, NullType), type);
export const sqlExpr = (text: string): Expr => ({ kind: 'sql', text });

const FAILURE_MARK = /delta:(DELTA_\w+):(.*)/s;

/** Fails the query once a row reaches it. `restoreErrorClass` makes that an error of this class. */
export const failure = (errorClass: string, ...message: (string | Expr)[]): Expr =>
  call(
    'raise_error',
    call(
      'concat',
      ...[`delta:${errorClass}:`, ...message].map((part) => (typeof part === 'string' ? textLiteral(part) : part)),
    ),
  );

export function restoreErrorClass(error: unknown): never {
  const isRaised = error instanceof SparkError && error.errorClass === 'USER_RAISED_EXCEPTION';
  const [, errorClass, detail] = (isRaised && FAILURE_MARK.exec(error.detail)) || [];
  throw errorClass ? new SparkError(errorClass, detail!, { hint: 'Nothing was written.' }) : error;
}
