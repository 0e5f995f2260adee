// Simple paths in DuckDB, whose parser differs from Spark's only in ways that patterns can find.

import { StringType } from '../../types/data-types.ts';
import type { CompiledCall, Operand, Sql } from '../definition.ts';
import { sqlString } from '../sql-pieces.ts';
import type { Step } from './path.ts';

const MAX_DEPTH = 1000;
const MAX_INDEX = 2 ** 31;

/** What DuckDB reads and Spark refuses: a comma at the end, NaN or Infinity, and a very long number. */
const LENIENT = String.raw`,\s*[\]}]|[:,\[]\s*-?([iI][nN][fF]|[nN][aA])|\d{100}`;
/** What Spark would print otherwise: a double with an exponent, -0, and characters that it escapes. */
const PRINTED_OTHERWISE = String.raw`^([\[{].*[:,\[]|\[)?(-?(\d{8,}\.|0\.000|[\d.]+[eE][-+]?\d+($|[,\]}]))|-0($|[,\]}]))|^[\[{].*(\\u|[\x{10000}-\x{10ffff}])`;

const isSimple = (step: Step): step is string | number =>
  typeof step === 'string' ? /^[\w -]+$/.test(step) : typeof step === 'number' && step < MAX_INDEX;

/** What the path finds, with `otherwise` for unusual texts. Undefined if the path is not a simple one. */
export function pathSql(
  call: CompiledCall,
  json: Operand,
  steps: readonly Step[],
  otherwise: () => Operand,
): Sql | undefined {
  if (steps.length === 0 || !steps.every(isSimple)) return undefined;
  const matches = (text: Operand, pattern: string): Sql => `regexp_matches(${text}, ${sqlString(call, pattern)})`;
  const path = `$${steps.map((step) => (typeof step === 'string' ? `."${step}"` : `[${step}]`)).join('')}`;
  const found = call.operand(`json_extract_string(${json}, ${sqlString(call, path)})`, StringType);
  // Where a member gives nothing, Spark goes on to any other of that name, which may be spelt with escapes.
  const repeats = steps.flatMap((step) => (typeof step === 'string' ? [`"${step}".*"${step}"`] : []));
  const mayRepeat = matches(json, `(?s)${[...repeats, String.raw`\\u00[2-7]`].join('|')}`);
  // For a null, DuckDB gives nothing; Spark does so only for a member.
  const isDoubtful = typeof steps.at(-1) === 'string' ? mayRepeat : `${mayRepeat} OR contains(${json}, 'null')`;
  const brackets = `strlen(${json}) - strlen(replace(replace(${json}, '[', ''), '{', ''))`;
  const mayBeDeep = `strlen(${json}) > ${2 * MAX_DEPTH} AND ${brackets} > ${MAX_DEPTH}`;
  const isUnusual = `NOT json_valid(${json}) OR ${matches(json, LENIENT)} OR ${mayBeDeep}`;
  // Doubt is given as a text that Spark would print otherwise, so that all such rows of a batch go in one call.
  const unsure = `'1e0'`;
  const attempt = `coalesce(CASE WHEN ${isUnusual} THEN ${unsure} ELSE ${found} END, CASE WHEN ${isDoubtful} THEN ${unsure} END)`;
  return call.let(
    call.operand(attempt, StringType),
    (text) => `CASE WHEN ${matches(text, PRINTED_OTHERWISE)} THEN ${otherwise()} ELSE ${text} END`,
  );
}
