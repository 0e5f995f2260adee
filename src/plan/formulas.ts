// Types only. A free column such as `col('a').plus(1)` cannot see a row, so it carries a formula for the type of its
// values. The frame that takes the column works the formula out.

import type { JsTypeOf } from '../data/js/types.ts';
import type { Decimal } from '../types/decimal.ts';
import type { Column } from './column.ts';

// An int and a double are both a `number`, but the sum of one is a long and of the other a double.
export interface Int {
  readonly $kind: 'int';
}
export interface Double {
  readonly $kind: 'double';
}

/** The values of the column of this name. */
export interface Reference<Name extends string> {
  readonly $reference: Name;
}

export interface Applied<Rule extends keyof Rules<never, never>, First, Second = never> {
  readonly $rule: [Rule, First, Second];
}

type Numeric = Int | Double | bigint | Decimal;
type Operand<T> = T extends number ? Int | Double : T;

/** Spark's wider type of two numbers. */
type Wider<A, B> = A extends Numeric
  ? B extends Numeric
    ? Double extends A | B
      ? Double
      : Decimal extends A | B
        ? Decimal
        : bigint extends A | B
          ? bigint
          : Int
    : unknown
  : unknown;

/** The type that the branches of a conditional share. */
type Common<A, B> = [A] extends [never]
  ? B
  : [B] extends [never]
    ? A
    : [A | B] extends [string] | [boolean] | [Date]
      ? A | B
      : Wider<A, B>;

type Fraction<T> = unknown extends T ? T : T extends Decimal ? Decimal : T extends Numeric ? Double : unknown;
type Total<T> = T extends Int ? bigint : T extends Numeric ? T : T extends string ? Double : unknown;
type Values<T> = Exclude<T, null>;

/** The result of each kind of operation, from the types of its operands. */
interface Rules<A, B> {
  arithmetic: Wider<Values<A>, Values<B>> | ((A | B) & null);
  // With ANSI mode off, a division by zero is null.
  remainder: Wider<Values<A>, Values<B>> | null;
  quotient: Fraction<Wider<Values<A>, Values<B>>> | null;
  rounded: A extends Numeric | null ? A : unknown;
  either: Common<Values<A>, Values<B>> | ((A | B) & null);
  coalesce: Common<Values<A>, Values<B>> | (A & B & null);
  orNull: A | null;
  sum: Total<Values<A>> | null;
  mean: Fraction<Total<Values<A>>> | null;
}

type Lookup<Row, Name extends string> = Name extends keyof Row
  ? Row[Name]
  : [NamesLike<Row, Name>] extends [never]
    ? unknown
    : Row[NamesLike<Row, Name>];

/** The row's names that are `Name` in some case. */
export type NamesLike<Row, Name extends string> = {
  [Key in keyof Row & string]: Lowercase<Key> extends Lowercase<Name> ? Key : never;
}[keyof Row & string];

type ByRule<Rule extends keyof Rules<never, never>, A, B> = unknown extends A | B
  ? unknown
  : Rules<Operand<A>, Operand<B>>[Rule];

/** Past this depth, as in a sum of dozens of columns, the compiler would give up with an error. */
type MaxDepth = 24;

/** A formula's type in a frame of this row, in which an int and a double may be told apart. */
export type Evaluated<Row, Formula, Depth extends 0[] = []> = unknown extends Formula
  ? Formula
  : Formula extends Reference<infer Name>
    ? Lookup<Row, Name>
    : Formula extends Applied<infer Rule, infer First, infer Second>
      ? Depth['length'] extends MaxDepth
        ? unknown
        : ByRule<Rule, Evaluated<Row, First, [...Depth, 0]>, Evaluated<Row, Second, [...Depth, 0]>>
      : Formula;

/** The type as JavaScript has it. */
export type JsValue<T> = unknown extends T ? T : T extends Int | Double ? number : T;

/** The formula for the values of a Spark type, or of its name. */
export type FormulaOfType<Type> = (Type extends { kind: infer Kind } ? Kind : Type) extends infer Name extends string
  ? Lowercase<Name> extends 'double' | 'float'
    ? Double
    : JsTypeOf<Type> extends number
      ? Int
      : JsTypeOf<Type>
  : unknown;

type OfNumber<Value extends number> = number extends Value
  ? number
  : `${Value}` extends `${string}.${string}`
    ? Double
    : // A whole number of ten digits or more may be a long.
      `${Value}` extends `${infer _1}${infer _2}${infer _3}${infer _4}${infer _5}${infer _6}${infer _7}${infer _8}${infer _9}${infer _10}${string}`
      ? Int | Double | bigint
      : Int;

/** The formula of a column or a constant. */
export type FormulaOf<Value> =
  Value extends Column<unknown, string, infer Formula, string>
    ? Formula
    : Value extends number
      ? OfNumber<Value>
      : Value extends string
        ? string
        : Value extends boolean
          ? boolean
          : Value extends bigint
            ? bigint
            : Value extends Decimal | Date | null
              ? Value
              : unknown;

/** The names of the columns that a column reads, as far as they are known. */
export type ReadBy<Value> = Value extends Column<unknown, string, unknown, infer Names> ? Names : never;

/** The name, unless it is computed, or is a star or a path. */
export type SimpleName<Name extends string> = string extends Name
  ? never
  : Exclude<Name, '*' | `${string}.${string}` | `\`${string}`>;

/** For an argument in which a string names a column. */
export type FormulaOfNamed<Given> = Given extends string
  ? [SimpleName<Given>] extends [never]
    ? unknown
    : Reference<Given>
  : FormulaOf<Given>;
export type NamedBy<Given> = Given extends string ? SimpleName<Given> : ReadBy<Given>;

/** A column whose values have the type that a frame works out. */
export type Computed<Formula, Reads extends string> = Column<unknown, string, Formula, Reads>;

/** A function whose result follows the type of its first argument by a rule. */
export type Following<Rule extends keyof Rules<never, never>, Rest extends unknown[] = []> = <
  Given extends Column | string,
>(
  value: Given,
  ...rest: Rest
) => Computed<Applied<Rule, FormulaOfNamed<Given>>, NamedBy<Given>>;

export type AggregateRule = 'sum' | 'mean' | 'orNull';

/** The same for an aggregate, whose type shows at once where its column's does. */
export type TypedAggregate<Rule extends AggregateRule, Rest extends unknown[] = []> = <Given extends Column | string>(
  value: Given,
  ...rest: Rest
) => Column<
  Given extends Column<infer T> ? JsValue<ByRule<Rule, T, never>> : unknown,
  string,
  Applied<Rule, FormulaOfNamed<Given>>,
  NamedBy<Given>
>;

/** The formula of the first of these that is not null. */
export type Coalesced<Given> = Given extends readonly [infer Only]
  ? FormulaOfNamed<Only>
  : Given extends readonly [infer First, ...infer Rest]
    ? Applied<'coalesce', FormulaOfNamed<First>, Coalesced<Rest>>
    : unknown;

/** The formula of a `when` with one more branch. */
export type WithBranch<When, Value> =
  When extends Applied<'orNull', infer Branches> ? Applied<'either', Branches, FormulaOf<Value>> : unknown;
