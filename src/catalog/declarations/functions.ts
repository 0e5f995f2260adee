import type { StoreContext } from '../../connector/table-store.ts';
import { AnalysisError, unsupported } from '../../core/errors.ts';
import { meaningOf } from '../../core/settings.ts';
import type { Engine, EngineJob } from '../../engines/engine.ts';
import { findFunction } from '../../functions/table.ts';
import { type Declared, type FunctionStatement, type SqlFunction, temporaryName } from '../../plan/declarations.ts';
import { type CallExpr, column, type Expr } from '../../plan/expr.ts';
import { DEFAULT_DATABASE, type Plan, plan } from '../../plan/plan.ts';
import { parseExpression, parseFunctionBody, tablesIn } from '../../sql/index.ts';
import { type DataType, quotePath, StructField, StructType } from '../../types/data-types.ts';
import { CURRENT_DEFAULT, metadataText } from '../../types/declared-types.ts';
import { asNullable } from '../../types/type-traits.ts';
import { result } from '../results.ts';
import type { SessionState } from '../session-state.ts';
import { selecting } from '../tables/columns.ts';
import { qualifiedName, type TableContext } from '../tables/context.ts';
import { changeFunction, findStoredFunction } from '../tables/stored-functions.ts';
import { calledIn, lacksAlias, refuseTemporaryObjects, withoutVariables } from '../tables/stored-text.ts';
import { holdsSubquery } from './variables.ts';

type Name = readonly string[];
type StatementOf<Kind> = Extract<FunctionStatement, { kind: Kind }>;

/** What a statement about variables and functions works with. */
export interface DeclarationContext {
  readonly session: SessionState;
  readonly engine: Engine;
  readonly job: EngineJob;
  readonly queries: StoreContext;
  /** What the statement leaves for those after it. */
  readonly declared: Declared;
  /** Opens the warehouse, which a temporary function does without. */
  tables(): Promise<TableContext>;
}

const notFound = (name: Name, errorClass = 'ROUTINE_NOT_FOUND'): AnalysisError =>
  new AnalysisError(errorClass, `The function ${quotePath(name)} cannot be found.`, {
    hint: 'SHOW USER FUNCTIONS lists them.',
  });

const exists = (name: Name): AnalysisError =>
  new AnalysisError('ROUTINE_ALREADY_EXISTS', `The function ${quotePath(name)} exists already.`, {
    hint: 'Use CREATE OR REPLACE, or drop it first.',
  });

async function lookUp(name: Name, { declared, engine, job }: DeclarationContext): Promise<SqlFunction | undefined> {
  const temporary = declared.current.functions.get(temporaryName(name)?.toLowerCase() ?? '');
  return temporary ?? job.routine?.(name, job.catalog.database ?? DEFAULT_DATABASE, engine);
}

/** Analyses a call of the function, which finds the mistakes in its texts, and gives the type of its result. */
async function resultType(routine: SqlFunction, { queries }: DeclarationContext): Promise<DataType> {
  const { parameters, isTable } = routine;
  const inputs = plan({ kind: 'local', schema: parameters, batches: [] });
  const schemaWith = (args: readonly Expr[]): Promise<StructType> => {
    const call: CallExpr = { kind: 'call', name: routine.name.at(-1)!, args, routine };
    const right = plan({ kind: 'tableFunction', call });
    return queries.schema(
      isTable ? plan({ kind: 'join', type: 'inner', left: inputs, right, lateral: true }) : selecting(inputs, [call]),
    );
  };
  const required = parameters.fields.filter((field) => metadataText(field, CURRENT_DEFAULT) === undefined);
  if (required.length < parameters.length) await schemaWith(required.map(({ name }) => column(name)));
  const { fields } = await schemaWith(parameters.fields.map(({ name }) => column(name)));
  const columns = fields.slice(parameters.length).map(({ name, dataType }) => new StructField(name, dataType));
  return routine.returns ?? asNullable(isTable ? new StructType(columns) : fields[0]!.dataType);
}

async function readsData(
  { definition, readsData: claim }: StatementOf<'createFunction'>,
  context: DeclarationContext,
): Promise<boolean> {
  let reads = tablesIn(definition.body, { named: {}, positional: [] }, context.job.settings).length > 0;
  for (const name of calledIn(definition.body))
    if (!findFunction(name)) reads ||= (await lookUp([name], context))?.readsData === true;
  if (reads && claim === false)
    throw new AnalysisError('INVALID_SQL_FUNCTION_DATA_ACCESS', 'The function reads a table, so it READS SQL DATA.');
  return claim ?? reads;
}

