import type { JsTypeOf } from '../data/js/types.ts';
import { Column, type ColumnOrName, type Constant, columnExpr, literalOf, valueExpr } from '../plan/column.ts';
import type { Computed, FormulaOf, FormulaOfNamed, NamedBy, SimpleName } from '../plan/formulas.ts';
import type { TypeLike } from '../types/data-types.ts';
import { toDataType } from '../types/data-types.ts';

type PlainName<Name extends string> = Name extends '*' | `${string}.${string}` | `\`${string}` ? string : Name;
type Widened<Value> = Value extends string
  ? string
  : Value extends number
    ? number
    : Value extends boolean
      ? boolean
      : Value extends bigint
        ? bigint
        : Value;

type SortKey<Key> = Computed<unknown, NamedBy<Key>>;

const named = (column: ColumnOrName): Column => new Column(columnExpr(column));

/** The column of this name, in any case. A dot reaches into a struct or an aliased frame, unless backticks enclose it. */
export const col = <Name extends string>(
  name: Name,
): Column<unknown, PlainName<Name>, FormulaOfNamed<Name>, SimpleName<Name>> => new Column(columnExpr(name));
/** The same as `col`. */
export const column = col;

/** A constant. A whole number is an int or, beyond that, a long; any other number is a double; a Date is a timestamp. */
export function lit<Value extends Constant>(
  value: Value,
): Column<Widened<Value>, string, Value extends number ? FormulaOf<Value> : Widened<Value>>;
export function lit<Given extends Column>(value: Given): Given;
export function lit(value: unknown): Column {
  return new Column(valueExpr(value));
}

/** A constant of a stated type. */
export const typedLit = <const Type extends TypeLike>(value: Constant, type: Type): Column<JsTypeOf<Type> | null> =>
  new Column(literalOf(value, toDataType(type)));

/** An expression written as SQL. */
export const expr = (text: string): Column => new Column({ kind: 'sql', text });

/** Calls a function by its SQL name. */
export const call_function = (name: string, ...args: ColumnOrName[]): Column =>
  new Column({ kind: 'call', name, args: args.map((arg) => columnExpr(arg)) });

/** Marks a frame as small enough to be sent whole to every partition of a join. */
export const broadcast = <Frame extends { hint(name: string): unknown }>(frame: Frame): Frame =>
  frame.hint('broadcast') as Frame;

/** Ascending, with nulls first. */
export const asc = <Key extends ColumnOrName>(key: Key): SortKey<Key> => named(key).asc();
/** Ascending, with nulls first. */
export const asc_nulls_first = <Key extends ColumnOrName>(key: Key): SortKey<Key> => named(key).asc_nulls_first();
/** Ascending, with nulls last. */
export const asc_nulls_last = <Key extends ColumnOrName>(key: Key): SortKey<Key> => named(key).asc_nulls_last();
/** Descending, with nulls last. */
export const desc = <Key extends ColumnOrName>(key: Key): SortKey<Key> => named(key).desc();
/** Descending, with nulls first. */
export const desc_nulls_first = <Key extends ColumnOrName>(key: Key): SortKey<Key> => named(key).desc_nulls_first();
/** Descending, with nulls last. */
export const desc_nulls_last = <Key extends ColumnOrName>(key: Key): SortKey<Key> => named(key).desc_nulls_last();
