import type { ModuleExport } from '../data/js/module-export.ts';
import type { AnyAggregator } from '../data/js/udf-kernel.ts';
import { type DataType, IntegerType, type Metadata, StringType, type StructField } from '../types/data-types.ts';
import type { Value } from '../types/values.ts';
import type { SqlFunction } from './declarations.ts';
import type { Plan } from './plan.ts';

export interface SortKey<E = Expr> {
  readonly child: E;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

/** An offset counts from the current row: negative is preceding. */
export type FrameBound<E = Expr> = 'unbounded' | 'current' | E;

export interface WindowFrame<E = Expr> {
  readonly unit: 'rows' | 'range';
  readonly lower: FrameBound<E>;
  readonly upper: FrameBound<E>;
}

export interface WindowDefinition<E = Expr> {
  readonly partitionBy: readonly E[];
  readonly orderBy: readonly SortKey<E>[];
  readonly frame?: WindowFrame<E> | undefined;
}

/** A user's function of one row's values, which it takes and gives in their public forms. */
export interface Udf {
  readonly name: string;
  readonly fn: ((...args: never[]) => unknown) | ModuleExport;
  readonly returnType: DataType;
  readonly nullable: boolean;
  readonly deterministic: boolean;
  /** Makes it an aggregate: its one argument is the list of a group's arguments, and `fn` is not called. */
  readonly aggregator?: AnyAggregator | undefined;
  /** `fn` gives rows, and `returnType` is an array of them. */
  readonly isTable?: boolean | undefined;
}

/** A table's column that a value is stored in. The fields of structs match by name or by position. */
export interface StorageTarget {
  /** The table's name, for messages. */
  readonly table: string;
  readonly field: StructField;
  readonly byName: boolean;
  /** Whether a field that the value's struct lacks is null, and no error. */
  readonly fillsFields?: boolean | undefined;
  /** Whether any cast will do, as in Delta. Otherwise, for one, text does not become a number. */
  readonly castsFreely?: boolean | undefined;
  /** The error class of an overflow, if it is not an insert's. */
  readonly overflowClass?: string | undefined;
  /** For a read, which pads CHAR values and checks no length. */
  readonly onlyPads?: boolean | undefined;
}

export type LiteralExpr = Readonly<{ kind: 'literal'; value: Value; type: DataType }>;

/** `planId` ties the name to one frame, as `df.col` does. */
export type ColumnExpr = Readonly<{ kind: 'column'; parts: readonly string[]; planId?: number | undefined }>;

/** `*`, or `target.*` of a table or struct, less the names in `except`. */
export type StarExpr = Readonly<{
  kind: 'star';
  target?: readonly string[] | undefined;
  except?: readonly (readonly string[])[] | undefined;
  planId?: number | undefined;
}>;

/**
 * A function or operator under the name that Spark Connect knows it by: `+ - * / % div & | ^ ~ = <=> < <= > >= and
 * or not negative positive in isnull isnotnull like ilike rlike between`, and `when` with its conditions and values
 * in turn, then the optional else.
 */
export type CallExpr = Readonly<{
  kind: 'call';
  name: string;
  args: readonly Expr[];
  distinct?: boolean | undefined;
  /** For a draw that was given no seed. It is no part of the column's name. */
  seed?: bigint | undefined;
  // Only SQL text has the rest.
  filter?: Expr | undefined;
  ignoreNulls?: boolean | undefined;
  withinGroup?: readonly SortKey[] | undefined;
  /** The name that Spark gives a column of this syntax, with `{0}`, `{1}` for the arguments' own. */
  label?: string | undefined;
  /** A function that is being made, which no name finds yet. */
  routine?: SqlFunction | undefined;
}>;

/** `in` compares `values` with the columns of the plan. */
export type SubqueryExpr = Readonly<{
  kind: 'subquery';
  mode: 'scalar' | 'exists' | 'in';
  plan: Plan;
  values: readonly Expr[];
}>;

/** An expression as the user wrote it, shaped like Spark Connect's. */
export type Expr =
  | LiteralExpr
  | ColumnExpr
  | StarExpr
  | CallExpr
  | SubqueryExpr
  | Readonly<{ kind: 'regex'; pattern: string; table?: string | undefined; planId?: number | undefined }>
  | Readonly<{ kind: 'alias'; child: Expr; names: readonly string[]; metadata?: Metadata | undefined }>
  /**
   * With `into`, it follows the rules for storing a value in a table's column. `typeText` is the type as it was written,
   * if its meaning depends on `spark.sql.timestampType`.
   */
  | Readonly<{
      kind: 'cast';
      child: Expr;
      type: DataType;
      try: boolean;
      into?: StorageTarget | undefined;
      typeText?: string;
    }>
  | Readonly<{ kind: 'sort'; child: Expr; descending: boolean; nullsFirst: boolean }>
  /** A struct's field, an array's element or a map's value. */
  | Readonly<{ kind: 'extract'; child: Expr; key: Expr }>
  /** Sets a field, named by a dotted path, or drops it if there is no value. */
  | Readonly<{ kind: 'updateField'; child: Expr; path: string; value?: Expr | undefined }>
  /** The body names the parameters as it names columns. */
  | Readonly<{ kind: 'lambda'; parameters: readonly string[]; body: Expr; isCallback?: true }>
  | Readonly<{ kind: 'window'; child: Expr; window: WindowDefinition }>
  | Readonly<{ kind: 'udf'; udf: Udf; args: readonly Expr[] }>
  | Readonly<{ kind: 'namedArgument'; name: string; value: Expr }>
  /** SQL text, parsed by whichever engine runs it. Its draws take their seeds from `seed`. */
  | Readonly<{ kind: 'sql'; text: string; seed?: bigint | undefined }>
  /** A column that only `outer()` marks as the enclosing query's. */
  | Readonly<{ kind: 'outer'; child: Expr }>;

export const call = (name: string, ...args: Expr[]): CallExpr => ({ kind: 'call', name, args });
export const labelled = (label: string, expr: CallExpr): CallExpr => ({ ...expr, label });
export const literal = (value: Value, type: DataType): LiteralExpr => ({ kind: 'literal', value, type });
export const textLiteral = (text: string | null): LiteralExpr => literal(text, StringType);
export const column = (...parts: string[]): ColumnExpr => ({ kind: 'column', parts });
export const alias = (child: Expr, name: string): Expr => ({ kind: 'alias', child, names: [name] });
export const cast = (child: Expr, type: DataType): Expr => ({ kind: 'cast', child, type, try: false });
/** The value as a table's column takes it: cast, padded and checked by Spark's store assignment. */
export const stored = (child: Expr, into: StorageTarget): Expr => ({
  kind: 'cast',
  child,
  type: into.field.dataType,
  try: false,
  into,
});

/** Whether it is the word DEFAULT, which the parser takes for a column's name. */
export const isDefaultMarker = (expr: Expr): boolean =>
  expr.kind === 'column' && expr.parts.length === 1 && expr.parts[0]!.toUpperCase() === 'DEFAULT';

export const countOfRows = (): CallExpr => call('count', literal(1, IntegerType));

/** The key that an expression stands for in `orderBy`: ascending, unless it says otherwise. */
export const sortKeyOf = (expr: Expr): SortKey =>
  expr.kind === 'sort' ? expr : { child: expr, descending: false, nullsFirst: true };

export function mapWindow<From, To>(window: WindowDefinition<From>, map: (child: From) => To): WindowDefinition<To> {
  const bound = (value: FrameBound<From>): FrameBound<To> =>
    value === 'unbounded' || value === 'current' ? (value as 'unbounded' | 'current') : map(value);
  const { frame } = window;
  return {
    partitionBy: window.partitionBy.map((key) => map(key)),
    orderBy: mapSortKeys(window.orderBy, map),
    frame: frame && { unit: frame.unit, lower: bound(frame.lower), upper: bound(frame.upper) },
  };
}

export const mapSortKeys = <From, To>(keys: readonly SortKey<From>[], map: (child: From) => To): SortKey<To>[] =>
  keys.map(({ child, descending, nullsFirst }) => ({ child: map(child), descending, nullsFirst }));

/** The expression with each direct child mapped. A subquery's plan is not entered. */
export function mapChildren(expr: Expr, map: (child: Expr) => Expr): Expr {
  const each = (children: readonly Expr[]): Expr[] => children.map((child) => map(child));
  switch (expr.kind) {
    case 'literal':
    case 'column':
    case 'star':
    case 'regex':
    case 'sql':
      return expr;
    case 'alias':
    case 'cast':
    case 'sort':
    case 'outer':
      return { ...expr, child: map(expr.child) };
    case 'call':
      return {
        ...expr,
        args: each(expr.args),
        filter: expr.filter && map(expr.filter),
        withinGroup: expr.withinGroup && mapSortKeys(expr.withinGroup, map),
      };
    case 'udf':
      return { ...expr, args: each(expr.args) };
    case 'extract':
      return { ...expr, child: map(expr.child), key: map(expr.key) };
    case 'updateField':
      return { ...expr, child: map(expr.child), value: expr.value && map(expr.value) };
    case 'lambda':
      return { ...expr, body: map(expr.body) };
    case 'window':
      return { ...expr, child: map(expr.child), window: mapWindow(expr.window, map) };
    case 'namedArgument':
      return { ...expr, value: map(expr.value) };
    case 'subquery':
      return { ...expr, values: each(expr.values) };
  }
}

export function childrenOf(expr: Expr): Expr[] {
  const children: Expr[] = [];
  mapChildren(expr, (child) => {
    children.push(child);
    return child;
  });
  return children;
}
