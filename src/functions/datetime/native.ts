// What the date and time functions share.
import type { DataType } from '../../types/data-types.ts';
import type { Value } from '../../types/values.ts';
import { type Fn, scalar } from '../define.ts';
import type { AnalysedCall, CompiledCall, Expected, Operand, ScalarDefinition, Sql } from '../definition.ts';

/** DuckDB's SQL, which gives Spark's answer except where `unless` is true. */
export interface NativeSql {
  readonly sql: Sql;
  readonly unless?: Sql | undefined;
}

export function nativeOrElse(native: NativeSql | undefined, otherwise: () => Operand): Sql {
  if (!native) return `${otherwise()}`;
  return native.unless ? `CASE WHEN ${native.unless} THEN ${otherwise()} ELSE ${native.sql} END` : native.sql;
}

interface MixedDefinition extends ScalarDefinition {
  readonly js: NonNullable<ScalarDefinition['js']>;
  readonly native: (call: CompiledCall, ...args: Operand[]) => NativeSql | undefined;
}

/** A function that DuckDB computes for the usual values, and its kernel for the rest. */
export const mixed = <P extends unknown[], R>(entry: MixedDefinition): Fn<P, R | null> =>
  scalar({
    ...entry,
    duckdb: (call, ...args) =>
      nativeOrElse(entry.native(call, ...args), () =>
        call.js(call.type, args, entry.js(call), { takesNulls: entry.takesNulls ?? false }),
      ),
  });

export const floorDivideSql = (value: Sql, divisor: bigint): Sql =>
  `(${value} // ${divisor} - CAST(${value} % ${divisor} < 0 AS BIGINT))`;

/** A BIGINT of microseconds as a decimal of seconds. */
export const secondsSql = (call: CompiledCall, micros: Operand | Sql): Sql =>
  `CAST(CAST(${micros} AS DECIMAL(18,0)) * 0.000001 AS ${call.sqlType(call.type)})`;

/** The type of an argument that Spark never casts: one of `types`, the first of which is a NULL's. */
export function exactly(
  call: AnalysedCall,
  index: number,
  types: readonly DataType[],
  expected: Expected = types,
): DataType {
  const { type } = call.args[index]!;
  if (type.kind === 'void') return types[0]!;
  if (types.some(({ kind }) => kind === type.kind)) return type;
  throw call.unexpectedType(index, expected);
}

export const anyNullable = (call: AnalysedCall): boolean => call.args.some((arg) => arg.nullable);

/** The nullability of a function that fails in ANSI mode where it otherwise gives null. */
export const nullableWithoutAnsi = (call: AnalysedCall): boolean => !call.settings.ansi || anyNullable(call);

/** The text of a constant argument. */
export const constantText = (value: Value | undefined): string | undefined =>
  typeof value === 'string' ? value : undefined;

const MAX_REMEMBERED = 256;

/** Builds what a pattern or a unit stands for once, and not for each row. */
export function remembered<T>(build: (key: string) => T): (key: string) => T {
  const built = new Map<string, T>();
  return (key) => {
    if (!built.has(key)) {
      if (built.size >= MAX_REMEMBERED) built.clear();
      built.set(key, build(key));
    }
    return built.get(key)!;
  };
}
