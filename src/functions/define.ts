import { Column, type ColumnOrName, type ColumnOrValue, columnExpr, valueExpr } from '../plan/column.ts';
import { call, column, type Expr } from '../plan/expr.ts';
import { withSeed } from '../plan/seeds.ts';
import type { AggregateDefinition, FunctionDefinition, GeneratorDefinition, ScalarDefinition } from './definition.ts';

/** A column, or the name of one. */
export type Col = ColumnOrName;
/** A column, the name of one, or a number. */
export type Num = ColumnOrName | number | bigint;
/** A column or a constant. A string is text, so its position belongs in `textAt`. */
export type Val = ColumnOrValue;
/** A column or constant text. Its position belongs in `textAt`. */
export type Text = Column | string;
export type Lambda = (...parameters: Column[]) => ColumnOrValue;

/** A function as TypeScript calls it. */
export type Fn<Parameters extends unknown[], Result = unknown> = (...args: Parameters) => Column<Result>;

export const definitions = new Map<string, FunctionDefinition>();

let lastLambdaId = 0;

function lambdaExpr(fn: Lambda): Expr {
  const id = ++lastLambdaId;
  const parameters = ['x', 'y', 'z'].slice(0, Math.max(fn.length, 1)).map((name) => `${name}_${id}`);
  const body = valueExpr(fn(...parameters.map((name) => new Column(column(name)))));
  return { kind: 'lambda', parameters, body, isCallback: true };
}

function define<P extends unknown[], R>(definition: FunctionDefinition): Fn<P, R> {
  const { name, aliases = [], textAt = [], args } = definition;
  for (const key of [name, ...aliases]) {
    if (definitions.has(key)) throw new Error(`The function ${key} is defined twice.`);
    definitions.set(key, definition);
  }
  return caller(name, (index) => textAt.includes(index) || (index >= args.length && textAt.includes('rest')));
}

function caller<P extends unknown[], R>(name: string, isText: (index: number) => boolean): Fn<P, R> {
  const argument = (value: unknown, index: number): Expr => {
    if (typeof value === 'function') return lambdaExpr(value as Lambda);
    return typeof value === 'string' && !isText(index) ? columnExpr(value) : valueExpr(value);
  };
  return (...values) => {
    const given = values.slice(0, values.findLastIndex((value) => value !== undefined) + 1);
    return new Column(withSeed(call(name, ...given.map(argument))));
  };
}

// Each of these adds an entry to the function table, and gives the function that TypeScript users call.
export const scalar = <P extends unknown[], R>(entry: ScalarDefinition): Fn<P, R> =>
  define({ ...entry, kind: 'scalar' });
export const aggregate = <P extends unknown[], R>(entry: AggregateDefinition): Fn<P, R> =>
  define({ ...entry, kind: 'aggregate' });
export const windowFunction = <P extends unknown[], R>(entry: AggregateDefinition): Fn<P, R> =>
  define({ ...entry, kind: 'window' });
export const generator = <P extends unknown[], R>(entry: GeneratorDefinition): Fn<P, R> =>
  define({ ...entry, kind: 'generator' });

/** The same function under one of its `aliases`, which Spark shows in the column's name. */
export function aliasOf<P extends unknown[], R>(fn: Fn<P, R>, name: string): Fn<P, R> {
  return (...args) => {
    const { expr } = fn(...args);
    return new Column(expr.kind === 'call' ? { ...expr, name } : expr);
  };
}
