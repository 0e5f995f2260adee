// Calls that DuckDB computes for the usual values, and JavaScript for the rest.

import type { DataType } from '../types/data-types.ts';
import type { Fn } from './define.ts';
import { scalar } from './define.ts';
import type { BatchKernel, Call, CompiledCall, Kernel, Operand, ScalarDefinition, Sql } from './definition.ts';
import { type Conditions, whenAny } from './sql-pieces.ts';

/** DuckDB's SQL, which gives Spark's answer except where `unless` is true. */
export interface NativeSql {
  readonly sql: Sql;
  readonly unless?: Conditions | undefined;
  /** In place of `unless`, and quicker: where `sql` gives null though this is not null, it has given up. */
  readonly triedOn?: Operand;
}

export function nativeOrElse(native: NativeSql | undefined, otherwise: () => Operand | Sql): Sql {
  if (!native) return `${otherwise()}`;
  if (native.triedOn) return `coalesce(${native.sql}, CASE WHEN ${native.triedOn} IS NOT NULL THEN ${otherwise()} END)`;
  return native.unless ? whenAny(native.unless, otherwise(), native.sql) : native.sql;
}

export interface MixedDefinition extends ScalarDefinition {
  readonly js: NonNullable<ScalarDefinition['js']>;
  readonly native: (call: CompiledCall, ...args: Operand[]) => NativeSql | undefined;
}

/** A function that DuckDB computes for the usual values, and its kernel for the rest. */
export const mixed = <P extends unknown[], R>(entry: MixedDefinition): Fn<P, R | null> =>
  scalar({
    ...entry,
    duckdb: (call, ...args) => nativeOrElse(entry.native(call, ...args), () => call.kernel(...args)),
  });

/** Native SQL, but for the rows where DuckDB would be wrong: those go to the function's kernel. */
export const nativeUnless = (call: CompiledCall, differs: Sql, native: Sql, args: readonly Operand[]): Sql =>
  nativeOrElse({ sql: native, unless: differs }, () => call.kernel(...args));

/** The kernel that a query runs for this call. */
export const ownKernel = (
  { batch, js }: ScalarDefinition,
  call: Call & { readonly type: DataType },
): Kernel | BatchKernel => batch?.(call) ?? js!(call);
