// Types only: the columns of a schema that is written as a literal, such as 'id INT, name STRING'.

import type { FormulaOfType } from '../plan/formulas.ts';
import type { Hinted, OpenRow } from './row-types.ts';

type Space = ' ' | '\n' | '\t' | '\r';
type Trimmed<Text> = Text extends `${Space}${infer Rest}`
  ? Trimmed<Rest>
  : Text extends `${infer Rest}${Space}`
    ? Trimmed<Rest>
    : Text;

type Count<Text, Mark extends string, Found extends 0[] = []> = Text extends `${string}${Mark}${infer Rest}`
  ? Count<Rest, Mark, [...Found, 0]>
  : Found['length'];

/** Whether a comma after this text would end a field, and not lie within its type. */
type IsWhole<Text> = [Count<Text, '<'>, Count<Text, '('>] extends [Count<Text, '>'>, Count<Text, ')'>] ? true : false;

type TypeName<Text extends string> = Lowercase<Text> extends `${infer Name} not null` ? Name : Lowercase<Text>;

type Field<Text> =
  Trimmed<Text> extends `${infer Name} ${infer Type}`
    ? { [Key in Name extends `${infer Bare}:` ? Bare : Name]: FormulaOfType<Trimmed<TypeName<Type>>> }
    : unknown;

/** The compiler's recursion has a limit, so the columns after these stay unknown. */
type MaxCommas = 300;

type Fields<
  Text,
  Open extends string = '',
  Known = unknown,
  Commas extends 0[] = [],
> = Commas['length'] extends MaxCommas
  ? Known
  : Text extends `${infer Head},${infer Rest}`
    ? IsWhole<`${Open}${Head}`> extends true
      ? Fields<Rest, '', Known & Field<`${Open}${Head}`>, [...Commas, 0]>
      : Fields<Rest, `${Open}${Head},`, Known, [...Commas, 0]>
    : Known & Field<`${Open}${Text & string}`>;

/** A quoted name or a comment may hold anything, so a schema with one is not read. */
export type RowOfDdl<Ddl> = Ddl extends string
  ? string extends Ddl
    ? OpenRow
    : Ddl extends `${string}${'`' | "'" | '"'}${string}`
      ? OpenRow
      : Hinted<Fields<Ddl>>
  : OpenRow;
