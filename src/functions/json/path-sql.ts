// Simple paths in DuckDB, whose parser differs from Spark's only in ways that patterns can find.

import { ArrayType, BooleanType, StringType } from '../../types/data-types.ts';
import type { CompiledCall, Operand, Sql } from '../definition.ts';
import { packed, sqlString, whenAny } from '../sql-pieces.ts';
import type { Step } from './path.ts';

const MAX_DEPTH = 1000;
const MAX_INDEX = 2 ** 31;

/** What DuckDB reads and Spark refuses: a comma at the end, NaN or Infinity, and a very long number. */
const LENIENT = String.raw`,\s*[\]}]|[:,\[]\s*-?([iI][nN][fF]|[nN][aA])|\d{100}`;
/** What Spark would print otherwise: a double with an exponent, -0, and characters that it escapes. */
const PRINTED_OTHERWISE = String.raw`^([\[{].*[:,\[]|\[)?(-?(\d{8,}\.|0\.000|[\d.]+[eE][-+]?\d+($|[,\]}]))|-0($|[,\]}]))|^[\[{].*(\\u|[\x{10000}-\x{10ffff}])`;

const isSimple = (step: Step): step is string | number =>
  typeof step === 'string' ? /^[\w -]+$/.test(step) : typeof step === 'number' && step < MAX_INDEX;

const matches = (call: CompiledCall, text: Operand | Sql, pattern: string): Sql =>
  `regexp_matches(${text}, ${sqlString(call, pattern)})`;

const pathOf = (call: CompiledCall, steps: readonly (string | number)[]): Sql =>
  sqlString(call, `$${steps.map((step) => (typeof step === 'string' ? `."${step}"` : `[${step}]`)).join('')}`);

function isUnusual(call: CompiledCall, json: Operand, pattern = LENIENT): Sql {
  const brackets = `strlen(${json}) - strlen(replace(replace(${json}, '[', ''), '{', ''))`;
  const mayBeDeep = `strlen(${json}) > ${2 * MAX_DEPTH} AND ${brackets} > ${MAX_DEPTH}`;
  // Outside of a WHEN, DuckDB would evaluate every term for every row.
  return whenAny([`NOT json_valid(${json})`, matches(call, json, pattern), mayBeDeep], 'true', 'false');
}

/** A pattern for one of the names being there twice, perhaps spelt with escapes. DuckDB would look only at the first. */
function repeatOf(steps: readonly Step[]): string {
  const repeats = steps.flatMap((step) => (typeof step === 'string' ? [`"${step}".*"${step}"`] : []));
  return `(?s)${[...repeats, String.raw`\\u00[2-7]`].join('|')}`;
}

/** What the path finds, with `otherwise` for unusual texts. Undefined if the path is not a simple one. */
export function pathSql(
  call: CompiledCall,
  json: Operand,
  steps: readonly Step[],
  otherwise: () => Operand,
): Sql | undefined {
  if (steps.length === 0 || !steps.every(isSimple)) return undefined;
  const found = `json_extract_string(${json}, ${pathOf(call, steps)})`;
  // Where a member gives nothing, Spark goes on to the next of its name. A null element gives the text "null".
  const mayRepeat = matches(call, json, repeatOf(steps));
  const last = steps.at(-1);
  const has = (text: string): Sql => `contains(${json}, ${sqlString(call, text)})`;
  // A member that is simply absent is common, and two searches show that five times as fast as the pattern.
  const isDoubtful =
    typeof last === 'string'
      ? whenAny([has(`${last}"`), has('\\u00')], mayRepeat, 'false')
      : `${mayRepeat} OR ${has('null')}`;
  // Doubt is given as a text that Spark would print otherwise, so that all such rows of a batch go in one call.
  const unsure = `'1e0'`;
  // Named like this, the check is made once for all the paths into one text.
  const attempt = call.let(
    call.operand(isUnusual(call, json), BooleanType),
    (isOdd) =>
      `coalesce(CASE WHEN ${isOdd} THEN ${unsure} ELSE ${found} END, CASE WHEN ${isDoubtful} THEN ${unsure} END)`,
  );
  return call.let(call.operand(attempt, StringType), (text) =>
    whenAny(matches(call, text, PRINTED_OTHERWISE), otherwise(), text),
  );
}

/** The members of these names as a struct, with `otherwise` for unusual texts. Undefined if a name is not simple. */
export function membersSql(
  call: CompiledCall,
  json: Operand,
  names: readonly string[],
  otherwise: () => Operand,
): Sql | undefined {
  if (!names.every(isSimple)) return undefined;
  const found = `json_extract_string(${json}, [${names.map((name) => pathOf(call, [name])).join(', ')}])`;
  const attempt = whenAny(isUnusual(call, json, `${repeatOf(names)}|${LENIENT}`), 'NULL', found);
  return call.let(call.operand(attempt, new ArrayType(StringType)), (list) => {
    const members = names.map((_, index) => `${list}[${index + 1}]`);
    const doubts = [`${list} IS NULL`, ...members.map((member) => matches(call, member, PRINTED_OTHERWISE))];
    return whenAny(doubts.join(' OR '), otherwise(), packed(members));
  });
}
