// CREATE, DROP, DESCRIBE and REFRESH FUNCTION.

import { type FunctionStatement, temporaryName } from '../../plan/declarations.ts';
import { type DataType, StructField, StructType } from '../../types/data-types.ts';
import { CURRENT_DEFAULT, SizedString } from '../../types/declared-types.ts';
import { containsType } from '../../types/type-traits.ts';
import type { Parser } from '../parser.ts';
import { expressionText, tableName, withText } from '../tables/clauses.ts';
import { declaredType } from '../types.ts';

const CONSTRAINT_WORDS = ['CONSTRAINT', 'CHECK', 'PRIMARY', 'UNIQUE', 'REFERENCES'];

function functionName(parser: Parser, isTemporary: boolean): string[] {
  const token = parser.peek();
  const name = tableName(parser);
  if (!isTemporary) return name;
  const bare = temporaryName(name);
  if (bare !== undefined) return [bare];
  throw parser.error('INVALID_TEMP_OBJ_QUALIFIER', 'A temporary function is in no database.', token);
}

function valueType(parser: Parser): DataType {
  const token = parser.peek();
  const type = declaredType(parser);
  if (!containsType(type, (part) => part instanceof SizedString)) return type;
  throw parser.error(
    'UNSUPPORTED_CHAR_OR_VARCHAR_AS_STRING',
    "Only a table's columns have lengths.",
    token,
    'Use STRING.',
  );
}

/** A parameter, or a column of the result. */
function field(parser: Parser, isParameter: boolean): StructField {
  const [name, type] = [parser.name(), valueType(parser)];
  const metadata: Record<string, string> = {};
  for (;;) {
    if (parser.accept('COMMENT')) metadata.comment = parser.string();
    else if (isParameter && parser.accept('DEFAULT')) metadata[CURRENT_DEFAULT] = expressionText(parser);
    else break;
  }
  const { key } = parser.peek();
  const refusal =
    (key === 'NOT' && 'USER_DEFINED_FUNCTIONS.NOT_NULL_ON_FUNCTION_PARAMETERS') ||
    (key === 'GENERATED' && 'INVALID_SQL_SYNTAX.CREATE_FUNC_WITH_GENERATED_COLUMNS_AS_PARAMETERS') ||
    (CONSTRAINT_WORDS.includes(key) && 'INVALID_SQL_SYNTAX.CREATE_FUNC_WITH_COLUMN_CONSTRAINTS');
  if (refusal) throw parser.error(refusal, `A function's ${name} has only a type, a default and a comment.`);
  return new StructField(name, type, true, metadata);
}

function fields(parser: Parser, areParameters: boolean): StructType {
  const token = parser.peek();
  const all = parser.bracketed(() =>
    areParameters && parser.at(')') ? [] : parser.list(() => field(parser, areParameters)),
  );
  const keys = all.map(({ name }) => parser.settings.nameKey(name));
  const twice = keys.find((key, index) => keys.indexOf(key) !== index);
  if (twice === undefined) return new StructType(all);
  const errorClass = areParameters ? 'DUPLICATE_ROUTINE_PARAMETER_NAMES' : 'DUPLICATE_ROUTINE_RETURNS_COLUMNS';
  throw parser.error(errorClass, `The name ${twice} is given twice.`, token);
}

function parametersOf(parser: Parser): StructType {
  const token = parser.peek();
  const parameters = fields(parser, true);
  const areOptional = parameters.fields.map(({ metadata }) => CURRENT_DEFAULT in metadata);
  if (!areOptional.some((isOptional, index) => isOptional && areOptional[index + 1] === false)) return parameters;
  const detail = 'The parameters that have a default come last.';
  throw parser.error('USER_DEFINED_FUNCTIONS.NOT_A_VALID_DEFAULT_PARAMETER_POSITION', detail, token);
}

/** The clauses between RETURNS and RETURN, in any order. */
function characteristics(parser: Parser): { comment?: string; readsData?: boolean } {
  const found: { comment?: string; readsData?: boolean } = {};
  for (;;) {
    if (parser.accept('COMMENT')) found.comment = parser.string();
    else if (parser.accept('CONTAINS', 'SQL')) found.readsData = false;
    else if (parser.accept('READS', 'SQL', 'DATA')) found.readsData = true;
    else if (parser.accept('LANGUAGE')) {
      if (!parser.accept('SQL')) throw parser.unsupported(`A function in the language ${parser.peek().text}`);
    } else if (!parser.accept('NOT', 'DETERMINISTIC') && !parser.accept('DETERMINISTIC')) break;
  }
  if (['SPECIFIC', 'NO', 'MODIFIES', 'CALLED', 'RETURNS', 'SQL', 'DEFAULT'].includes(parser.peek().key))
    throw parser.unsupported(`A function's clause ${parser.peek().key} ${parser.peek(1).key}`);
  return found;
}

export function createFunction(parser: Parser): FunctionStatement {
  const replaces = parser.accept('OR', 'REPLACE');
  const isTemporary = parser.acceptAny('TEMPORARY', 'TEMP') !== undefined;
  parser.expect('FUNCTION');
  const skips = parser.accept('IF', 'NOT', 'EXISTS');
  if (skips && (replaces || isTemporary)) {
    const subClass = replaces ? 'CREATE_ROUTINE_WITH_IF_NOT_EXISTS_AND_REPLACE' : 'CREATE_TEMP_FUNC_WITH_IF_NOT_EXISTS';
    throw parser.error(`INVALID_SQL_SYNTAX.${subClass}`, 'IF NOT EXISTS goes with neither OR REPLACE nor TEMPORARY.');
  }
  const name = functionName(parser, isTemporary);
  if (parser.at('AS')) throw parser.unsupported('A function that is a Java class');
  const parameters = parametersOf(parser);
  const isTable = parser.accept('RETURNS', 'TABLE');
  let returns: DataType | undefined;
  if (isTable && parser.at('(')) returns = fields(parser, false);
  else if (!isTable && parser.accept('RETURNS')) returns = valueType(parser);
  const { comment, readsData } = characteristics(parser);
  parser.expect('RETURN');
  if (isTable && !parser.atQuery())
    throw parser.error(
      'USER_DEFINED_FUNCTIONS.SQL_TABLE_UDF_BODY_MUST_BE_A_QUERY',
      'A table function returns a query.',
    );
  const [, body] = withText(parser, () => parser.queryOrExpression());
  const onConflict = replaces ? 'replace' : skips ? 'skip' : 'fail';
  const definition = { parameters, returns, isTable, body, comment };
  return { kind: 'createFunction', name, isTemporary, onConflict, definition, readsData };
}

export function dropFunction(parser: Parser): FunctionStatement {
  const isTemporary = parser.acceptAny('TEMPORARY', 'TEMP') !== undefined;
  parser.expect('FUNCTION');
  const ifExists = parser.accept('IF', 'EXISTS');
  return { kind: 'dropFunction', isTemporary, ifExists, name: functionName(parser, isTemporary) };
}

export function describeFunction(parser: Parser): FunctionStatement {
  parser.next();
  const extended = parser.peek(1).kind !== 'end' && parser.accept('EXTENDED');
  if (parser.peek().kind === 'string') return { kind: 'describeFunction', extended, name: [parser.string()] };
  return { kind: 'describeFunction', extended, name: parser.atName() ? tableName(parser) : [parser.next().text] };
}

export function refreshFunction(parser: Parser): FunctionStatement {
  parser.next();
  return { kind: 'refreshFunction', name: tableName(parser) };
}
