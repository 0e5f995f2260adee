import { noteCallSite } from '../core/call-site.ts';
import { invalidArgument } from '../core/errors.ts';
import { describeValue, importerFor, Misfit } from '../data/js/import.ts';
import { widenToHold } from '../data/js/inference.ts';
import type { JsTypeOf } from '../data/js/types.ts';
import {
  type DataType,
  DecimalType,
  LongType,
  type Metadata,
  NullType,
  StringType,
  type TypeLike,
  toDataType,
} from '../types/data-types.ts';
import { Decimal } from '../types/decimal.ts';
import type { CalendarInterval } from '../types/temporal.ts';
import { call, type Expr, type LiteralExpr, literal, type WindowDefinition } from './expr.ts';
import type { Applied, Computed, FormulaOf, FormulaOfType, ReadBy, WithBranch } from './formulas.ts';
import { splitName } from './names.ts';
import type { Plan } from './plan.ts';
import { overWindow } from './user-functions.ts';

export type Constant =
  | null
  | boolean
  | number
  | bigint
  | string
  | Date
  | Decimal
  | CalendarInterval
  | Uint8Array
  | readonly Constant[]
  | ReadonlyMap<Constant, Constant>
  | { readonly [field: string]: Constant };

/** What `Window.partitionBy` and its like give. */
interface OverWindow {
  /** @internal */
  readonly definition: WindowDefinition;
  rowsBetween(start: number, end: number): unknown;
}

/** A DataFrame, which lies in a layer above. */
interface Frame {
  /** @internal */
  readonly plan: Plan;
  scalar(): Column;
}

const isFrame = (value: unknown): value is Frame => Object.prototype.toString.call(value) === '[object DataFrame]';

export type ColumnOrName = Column | string;
export type ColumnOrValue = Column | Constant;

type Condition<Reads extends string> = Column<boolean | null, string, boolean | null, Reads>;

/**
 * An expression over a frame's columns. `T` is the type of its values and `Name` its name, where they are known.
 * From `Formula` a frame works out the type where `T` is unknown, and it checks the names in `Reads`. Those two never
 * keep one column from being assigned to another.
 */
export class Column<T = unknown, Name extends string = string, Formula = NoInfer<T>, Reads extends string = never> {
  /** Never set: it carries the type parameters. */
  declare readonly $type?: { value: T; name: Name };

  /** @internal */
  readonly expr: Expr;

  /** @internal */
  constructor(expr: Expr) {
    this.expr = expr;
    // A literal cannot be at fault.
    if (expr.kind !== 'literal') noteCallSite(expr, 'column', Column);
  }

