import type { Resolved } from '../plan/resolved-expr.ts';
import { type DataType, IntegerType, StringType } from '../types/data-types.ts';
import type { Value } from '../types/values.ts';
import { applyFunction, type CallEnvironment } from './calls.ts';
import { implicitCast, resolvedLiteral } from './constants.ts';

type Field = readonly [name: string, value: Resolved];

export interface Builder {
  apply(name: string, ...args: Resolved[]): Resolved;
  literal(value: Value, type: DataType): Resolved;
  text(value: string): Resolved;
  int(value: number): Resolved;
  cast(value: Resolved, type: DataType, mode?: 'try'): Resolved;
  /** A struct of named values. */
  struct(fields: readonly Field[]): Resolved;
}

/** Short ways to write resolved expressions, for operators that are defined through others. */
export function builder(environment: CallEnvironment): Builder {
  const { settings } = environment;
  const text = (value: string): Resolved => resolvedLiteral(value, StringType, settings);
  const apply: Builder['apply'] = (name, ...args) => applyFunction(name, args, environment);
  return {
    apply,
    literal: (value, type) => resolvedLiteral(value, type, settings),
    text,
    int: (value) => resolvedLiteral(value, IntegerType, settings),
    cast: (value, type, mode) => implicitCast(value, type, settings, mode),
    struct: (fields) =>
      applyFunction(
        'named_struct',
        fields.flatMap(([name, value]) => [text(name), value]),
        environment,
      ),
  };
}
