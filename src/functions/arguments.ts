// What many functions ask of their arguments.

import { AnalysisError } from '../core/errors.ts';
import type { LiteralExpr } from '../plan/expr.ts';
import { literal } from '../plan/expr.ts';
import { findIn, type Typed } from '../plan/resolved-expr.ts';
import type { DataType } from '../types/data-types.ts';
import { IntegerType } from '../types/data-types.ts';
import { isOrderable } from '../types/type-traits.ts';
import type { Value } from '../types/values.ts';
import type { AnalysedCall, Call, Expected, ScalarDefinition } from './definition.ts';

/** The types that can be added up and negated. */
export const AMOUNT = ['numeric', 'yearMonthInterval', 'dayTimeInterval'] as const;

export const intDefault = (value: number): LiteralExpr => literal(value, IntegerType);

export const typesOf = (values: readonly Typed[]): DataType[] => values.map(({ type }) => type);
export const firstType = ({ args }: Call): DataType => args[0]!.type;
export const firstIsNullable = ({ args }: Call): boolean => args[0]!.nullable;
export const anyNullable = ({ args }: Call): boolean => args.some((arg) => arg.nullable);
export const allNullable = ({ args }: Call): boolean => args.every((arg) => arg.nullable);

/** The nullability of a function that fails in ANSI mode where it otherwise gives null. */
export const nullableWithoutAnsi = (call: Call): boolean => !call.settings.ansi || anyNullable(call);

/** Casts every argument to the type that holds them all. */
export const toCommonType = (call: AnalysedCall): DataType[] =>
  new Array(call.args.length).fill(call.commonType(typesOf(call.args)));

/** The argument's text, if it is a constant string. */
export function constantText(call: Call, index: number): string | undefined {
  const value = call.constant(index);
  return typeof value === 'string' ? value : undefined;
}

/** The arguments of a function for which Spark casts nothing but an untyped null. */
export const exactArguments = (...args: DataType[]): Pick<ScalarDefinition, 'args' | 'uncastAt'> => ({
  args,
  uncastAt: [...args.keys()],
});

/** The type of an argument that Spark never casts: one of `types`, the first of which is a NULL's. */
export function uncastType(
  call: AnalysedCall,
  index: number,
  types: readonly DataType[],
  expected: Expected = types,
): DataType {
  const { type } = call.args[index]!;
  if (type.kind === 'void') return types[0]!;
  if (types.some(({ kind }) => kind === type.kind)) return type;
  throw call.unexpectedType(index, expected);
}

/** The value of an argument that Spark reads before it resolves the call. */
export function requireEarlyConstant(call: AnalysedCall, index: number, parameter: string): Value {
  if (findIn(call.args[index]!, ({ kind }) => kind === 'attribute')) throw nonFoldableArgument(call, parameter);
  return call.requireConstant(index);
}

export const nonFoldableArgument = ({ name }: Call, parameter: string): AnalysisError =>
  new AnalysisError('NON_FOLDABLE_ARGUMENT', `The ${parameter} of \`${name}\` must be a constant of the right type.`);

export function requireOrder(call: AnalysedCall, type: DataType): void {
  if (!isOrderable(type)) throw notComparable(call, type);
}

export const notComparable = (call: AnalysedCall, type: DataType): AnalysisError =>
  call.mismatch('INVALID_ORDERING_TYPE', `Values of the type "${type.sql()}" cannot be compared.`);

/** `expected` is a number of arguments in words, such as `at least 2`. */
export const wrongArgumentCount = (name: string, expected: string, count: number): AnalysisError =>
  new AnalysisError(
    'WRONG_NUM_ARGS.WITHOUT_SUGGESTION',
    `\`${name}\` requires ${expected} parameters but the actual number is ${count}.`,
  );

export const wrongLambdaArity = (arity: number, given: number): AnalysisError =>
  new AnalysisError(
    'INVALID_LAMBDA_FUNCTION_CALL.NUM_ARGS_MISMATCH',
    `The lambda has ${arity} parameters, but is given ${given}.`,
  );

/** Spark's usual text for a call. */
export const callLabel = (name: string, labels: readonly string[], distinct = false): string =>
  `${name}(${distinct ? 'DISTINCT ' : ''}${labels.join(', ')})`;
