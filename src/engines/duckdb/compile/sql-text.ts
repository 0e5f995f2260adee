import type { Operand, Sql } from '../../../functions/definition.ts';
import type { Typed } from '../../../plan/resolved-expr.ts';
import { JS_FUNCTION_PREFIX } from '../run/js-functions.ts';

// What the compiler must know of a piece of SQL travels in its text. A user's string that looks like a mark
// only makes the compiler more careful.

/** Marks SQL that must not be repeated: it is random, or runs a user's function. */
export const ONCE = '/*once*/';
/** Follows the name of a kernel that throws for no value. */
export const SAFE = '/*safe*/';
export const SUBQUERY = '/*subquery*/';

/** How many characters of SQL may be repeated in place of naming them once. */
export const REPEAT_BUDGET = 1500;

export const operand = (sql: Sql, { type, nullable }: Typed): Operand => ({ type, nullable, toString: () => sql });

/** A name, a number or an argument that the compiler watches: repeating it costs nothing. */
export const isCheap = (sql: Sql): boolean => /^[\w.\0]+$/.test(sql);
/** Stars the watched arguments in SQL that runs for each element of a list. */
export const inLoop = (sql: Sql): Sql => sql.replace(/(\0\d+)\0/g, '$1*\0');
export const callsJs = (sql: Sql): boolean => sql.includes(JS_FUNCTION_PREFIX);
export const isRepeatable = (sql: Sql): boolean => !sql.includes(ONCE) && !sql.includes(SUBQUERY);
export const isVolatile = (sql: Sql): boolean => !isRepeatable(sql) || sql.includes('error(');
export const mayOverflow = (sql: Sql): boolean => /\b(add|subtract|multiply)\(/.test(sql);
const UNSAFE_CALL = new RegExp(String.raw`${JS_FUNCTION_PREFIX}\d+(\(|/\*once)`);
export const mayFail = (sql: Sql): boolean => sql.includes('error(') || UNSAFE_CALL.test(sql);

export const columnName = (id: number): Sql => `a${id}`;
