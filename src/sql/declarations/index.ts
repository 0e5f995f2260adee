// The statements about variables and functions. Only the embedded engine reads them, when it first meets one.

import type { Settings } from '../../core/settings.ts';
import type { FunctionStatement, VariableStatement } from '../../plan/declarations.ts';
import type { PlanOf } from '../../plan/plan.ts';
import { readerAmong } from '../commands.ts';
import { parseWith } from '../index.ts';
import type { Parser } from '../parser.ts';
import { createFunction, describeFunction, dropFunction, refreshFunction } from './functions.ts';
import { assign, declare, dropVariable, executeImmediate } from './variables.ts';

type Statement = VariableStatement | FunctionStatement;

/** Each reader starts after the first word, and is chosen by the first few. */
const STATEMENTS: readonly (readonly [RegExp, (parser: Parser) => Statement])[] = [
  [/^DECLARE /, declare],
  [/^SET VAR(IABLE)? /, assign],
  [/^DROP (TEMP(ORARY)? )?VAR(IABLE)? /, dropVariable],
  [/^EXECUTE /, executeImmediate],
  [/^CREATE (OR REPLACE )?(TEMP(ORARY)? )?FUNCTION /, createFunction],
  [/^DROP (TEMP(ORARY)? )?FUNCTION /, dropFunction],
  [/^DESC(RIBE)? FUNCTION \S/, describeFunction],
  [/^REFRESH FUNCTION /, refreshFunction],
];

/** Undefined if the text is none of these statements. */
export function parseDeclaration(query: PlanOf<'sql'>, settings: Settings): Statement | undefined {
  return parseWith(query, settings, (parser) => readerAmong(STATEMENTS, parser));
}