/** The function, checked and with its type of result. */
async function defined(
  name: Name,
  statement: StatementOf<'createFunction'>,
  context: DeclarationContext,
): Promise<SqlFunction> {
  const { definition } = statement;
  const { settings, catalog } = context.job;
  const defaults = definition.parameters.fields.flatMap((field) => metadataText(field, CURRENT_DEFAULT) ?? []);
  if (defaults.some((text) => holdsSubquery(parseExpression(text, settings))))
    throw new AnalysisError(
      'USER_DEFINED_FUNCTIONS.NOT_A_VALID_DEFAULT_EXPRESSION',
      "A parameter's default cannot hold a subquery.",
    );
  const body = parseFunctionBody(definition.body, settings);
  if (definition.isTable && !definition.returns && body.kind === 'subquery' && lacksAlias(body.plan)) {
    const detail = 'Name each column, in the query or after RETURNS TABLE.';
    throw new AnalysisError('USER_DEFINED_FUNCTIONS.SQL_TABLE_UDF_MISSING_COLUMN_NAMES', detail);
  }
  const routine: SqlFunction = {
    ...definition,
    name,
    readsData: await readsData(statement, context),
    database: catalog.database ?? DEFAULT_DATABASE,
    conf: meaningOf(settings),
  };
  if (statement.isTemporary) return { ...routine, returns: await resultType(routine, context) };
  const shown = `function ${quotePath(name)}`;
  for (const text of [definition.body, ...defaults]) refuseTemporaryObjects(text, shown, context.job);
  const asTemporary = { ...routine, name: name.slice(-1) };
  const returns = await withoutVariables(shown, context.job, (seesThem) =>
    resultType(seesThem ? asTemporary : routine, context),
  );
  return { ...routine, returns };
}

export async function createFunction(
  statement: StatementOf<'createFunction'>,
  context: DeclarationContext,
): Promise<void> {
  const { declared, job } = context;
  const { onConflict } = statement;
  if (statement.isTemporary) {
    const key = statement.name[0]!.toLowerCase();
    const { functions } = declared.current;
    if (onConflict === 'fail' && (functions.has(key) || job.catalog.functions.has(key))) throw exists([key]);
    if (job.catalog.functions.has(key)) {
      const detail = `${quotePath([key])} is a JavaScript function, which no SQL function can replace.`;
      throw new AnalysisError('USER_DEFINED_FUNCTIONS.CANNOT_REPLACE_NON_SQL_UDF_WITH_SQL_UDF', detail);
    }
    if (findFunction(key)) throw unsupported(`A temporary function with the name of the built-in ${quotePath([key])}`);
    return declared.settle({ functions: new Map(functions).set(key, await defined([key], statement, context)) });
  }
  const tables = await context.tables();
  const key = tables.keyOf(statement.name.map((part) => part.toLowerCase()));
  const routine = await defined(qualifiedName(key), statement, context);
  await changeFunction(key, tables, (isPresent) => {
    if (isPresent && onConflict === 'fail') throw exists(routine.name);
    return isPresent && onConflict === 'skip' ? 'keep' : routine;
  });
}

export async function dropFunction(statement: StatementOf<'dropFunction'>, context: DeclarationContext): Promise<void> {
  const { name, ifExists } = statement;
  const { declared, session } = context;
  if (statement.isTemporary) {
    const key = name[0]!.toLowerCase();
    const [functions, udfs] = [new Map(declared.current.functions), new Map(session.catalog.functions)];
    if (udfs.delete(key)) session.catalog = { ...session.catalog, functions: udfs };
    else if (!functions.delete(key) && !ifExists) throw notFound(name);
    return declared.settle({ functions });
  }
  const tables = await context.tables();
  await changeFunction(tables.keyOf(name.map((part) => part.toLowerCase())), tables, (isPresent) => {
    if (!isPresent && !ifExists) throw notFound(name);
    return isPresent ? 'drop' : 'keep';
  });
}

export async function refreshFunction(name: Name, context: DeclarationContext): Promise<void> {
  const tables = await context.tables();
  if (!(await findStoredFunction(name, tables.database, tables))) throw notFound(name, 'UNRESOLVED_ROUTINE');
}

export async function describeFunction(
  { name, extended }: StatementOf<'describeFunction'>,
  context: DeclarationContext,
): Promise<Plan> {
  const key = name.join('.').toLowerCase();
  if (findFunction(key) || context.job.catalog.functions.has(key))
    throw unsupported('Describing a function that is not written in SQL', 'The reference lists the built-in ones.');
  const routine = await lookUp(name, context);
  if (!routine) throw notFound(name, 'UNRESOLVED_ROUTINE');
  const listed = ({ fields }: StructType): string[] => {
    const [nameWidth, typeWidth] = [fields.map(({ name }) => name), fields.map(({ dataType }) => dataType.sql())].map(
      (texts) => Math.max(...texts.map(({ length }) => length)),
    );
    return fields.map((field) => {
      const [fallback, comment] = [CURRENT_DEFAULT, 'comment'].map((entry) => extended && metadataText(field, entry));
      const parts = [field.name.padEnd(nameWidth!), field.dataType.sql().padEnd(typeWidth!)];
      return [...parts, fallback && `DEFAULT ${fallback}`, comment && `'${comment}'`].filter(Boolean).join(' ');
    });
  };
  const sections = Object.entries({
    Function: [routine.name.join('.')],
    Type: [routine.isTable ? 'TABLE' : 'SCALAR'],
    Input: routine.parameters.length > 0 ? listed(routine.parameters) : ['()'],
    Returns: routine.isTable ? listed(routine.returns as StructType) : [routine.returns!.sql()],
    ...(extended && {
      ...(routine.comment !== undefined && { Comment: [routine.comment] }),
      'Data Access': [routine.readsData ? 'READS SQL DATA' : 'CONTAINS SQL'],
      Body: [routine.body],
    }),
  });
  const width = Math.max(...sections.map(([title]) => title.length)) + 2;
  const rows = sections.flatMap(([title, lines]) =>
    lines.map((line, at) => [(at ? '' : `${title}:`).padEnd(width) + line]),
  );
  return result('function_desc STRING NOT NULL', rows);
}
