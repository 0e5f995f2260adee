// The rules for SQL text that is kept to be read later: a view's query, or a function's body.

import { AnalysisError } from '../../core/errors.ts';
import type { EngineJob } from '../../engines/engine.ts';
import { Declared } from '../../plan/declarations.ts';
import { EMPTY_CATALOG, type Plan, plan } from '../../plan/plan.ts';
import { tablesIn } from '../../sql/index.ts';
import { nameOf, tokenize } from '../../sql/lexer.ts';
import { quotePath } from '../../types/data-types.ts';
import { viewOf } from '../views.ts';

/** A permanent view's query, which sees nothing temporary. */
export const storedQuery = (text: string, database: string): Plan =>
  plan({
    kind: 'sql',
    text,
    named: {},
    positional: [],
    catalog: { ...EMPTY_CATALOG, database, declared: Declared.NOTHING },
  });

/** The names that stand before a bracket and after no dot, in lower case. */
export const calledIn = (text: string): string[] =>
  tokenize(text)
    .filter((_, at, tokens) => tokens[at + 1]?.key === '(' && tokens[at - 1]?.key !== '.')
    .map((token) => nameOf(token).toLowerCase());

const outlives = (owner: string, what: string): AnalysisError =>
  new AnalysisError('INVALID_TEMP_OBJ_REFERENCE', `The ${owner} outlives the session, so it cannot use ${what}.`);

export function refuseTemporaryObjects(text: string, owner: string, job: EngineJob): void {
  const { functions, declared } = job.catalog;
  const view = tablesIn(text, { named: {}, positional: [] }, job.settings).find((name) => viewOf(job, name));
  if (view) throw outlives(owner, `the temporary view ${quotePath(view)}`);
  const called = calledIn(text).find((name) => functions.has(name) || declared?.current.functions.has(name));
  if (called) throw outlives(owner, `the temporary function ${called}`);
}

/** Analyses a text without the session's variables. A name that only they would resolve is refused. */
export async function withoutVariables<Result>(
  owner: string,
  { catalog }: EngineJob,
  analyse: (seesThem: boolean) => Promise<Result>,
): Promise<Result> {
  try {
    return await analyse(false);
  } catch (error) {
    const isUnresolved = error instanceof AnalysisError && error.errorClass.startsWith('UNRESOLVED_COLUMN');
    if (!isUnresolved || !catalog.declared?.current.variables.size) throw error;
    await analyse(true);
    throw outlives(owner, 'a variable');
  }
}

/** Whether a column's name would be made up from its expression. */
export function lacksAlias(query: Plan): boolean {
  if (query.kind === 'select')
    return query.columns.some(({ kind }) => !['alias', 'column', 'star', 'literal', 'cast', 'extract'].includes(kind));
  if (query.kind === 'setOperation') return lacksAlias(query.left);
  return (
    ['with', 'orderBy', 'limitBy', 'offsetBy', 'hint'].includes(query.kind) &&
    'input' in query &&
    lacksAlias(query.input)
  );
}
