import type { Column } from '../plan/column.ts';
import type { AggregateRule, Applied, Evaluated, FormulaOf, JsValue, NamesLike } from '../plan/formulas.ts';

/** A row whose columns the compiler does not know. Any name is taken, and the analyzer checks it. */
// biome-ignore lint/suspicious/noExplicitAny: `unknown` would turn away rows that are declared as interfaces
export type OpenRow = Record<string, any>;

/** `Known`, unless the row is open: then the result is too. */
type IfKnown<Row, Known> = string extends keyof Row ? OpenRow : Known;

declare const hints: unique symbol;

// biome-ignore lint/suspicious/noEmptyInterface: with no member, any one can be assigned to any other
interface Hints<_Columns> {}

/**
 * An open row of which some columns are known, from a schema in DDL. It goes wherever an open row goes and takes any
 * name, since a read may add partition columns, and `let frame` may be given other columns later.
 */
export type Hinted<Columns> = OpenRow & { readonly [hints]?: Hints<Columns> };

/** `Otherwise`, unless the row has hints. */
type IfHinted<Row, Then, Otherwise> = 0 extends 1 & Row ? Otherwise : typeof hints extends keyof Row ? Then : Otherwise;

type HintsOf<Row> = Row extends { readonly [hints]?: Hints<infer Columns> | null } ? Columns : never;

/** The columns that the compiler knows. */
export type Known<Row> = IfHinted<Row, HintsOf<Row>, Row>;

/** The row after a step that gives these columns. */
type After<Row, Columns> = IfHinted<Row, IfKnown<Columns, Hinted<Columns>>, IfKnown<Row, IfKnown<Columns, Columns>>>;

/**
 * A hint must not turn away code that runs. So it leaves out null, and a long is `any`, since the setting
 * `firesteel.longs` decides its type.
 */
type HintedValue<T> = unknown extends T
  ? OpenRow[string]
  : T extends null
    ? never
    : T extends bigint | unknown[] | AmbiguousColumn
      ? OpenRow[string]
      : JsValue<T>;

/** The type of a column's values in a frame of this row. */
export type ValueIn<Row, Formula> = IfHinted<Row, Evaluated<HintsOf<Row>, Formula>, JsValue<Evaluated<Row, Formula>>>;

/** The row as one plain object type. Steps only intersect, which keeps long chains cheap; results are flattened. */
export type Flat<Row> = { [Name in keyof Row]: Row[Name] } & IfHinted<
  Row,
  { [Name in keyof HintsOf<Row>]: HintedValue<HintsOf<Row>[Name]> },
  unknown
>;

export type NameIn<Row> = keyof Row & string;
/** A name that is not simply a column's: a star, a nested field, a qualified or a quoted name. */
export type Path = '*' | `${string}.${string}` | `\`${string}`;
export type ColumnIn<Row> = NameIn<Row> | Path | Column;

type Entry<Row, Item> =
  Item extends Column<unknown, infer Name, infer Formula>
    ? string extends Name
      ? OpenRow
      : { [Key in Name]: ValueIn<Row, Formula> }
    : Item extends '*'
      ? Known<Row>
      : Item extends keyof Known<Row>
        ? { [Key in Item]: Known<Row>[Item] }
        : OpenRow;

type Entries<Row, Items> = Items extends readonly [infer First, ...infer Rest]
  ? Entry<Row, First> & Entries<Row, Rest>
  : Items extends readonly []
    ? unknown
    : OpenRow;

/** The row of a select list. One column whose name the compiler cannot know opens it. */
export type Selected<Row, Items> = After<Row, Entries<Row, Items>> & object;

export type Grouped<Keys, Aggregates> = After<Keys, Known<Keys> & Known<Aggregates>> & object;

export type Without<Row, Name extends string> = After<
  Row,
  string extends Name ? OpenRow : Omit<Known<Row>, NamesLike<Known<Row>, Name>>
> &
  object;

/** A conditional at the top leaves no alias on the result. Aliases would nest, and overflow at 100 steps. */
export type WithColumn<Row, Name extends string, T> = string extends keyof Row | Name
  ? string extends Name
    ? OpenRow
    : IfHinted<Row, Hinted<Omit<HintsOf<Row>, NamesLike<HintsOf<Row>, Name>> & { [Key in Name]: T }>, OpenRow>
  : Lowercase<Name> extends Lowercase<NameIn<Row>>
    ? Omit<Row, NamesLike<Row, Name>> & { [Key in Name]: T }
    : Row & { [Key in Name]: T };

export type WithColumns<Row, Columns> = IfKnown<
  Row,
  IfKnown<
    Columns,
    Without<Row, NameIn<Columns>> & {
      -readonly [Key in keyof Columns]: ValueIn<Row, FormulaOf<Columns[Key]>>;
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
export type Aggregated<Row, Label extends string, Rule extends AggregateRule, Names extends NameIn<Row>> = [
  Names,
] extends [never]
  ? OpenRow
  : IfKnown<Row, { [Name in Names as `${Label}(${Name})`]: ValueIn<Row, Applied<Rule, Row[Name]>> }>;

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

type SharedNames<Left, Right> = NamesLike<Left, NameIn<Right>> | NamesLike<Right, NameIn<Left>>;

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
