// The embedded engine's variables and SQL functions. Nothing in this folder is loaded before a statement needs it.

import { AnalysisError } from '../../core/errors.ts';
import { storeContext } from '../../engines/store-context.ts';
import { IDENTIFIER } from '../../functions/identifier.ts';
import type { FunctionStatement, VariableStatement } from '../../plan/declarations.ts';
import { call } from '../../plan/expr.ts';
import type { Plan, PlanOf } from '../../plan/plan.ts';
import { parseDeclaration } from '../../sql/declarations/index.ts';
import { classify, computedNames } from '../../sql/index.ts';
import { noResult } from '../results.ts';
import {
  createFunction,
  type DeclarationContext,
  describeFunction,
  dropFunction,
  refreshFunction,
} from './functions.ts';
import { immediateStatement } from './immediate.ts';
import { assign, constantsOf, declare, dropVariable } from './variables.ts';

interface StatementContext extends DeclarationContext {
  /** Runs a statement whose text has only now become known, in this one's place. */
  runInstead(query: PlanOf<'sql'>): Promise<Plan>;
}

async function execute(
  statement: Extract<VariableStatement, { kind: 'execute' }>,
  context: StatementContext,
): Promise<Plan | undefined> {
  const { job, queries, declared } = context;
  const query = await immediateStatement(statement, job.catalog, queries);
  const isQuery = classify(query.text) === 'query';
  if (statement.into) {
    if (!isQuery) throw new AnalysisError('INVALID_STATEMENT_FOR_EXECUTE_INTO', 'INTO takes the row of a query.');
    return void (await assign(statement.into, query, declared, queries));
  }
  if (!isQuery) return context.runInstead(query);
  await queries.schema(query);
  return query;
}

async function run(
  statement: VariableStatement | FunctionStatement,
  context: StatementContext,
): Promise<Plan | undefined> {
  const { job, queries, declared } = context;
  switch (statement.kind) {
    case 'declare':
      return void (await declare(statement, declared, queries));
    case 'assign':
      return void (await assign(statement.names, statement.row, declared, queries));
    case 'dropVariable':
      return void dropVariable(statement, declared, job.settings);
    case 'execute':
      return execute(statement, context);
    case 'createFunction':
      return void (await createFunction(statement, context));
    case 'dropFunction':
      return void (await dropFunction(statement, context));
    case 'refreshFunction':
      return void (await refreshFunction(statement.name, context));
    case 'describeFunction':
      return describeFunction(statement, context);
  }
}

/** Runs a statement that is about variables or functions, or that computes a name. Undefined for any other. */
export async function runDeclaration(
  query: PlanOf<'sql'>,
  given: Omit<StatementContext, 'queries'>,
): Promise<Plan | undefined> {
  const context = { ...given, queries: storeContext(given.engine, given.job, given.session.connectors) };
  const { settings } = context.job;
  const names = computedNames(query, settings);
  if (names) {
    const texts = await constantsOf(
      names.expressions.map((expr) => call(IDENTIFIER, expr)),
      context.queries,
    );
    return context.runInstead(names.fill(texts.map(({ value }) => value as string)));
  }
  const statement = parseDeclaration(query, settings);
  return statement && ((await run(statement, context)) ?? noResult());
}