  #call<R>(name: string, ...others: unknown[]): Column<R> {
    return new Column({ kind: 'call', name, args: [this.expr, ...others.map(valueExpr)] });
  }

  equalTo<Other extends ColumnOrValue>(other: Other): Condition<Reads | ReadBy<Other>> {
    return this.#call('=', other);
  }

  notEqual<Other extends ColumnOrValue>(other: Other): Condition<Reads | ReadBy<Other>> {
    return new Column(call('not', this.equalTo(other).expr));
  }

  /** Equality under which two nulls are equal, and the result is never null. */
  eqNullSafe(other: ColumnOrValue): Column<boolean> {
    return this.#call('<=>', other);
  }

  gt<Other extends ColumnOrValue>(other: Other): Condition<Reads | ReadBy<Other>> {
    return this.#call('>', other);
  }

  geq<Other extends ColumnOrValue>(other: Other): Condition<Reads | ReadBy<Other>> {
    return this.#call('>=', other);
  }

  lt<Other extends ColumnOrValue>(other: Other): Condition<Reads | ReadBy<Other>> {
    return this.#call('<', other);
  }

  leq<Other extends ColumnOrValue>(other: Other): Condition<Reads | ReadBy<Other>> {
    return this.#call('<=', other);
  }

  /** Both bounds are included. */
  between(lower: ColumnOrValue, upper: ColumnOrValue): Condition<Reads> {
    return this.geq(lower).and(this.leq(upper));
  }

  and<Other extends ColumnOrValue>(other: Other): Condition<Reads | ReadBy<Other>> {
    return this.#call('and', other);
  }

  or<Other extends ColumnOrValue>(other: Other): Condition<Reads | ReadBy<Other>> {
    return this.#call('or', other);
  }

  isNull(): Column<boolean, string, boolean, Reads> {
    return this.#call('isnull');
  }

  isNotNull(): Column<boolean, string, boolean, Reads> {
    return this.#call('isnotnull');
  }

  isNaN(): Column<boolean, string, boolean, Reads> {
    return this.#call('isnan');
  }

  /** Whether the value is one of these, given one by one or as one array. */
  isin(...values: readonly ColumnOrValue[] | [readonly ColumnOrValue[]]): Condition<Reads>;
  /** Whether the value is in a set, or among a frame's rows. `struct('a', 'b')` is compared with two columns. */
  isin(values: ReadonlySet<ColumnOrValue> | Frame): Condition<Reads>;
  isin(...values: readonly unknown[]): Condition<Reads> {
    const only = values.length === 1 ? values[0] : undefined;
    if (!isFrame(only))
      return this.isInCollection((Array.isArray(only) || only instanceof Set ? only : values) as Iterable<Constant>);
    const { expr } = this;
    const compared = expr.kind === 'call' && expr.name === 'struct' ? expr.args : [expr];
    return new Column({ kind: 'subquery', mode: 'in', plan: only.plan, values: compared });
  }

  isInCollection(values: Iterable<ColumnOrValue>): Condition<Reads> {
    // Array.from would make an empty list of it, or one of a string's characters.
    if (typeof values !== 'object' || values === null || !(Symbol.iterator in values))
      throw invalidArgument(`isInCollection takes a list, and not ${describeValue(values)}.`, 'isin takes a frame.');
    return new Column({ kind: 'call', name: 'in', args: [this.expr, ...Array.from(values, valueExpr)] });
  }

  plus<Other extends ColumnOrValue>(
    other: Other,
  ): Computed<Applied<'arithmetic', Formula, FormulaOf<Other>>, Reads | ReadBy<Other>> {
    return this.#call('+', other);
  }

  minus<Other extends ColumnOrValue>(
    other: Other,
  ): Computed<Applied<'arithmetic', Formula, FormulaOf<Other>>, Reads | ReadBy<Other>> {
    return this.#call('-', other);
  }

  multiply<Other extends ColumnOrValue>(
    other: Other,
  ): Computed<Applied<'arithmetic', Formula, FormulaOf<Other>>, Reads | ReadBy<Other>> {
    return this.#call('*', other);
  }

  divide<Other extends ColumnOrValue>(
    other: Other,
  ): Computed<Applied<'quotient', Formula, FormulaOf<Other>>, Reads | ReadBy<Other>> {
    return this.#call('/', other);
  }

  mod<Other extends ColumnOrValue>(
    other: Other,
  ): Computed<Applied<'remainder', Formula, FormulaOf<Other>>, Reads | ReadBy<Other>> {
    return this.#call('%', other);
  }

  bitwiseAND(other: ColumnOrValue): Column {
    return this.#call('&', other);
  }

  bitwiseOR(other: ColumnOrValue): Column {
    return this.#call('|', other);
  }

  bitwiseXOR(other: ColumnOrValue): Column {
    return this.#call('^', other);
  }

  like(pattern: string): Condition<Reads> {
    return this.#call('like', pattern);
  }

  ilike(pattern: string): Condition<Reads> {
    return this.#call('ilike', pattern);
  }

  /** Whether a Java regular expression matches anywhere in the text. */
  rlike(pattern: string): Condition<Reads> {
    return this.#call('rlike', pattern);
  }

  contains(other: ColumnOrValue): Condition<Reads> {
    return this.#call('contains', other);
  }

  startsWith(other: ColumnOrValue): Condition<Reads> {
    return this.#call('startswith', other);
  }

  endsWith(other: ColumnOrValue): Condition<Reads> {
    return this.#call('endswith', other);
  }

  /** `start` counts from 1. */
  substr(start: Column | number, length: Column | number): Column<string | null> {
    return this.#call('substr', start, length);
  }

  /** An array's element, counted from 0, or a map's value. */
  getItem(key: ColumnOrValue): Column {
    return new Column({ kind: 'extract', child: this.expr, key: valueExpr(key) });
  }

  getField(name: string): Column {
    return this.getItem(name);
  }

  apply(extraction: ColumnOrValue): Column {
    return this.getItem(extraction);
  }

  /** Adds or replaces a struct's field. Dots in the name reach into nested structs. */
  withField(name: string, value: ColumnOrValue): Column {
    return new Column({ kind: 'updateField', child: this.expr, path: name, value: valueExpr(value) });
  }

  dropFields(...names: string[]): Column {
    return new Column(names.reduce<Expr>((child, path) => ({ kind: 'updateField', child, path }), this.expr));
  }

  /** Names the column. A generator of several columns takes a name for each. */
  as<Alias extends string>(name: Alias, metadata?: Metadata): Column<T, Alias, Formula, Reads>;
  as(names: readonly string[]): Column;
  as(names: string | readonly string[], metadata?: Metadata): Column {
    return new Column({ kind: 'alias', child: this.expr, names: [names].flat(), metadata });
  }

  alias<Alias extends string>(name: Alias): Column<T, Alias, Formula, Reads>;
  alias(...names: string[]): Column;
  alias(...names: string[]): Column {
    return this.as(names);
  }

  name<Alias extends string>(name: Alias): Column<T, Alias, Formula, Reads> {
    return this.as(name);
  }

  cast<const Type extends TypeLike>(
    type: Type,
  ): Column<JsTypeOf<Type> | null, Name, FormulaOfType<Type> | null, Reads> {
    return new Column(castExpr(this.expr, type, false));
  }

  /** A cast that gives null where `cast` fails. */
  try_cast<const Type extends TypeLike>(
    type: Type,
  ): Column<JsTypeOf<Type> | null, string, FormulaOfType<Type> | null, Reads> {
    return new Column(castExpr(this.expr, type, true));
  }

  #sort(descending: boolean, nullsFirst: boolean): Column {
    return new Column({ kind: 'sort', child: this.expr, descending, nullsFirst });
  }

  asc(): Computed<unknown, Reads> {
    return this.#sort(false, true);
  }

  asc_nulls_first(): Computed<unknown, Reads> {
    return this.#sort(false, true);
  }

  asc_nulls_last(): Computed<unknown, Reads> {
    return this.#sort(false, false);
  }

  desc(): Computed<unknown, Reads> {
    return this.#sort(true, false);
  }

  desc_nulls_first(): Computed<unknown, Reads> {
    return this.#sort(true, true);
  }

  desc_nulls_last(): Computed<unknown, Reads> {
    return this.#sort(true, false);
  }

  /** Adds a branch to the function `when`. */
  when<Test extends Column, Value extends ColumnOrValue>(
    condition: Test,
    value: Value,
  ): Computed<Applied<'orNull', WithBranch<Formula, Value>>, Reads | ReadBy<Test | Value>> {
    return this.#extendWhen('when', condition, value);
  }

  otherwise<Value extends ColumnOrValue>(value: Value): Computed<WithBranch<Formula, Value>, Reads | ReadBy<Value>> {
    return this.#extendWhen('otherwise', value);
  }

  #extendWhen(method: string, ...more: unknown[]): Column {
    const { expr } = this;
    if (expr.kind !== 'call' || expr.name !== 'when' || expr.args.length % 2 === 1) {
      throw invalidArgument(`${method}() can only follow when(), and never otherwise().`);
    }
    return new Column({ ...expr, args: [...expr.args, ...more.map(valueExpr)] });
  }

  /** Evaluates an aggregate or window function over a window: the whole frame, if none is given. */
  over(window?: OverWindow): Column<T, string, Formula, Reads> {
    return new Column(overWindow(this.expr, window?.definition ?? { partitionBy: [], orderBy: [] }));
  }

  /** Marks a column, inside a subquery or a lateral join, as the enclosing frame's. */
  outer(): Column<T, Name> {
    return new Column({ kind: 'outer', child: this.expr });
  }

  transform<Result extends Column>(fn: (column: this) => Result): Result {
    return fn(this);
  }

  /** Keeps a Column from being taken for a struct's fields. @internal */
  get [Symbol.toStringTag](): string {
    return 'Column';
  }

  /** `a + b` and `a > b` would silently work on text. */
  valueOf(): never {
    throw invalidArgument(
      "JavaScript's operators do not work on a Column.",
      'Use its methods: plus, multiply, gt, equalTo.',
    );
  }
}

