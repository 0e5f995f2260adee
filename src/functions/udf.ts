import { invalidArgument } from '../core/errors.ts';
import { noticeUnknownKeys } from '../core/option-names.ts';
import { locateExport, type ModuleFunction } from '../data/js/module-export.ts';
import type { JsTypeOf } from '../data/js/types.ts';
import { Column, type ColumnOrName, columnExpr } from '../plan/column.ts';
import type { Udf } from '../plan/expr.ts';
import { StringType, type TypeLike, toDataType } from '../types/data-types.ts';

export interface UserDefinedFunction<Result = unknown> {
  (...columns: ColumnOrName[]): Column<Result>;
  /** The name that shows in columns' names and in errors. */
  withName(name: string): UserDefinedFunction<Result>;
  asNonNullable(): UserDefinedFunction<NonNullable<Result>>;
  asNondeterministic(): UserDefinedFunction<Result>;
}

const definitions = new WeakMap<object, Udf>();

export const udfOf = (fn: UserDefinedFunction): Udf => definitions.get(fn)!;

function callable<Result>(definition: Udf): UserDefinedFunction<Result> {
  const fn = Object.assign(
    (...columns: ColumnOrName[]) =>
      new Column<Result>({ kind: 'udf', udf: definition, args: columns.map((column) => columnExpr(column)) }),
    {
      withName: (name: string) => callable<Result>({ ...definition, name }),
      asNonNullable: () => callable<NonNullable<Result>>({ ...definition, nullable: false }),
      asNondeterministic: () => callable<Result>({ ...definition, deterministic: false }),
    },
  );
  definitions.set(fn, definition);
  return fn;
}

/**
 * Makes a column function of an ordinary JavaScript one, which may be a closure. It is called for null arguments too;
 * what it returns must fit `returnType`, and undefined counts as null. Given as `{ module, export }`, it runs on all cores.
 */
export function udf<const Type extends TypeLike = 'string'>(
  fn: ((...args: never[]) => unknown) | ModuleFunction,
  returnType?: Type,
): UserDefinedFunction<JsTypeOf<Type> | null> {
  const rest = { returnType: toDataType(returnType ?? StringType), nullable: true, deterministic: true };
  if (typeof fn === 'function') return callable({ name: fn.name || 'UDF', fn, ...rest });
  if (fn?.module === undefined)
    throw invalidArgument('udf takes a function or { module }, and then the type of its result.');
  noticeUnknownKeys(fn, ['module', 'export'], "a module's function");
  return callable({ name: fn.export ?? 'UDF', fn: locateExport(fn), ...rest });
}
