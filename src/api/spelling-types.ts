// Types only: the check of the names in `col('x')`, `sum('x')` and their like.
//
// A name that the row lacks may still be right. The row may state only some columns, a sort may use one that was
// dropped, and a `let` may have gained one. So only a name that is one slip away from a column's is an error.

import type { Column } from '../plan/column.ts';
import type { ReadBy } from '../plan/formulas.ts';
import type { Known, NameIn, Path } from './row-types.ts';

/**
 * As the type of a method's `this`, it fails the call if there is a message, and shows it: a frame has none of these
 * optional members. A conditional type could not do that, since it would also fail every call with generic types.
 */
// biome-ignore lint/suspicious/noExplicitAny: a generic member must be assignable to it
export type Unless<Message extends string> = { [Key in Message]?: any };

type Tail<Text> = Text extends `${string}${infer Rest}` ? Rest : never;
type Swapped<Text> = Text extends `${infer A}${infer B}${infer Rest}` ? `${B}${A}${Rest}` : never;
type WithDigit = `${0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9}${string}`;

/** Whether one letter is wrong, missing, extra, or swapped with the next. A different digit makes a different name. */
type IsSlip<A, B> = [A, B] extends [`${infer First}${infer RestOfA}`, `${infer Other}${infer RestOfB}`]
  ? First extends Other
    ? IsSlip<RestOfA, RestOfB>
    : DiffersOnlyAtStart<A, B>
  : DiffersOnlyAtStart<A, B>;

type DiffersOnlyAtStart<A, B> = [Extract<A | B, WithDigit>] extends [never]
  ? [Extract<B, Tail<A> | Swapped<A>> | Extract<Tail<B>, A | Tail<A>>] extends [never]
    ? false
    : true
  : false;

/** Most names of under four letters are one slip apart, so those are passed over. */
type Complaint<
  Name extends string,
  Names extends string,
> = Names extends `${infer _1}${infer _2}${infer _3}${infer _4}${string}`
  ? IsSlip<Lowercase<Name>, Lowercase<Names>> extends true
    ? `There is no column '${Name}'. Did you mean '${Names}'?`
    : never
  : never;

type Complaints<Read extends string, Names extends string> = Read extends unknown
  ? Lowercase<Read> extends Lowercase<Names>
    ? never
    : Complaint<Read, Names>
  : never;

/** A later item of a list may use an earlier one's alias. */
type AliasOf<Item> =
  Item extends Column<unknown, infer Name> ? (string extends Name ? never : Exclude<Name, ReadBy<Item>>) : never;

/** A message for each name that one of these columns misspells. */
export type Misspelt<Row, Item> = string extends keyof Known<Row>
  ? never
  : Complaints<ReadBy<Item>, NameIn<Known<Row>> | AliasOf<Item>>;

type Absent<Row, Name> = Name extends string
  ? string extends Name
    ? never
    : Name extends keyof Row | Path
      ? never
      : `There is no column '${Name}'.`
  : never;

type Flattened<Item> = Item extends readonly (infer Inner)[] ? Inner : Item;

/** The same for a list that may also hold names, which must be the row's unless they are computed. */
export type Mistaken<Row, Items extends readonly unknown[]> =
  Absent<Row, Flattened<Items[number]>> | Misspelt<Row, Flattened<Items[number]>>;