function castExpr(child: Expr, type: TypeLike, isTry: boolean): Expr {
  const followsSession = typeof type === 'string' && /\btimestamp\b/i.test(type);
  return { kind: 'cast', child, type: toDataType(type), try: isTry, ...(followsSession && { typeText: type }) };
}

/** A constant as an expression. A whole number is an int or, beyond that, a long; any other is a double. */
export function literalOf(value: unknown, type?: DataType): LiteralExpr {
  if (typeof value === 'string' && !type) return literal(value, StringType);
  if (value === undefined) throw invalidArgument('undefined is not a value.', 'Use null for a missing one.');
  if (isFrame(value))
    throw invalidArgument(
      'A DataFrame is not a value.',
      'Use frame.scalar() for its one value, or column.isin(frame).',
    );
  try {
    const held = type ?? literalType(value);
    return literal(importerFor(held)(value), held);
  } catch (error) {
    throw error instanceof Misfit ? error.at('A literal') : error;
  }
}

function literalType(value: unknown): DataType {
  if (typeof value === 'bigint' && BigInt.asIntN(64, value) !== value)
    return new DecimalType(Decimal.from(value).precision);
  return Number.isSafeInteger(value) && ((value as number) | 0) !== value ? LongType : widenToHold(NullType, value);
}

/** A column, or a constant. A string is text. */
export const valueExpr = (value: unknown): Expr => (value instanceof Column ? value.expr : literalOf(value));

/** A column, or the name of one. `planId` ties a name to one frame. */
export function columnExpr(column: ColumnOrName, planId?: number): Expr {
  if (column instanceof Column) return column.expr;
  if (typeof column !== 'string') {
    throw invalidArgument(
      `Expected a Column or a column's name, but got ${describeValue(column)}.`,
      isFrame(column) ? 'frame.scalar() makes a Column of its one value.' : 'lit() makes a Column of a value.',
    );
  }
  if (column === '*') return { kind: 'star', planId };
  if (column.endsWith('.*')) return { kind: 'star', target: splitName(column.slice(0, -2)) };
  return { kind: 'column', parts: splitName(column), planId };
}
