import type { AggregateKind, AggregateOf, ValueIn } from '../plan/aggregate-types.ts';
import type { Column } from '../plan/column.ts';

/** A row whose columns the compiler does not know. Any name is taken, and the analyzer checks it. */
// biome-ignore lint/suspicious/noExplicitAny: `unknown` would turn away rows that are declared as interfaces
export type OpenRow = Record<string, any>;

/** `Known`, unless the row is open: then the result is too. */
type IfKnown<Row, Known> = string extends keyof Row ? OpenRow : Known;

/** The row as one plain object type. Steps only intersect, which keeps long chains cheap; results are flattened. */
export type Flat<Row> = { [Name in keyof Row]: Row[Name] } & {};

export type NameIn<Row> = keyof Row & string;
/** A name that is not simply a column's: a star, a nested field, a qualified or a quoted name. */
export type Path = '*' | `${string}.${string}` | `\`${string}`;
export type ColumnIn<Row> = NameIn<Row> | Path | Column;

type Entry<Row, Item> =
  Item extends Column<infer T, infer Name>
    ? string extends Name
      ? OpenRow
      : { [Key in Name]: ValueIn<Row, T> }
    : Item extends '*'
      ? Row
      : Item extends keyof Row
        ? { [Key in Item]: Row[Item] }
        : OpenRow;

type Entries<Row, Items> = Items extends readonly [infer First, ...infer Rest]
  ? Entry<Row, First> & Entries<Row, Rest>
  : Items extends readonly []
    ? unknown
    : OpenRow;

/** The row of a select list. One column whose name the compiler cannot know opens it. */
export type Selected<Row, Items> = IfKnown<Row, IfKnown<Entries<Row, Items>, Entries<Row, Items>>> & object;

export type Grouped<Keys, Aggregates> = IfKnown<Keys & Aggregates, Keys & Aggregates> & object;

/** The row's names that are `Name` in some case. */
type Matching<Row, Name extends string> = {
  [Key in NameIn<Row>]: Lowercase<Key> extends Lowercase<Name> ? Key : never;
}[NameIn<Row>];

export type Without<Row, Name extends string> = IfKnown<
  Row,
  string extends Name ? OpenRow : Omit<Row, Matching<Row, Name>>
> &
  object;

/** A conditional at the top leaves no alias on the result. Aliases would nest, and overflow at 100 steps. */
export type WithColumn<Row, Name extends string, T> = string extends keyof Row | Name
  ? OpenRow
  : Lowercase<Name> extends Lowercase<NameIn<Row>>
    ? Omit<Row, Matching<Row, Name>> & { [Key in Name]: T }
    : Row & { [Key in Name]: T };

export type WithColumns<Row, Columns> = IfKnown<
  Row,
  IfKnown<
    Columns,
    Without<Row, NameIn<Columns>> & {
      -readonly [Key in keyof Columns]: Columns[Key] extends Column<infer T> ? ValueIn<Row, T> : never;
    }
  >
> &
  object;

export type Renamed<Row, From extends NameIn<Row>, To extends string> = WithColumn<Without<Row, From>, To, Row[From]>;

/** Each name's new one, where `Renames` has one. */
export type AllRenamed<Row, Renames> = IfKnown<
  Row,
  string extends keyof Renames | Renames[keyof Renames]
    ? OpenRow
    : { [Name in keyof Row as Name extends keyof Renames ? Renames[Name] & string : Name]: Row[Name] }
> &
  object;

/** The columns of `groupBy().sum('a')` and its like. With no name, only the analyzer knows which are numbers. */
export type Aggregated<Row, Label extends string, Kind extends AggregateKind, Names extends NameIn<Row>> = [
  Names,
] extends [never]
  ? OpenRow
  : IfKnown<Row, { [Name in Names as `${Label}(${Name})`]: AggregateOf<Kind, Row[Name]> }>;

export type OrNull<Row> = { [Name in keyof Row]: Row[Name] | null };

type LeftType = 'left' | 'leftouter' | 'left_outer';
type RightType = 'right' | 'rightouter' | 'right_outer';
type FullType = 'outer' | 'full' | 'fullouter' | 'full_outer';
type FilteringType = 'semi' | 'leftsemi' | 'left_semi' | 'anti' | 'leftanti' | 'left_anti';
export type JoinTypeName = 'inner' | 'cross' | LeftType | RightType | FullType | FilteringType;

/** The type of a name that both sides of a join have. */
export type AmbiguousColumn = 'Both sides of the join have this column: rename one, or take it with df.col().';

type Sides<Left, Right, Type> = (Type extends RightType | FullType ? OrNull<Left> : Left) &
  (Type extends LeftType | FullType ? OrNull<Right> : Right);

type SharedNames<Left, Right> = Matching<Left, NameIn<Right>> | Matching<Right, NameIn<Left>>;

type UsingKeys<Left, Right, Type, Keys extends string> = {
  [Key in Keys]: Type extends RightType
    ? Right[Key & keyof Right]
    : Type extends FullType
      ? Left[Key & keyof Left] | Right[Key & keyof Right]
      : Left[Key & keyof Left];
};

export type Joined<Left, Right, Type, Keys extends string = never> = (Type extends FilteringType
  ? Left
  : IfKnown<
      Left & Right,
      UsingKeys<Left, Right, Type, Keys> &
        Sides<Omit<Left, SharedNames<Left, Right>>, Omit<Right, SharedNames<Left, Right>>, Type> & {
          [Name in Exclude<SharedNames<Left, Right>, Keys>]: AmbiguousColumn;
        }
    >) &
  object;
