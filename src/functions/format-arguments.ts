import { AnalysisError } from '../core/errors.ts';
import { Options, type OptionValue } from '../core/options.ts';
import { Column, type ColumnOrName, valueExpr } from '../plan/column.ts';
import { call } from '../plan/expr.ts';
import { type DataType, type TypeLike, toDataType } from '../types/data-types.ts';
import { typeFromJson } from '../types/type-json.ts';
import type { AnalysedCall, Call } from './definition.ts';

// The schema and options of functions such as from_xml.

export type FormatOptions = Readonly<Record<string, OptionValue>>;

/** A schema from TypeScript, for a position in `textAt`. */
export const schemaText = (schema: TypeLike | Column): ColumnOrName =>
  typeof schema === 'string' || schema instanceof Column ? schema : schema.json();

export const optionsColumn = (options: FormatOptions | undefined): Column | undefined =>
  options &&
  new Column(call('map', ...Object.entries(options).flatMap((entry) => entry.map((part) => valueExpr(String(part))))));

/** Checks the schema, and makes it a constant for the engine. */
export function requireSchema(analysed: AnalysedCall, index: number): DataType {
  const { type, label } = analysed.args[index]!;
  const invalid = new AnalysisError(
    'INVALID_SCHEMA.NON_STRING_LITERAL',
    `The schema "${label}" must be a constant string.`,
  );
  let text: unknown;
  try {
    text = type.kind === 'string' ? analysed.requireConstant(index) : null;
  } catch (error) {
    throw error instanceof AnalysisError && error.errorClass.endsWith('NON_FOLDABLE_INPUT') ? invalid : error;
  }
  if (text === null) throw invalid;
  return /^\s*[{"]/.test(text as string) ? typeOfJson(text as string) : toDataType(text as string, analysed.settings);
}

function typeOfJson(text: string): DataType {
  try {
    return typeFromJson(JSON.parse(text));
  } catch (cause) {
    throw cause instanceof SyntaxError
      ? new AnalysisError('PARSE_SYNTAX_ERROR', `The schema is not valid JSON: ${cause.message}`, { cause })
      : cause;
  }
}

/** The options at `index`, if any were given. They have been through `requireOptions`. */
export const optionsOf = (compiled: Call, index: number): Options =>
  new Options((compiled.constant(index) as Map<string, string> | undefined) ?? []);

/** Checks the options, and makes them a constant for the engine. */
export function requireOptions(analysed: AnalysedCall, index: number): Options {
  const type = analysed.args[index]?.type;
  if (type === undefined) return new Options();
  if (type.kind !== 'map')
    throw new AnalysisError('INVALID_OPTIONS.NON_MAP_FUNCTION', "Give options as map('name', 'value').");
  if (![type.keyType, type.valueType].every(({ kind }) => kind === 'string' || kind === 'void')) {
    throw new AnalysisError(
      'INVALID_OPTIONS.NON_STRING_TYPE',
      `The names and values of options must be strings, but they are a ${type.sql()}.`,
    );
  }
  analysed.requireConstant(index);
  return optionsOf(analysed, index);
}
