import { invalidArgument } from '../core/errors.ts';
import { noticeUnknownKeys } from '../core/option-names.ts';
import { describeValue } from '../data/js/import.ts';
import { locateExport, type ModuleFunction } from '../data/js/module-export.ts';
import type { JsTypeOf } from '../data/js/types.ts';
import { Column, type ColumnOrName, columnExpr } from '../plan/column.ts';
import type { Udf } from '../plan/expr.ts';
import { udfCall } from '../plan/user-functions.ts';
import {
  ArrayType,
  StringType,
  type StructType,
  type TypeLike,
  toDataType,
  toStructType,
} from '../types/data-types.ts';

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
      new Column<Result>(udfCall(definition, { args: columns.map((column) => columnExpr(column)) })),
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

/** How an aggregate of one's own folds a group's rows, as Spark's `Aggregator` does. */
export interface Aggregator<State, Args extends unknown[] = never[]> {
  /** A new state for each group. */
  zero(): State;
  /** Adds one row's arguments, nulls included. It may change the state, and must return it. */
  reduce(state: State, ...values: Args): State;
  /** Never called, since one task folds a whole group. It is here so that Spark's aggregators fit as they are. */
  merge?(a: State, b: State): State;
  /** The group's result. Without it, the state is. */
  finish?(state: State): unknown;
}

/**
 * Makes an aggregate function, for `agg`, `pivot` and windows. One group's arguments are held in memory at once:
 * for a group that is too large for that, use `groupByKey`.
 */
export function udaf<State, Args extends unknown[], const Type extends TypeLike>(
  aggregator: Aggregator<State, Args>,
  returnType: Type,
): UserDefinedFunction<JsTypeOf<Type> | null> {
  if (typeof aggregator?.zero !== 'function' || typeof aggregator.reduce !== 'function' || returnType === undefined)
    throw invalidArgument('udaf takes an object with the functions zero and reduce, and then the type of its result.');
  return callable({ ...udfOf(udf(aggregator.reduce as () => unknown, returnType)), name: 'UDAF', aggregator });
}

/**
 * Makes a table function, which gives any number of rows for its arguments, from a generator or as an array. It goes
 * where `explode` does, and makes a column for each field of `schema`. One call's rows are held in memory at once.
 */
export function udtf(
  fn: (...args: never[]) => Iterable<unknown> | null | undefined,
  schema: StructType | string,
): UserDefinedFunction {
  if (typeof fn !== 'function' || schema === undefined)
    throw invalidArgument('udtf takes a function, and then the schema of its rows.');
  const rowsOf = (...args: never[]): unknown[] => {
    const rows = fn(...args) ?? [];
    if (typeof rows === 'object' && Symbol.iterator in rows) return [...rows];
    if (Object(rows) instanceof Promise) return rows;
    throw new Error(`it must yield or return rows synchronously, but gave ${describeValue(rows)}`);
  };
  const rowsType = new ArrayType(toStructType(schema), false);
  return callable({ ...udfOf(udf(rowsOf, rowsType)), name: fn.name || 'UDTF', nullable: false, isTable: true });
}
