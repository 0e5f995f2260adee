import { AnalysisError } from '../core/errors.ts';
import type { Settings } from '../core/settings.ts';
import { nearest } from '../core/suggest.ts';
import { anyNullable, callLabel, wrongArgumentCount } from '../functions/arguments.ts';
import type { AnalysedCall, Expected, FunctionDefinition } from '../functions/definition.ts';
import { findFunction, functionNames } from '../functions/table.ts';
import type { AggregateModifiers, Resolved } from '../plan/resolved-expr.ts';
import type { DataType, StructType } from '../types/data-types.ts';
import type { CastMode } from '../types/text/cast-atoms.ts';
import type { Value } from '../types/values.ts';
import { checkCast } from './cast-rules.ts';
import { describeExpected, implicitType, tightestType, widestType } from './coercion.ts';
import { constantOf, implicitCast, isFoldable, resolvedLiteral, sessionCastMode } from './constants.ts';
import { provenance } from './sites.ts';

/** Evaluates a constant expression that JavaScript alone cannot. */
export type Evaluator = (expr: Resolved) => Value;

export interface CallEnvironment {
  readonly settings: Settings;
  readonly evaluate?: Evaluator | undefined;
}

export function requireFunction(name: string): FunctionDefinition {
  const definition = findFunction(name);
  if (definition) return definition;
  if (name === 'range')
    throw new AnalysisError('NOT_A_SCALAR_FUNCTION', '`range` gives a table, so it belongs in FROM.');
  throw new AnalysisError('UNRESOLVED_ROUTINE', `Cannot resolve routine \`${name}\`.`, {
    hint: `The nearest functions are ${nearest(name, functionNames(), 3).join(', ')}.`,
  });
}

export function structField(struct: Resolved, index: number): Resolved {
  const field = (struct.type as StructType).fields[index]!;
  const nullable = struct.nullable || field.nullable;
  return {
    kind: 'field',
    child: struct,
    index,
    type: field.dataType,
    nullable,
    label: `${struct.label}.${field.name}`,
  };
}

const ORDINALS = ['first', 'second', 'third'];

/** A call while its definition's rules are applied to it. */
export class CallAnalysis implements AnalysedCall {
  readonly settings: Settings;
  readonly distinct: boolean;
  readonly filter: Resolved | undefined;
  readonly ignoreNulls: boolean | undefined;
  readonly withinGroup: AggregateModifiers['withinGroup'];

  constructor(
    readonly name: string,
    public args: readonly Resolved[],
    private readonly environment: CallEnvironment,
    modifiers?: AggregateModifiers,
  ) {
    this.settings = environment.settings;
    this.distinct = modifiers?.distinct ?? false;
    this.filter = modifiers?.filter;
    this.ignoreNulls = modifiers?.ignoreNulls;
    this.withinGroup = modifiers?.withinGroup;
  }

  constant(index: number): Value | undefined {
    const arg = this.args[index];
    return arg && constantOf(arg, this.settings);
  }

  requireConstant(index: number): Value {
    const arg = this.args[index]!;
    const { evaluate } = this.environment;
    let value = this.constant(index);
    if (value === undefined && evaluate && isFoldable(arg)) value = evaluate(arg);
    if (value === undefined) throw this.mismatch('NON_FOLDABLE_INPUT', `"${arg.label}" should be a constant.`);
    // The engine then finds the value too.
    this.args = this.args.with(index, {
      kind: 'literal',
      value,
      type: arg.type,
      nullable: arg.nullable,
      label: arg.label,
    });
    return value;
  }

  commonType(types: readonly DataType[], promoteStrings = true): DataType {
    const common = this.widestType(types, promoteStrings);
    if (common) return common;
    throw this.mismatch(
      'DATA_DIFF_TYPES',
      `The inputs should be of one type, but are ${types.map((type) => `"${type.sql()}"`).join(', ')}.`,
    );
  }

  widestType(types: readonly DataType[], promoteStrings = true): DataType | undefined {
    return widestType(types, this.settings, promoteStrings);
  }

  tightestType(a: DataType, b: DataType): DataType | undefined {
    return tightestType(a, b, this.settings);
  }

  implicitType(type: DataType, expected: Expected): DataType | undefined {
    return implicitType(type, expected, this.settings);
  }

  mismatch(subClass: string, detail: string): AnalysisError {
    const labels = this.args.map((arg) => arg.label);
    const text = /^\w/.test(this.name) ? `${this.name}(${labels.join(', ')})` : `(${labels.join(` ${this.name} `)})`;
    return new AnalysisError(
      `DATATYPE_MISMATCH.${subClass}`,
      `Cannot resolve "${text}" due to data type mismatch: ${detail}`,
    );
  }

  unexpectedType(index: number, expected: Expected): AnalysisError {
    const { label, type } = this.args[index]!;
    if (expected === 'orderable')
      return this.mismatch('INVALID_ORDERING_TYPE', `Values of the type "${type.sql()}" have no order.`);
    const ordinal = ORDINALS[index] ?? `${index + 1}th`;
    const detail = `The ${ordinal} parameter requires the ${describeExpected(expected)} type, however "${label}" has the type "${type.sql()}".`;
    return this.mismatch('UNEXPECTED_INPUT_TYPE', detail);
  }

  checkCast(index: number, type: DataType): void {
    const { type: from, label } = this.args[index]!;
    checkCast(from, type, sessionCastMode(this.settings), `CAST(${label} AS ${type.sql()})`);
  }

  apply(name: string, ...args: Resolved[]): Resolved {
    // An aggregate that is defined through others hands its DISTINCT and FILTER on to them.
    const modifiers =
      requireFunction(name).kind === 'aggregate' ? { distinct: this.distinct, filter: this.filter } : undefined;
    return applyFunction(name, args, this.environment, modifiers);
  }

  cast(value: Resolved, type: DataType, mode?: CastMode): Resolved {
    return implicitCast(value, type, this.settings, mode);
  }

  literal(value: Value, type: DataType): Resolved {
    return resolvedLiteral(value, type, this.settings);
  }

  field(struct: Resolved, index: number): Resolved {
    return structField(struct, index);
  }

  /** Applies the implicit casts of `definition.args`. */
  castArguments({ args, rest, uncastAt, typedAt }: FunctionDefinition): void {
    this.args = this.args.map((arg, index) => {
      const expected = args[index] ?? rest ?? 'any';
      const type = this.implicitType(arg.type, expected);
      const isUncast = typedAt?.includes(index) || (arg.type.kind !== 'void' && uncastAt?.includes(index));
      if (!type || (isUncast && type !== arg.type)) throw this.unexpectedType(index, expected);
      return arg.kind === 'lambda' ? arg : this.cast(arg, type);
    });
  }
}

export function checkArity(
  name: string,
  { args, required, defaults = [], rest }: FunctionDefinition,
  count: number,
): void {
  const least = required ?? args.length - defaults.length;
  if (count >= least && (rest !== undefined || count <= args.length)) return;
  if (name === 'count') throw new AnalysisError('WRONG_NUM_ARGS.WITH_SUGGESTION', '`count` needs an argument, or *.');
  if (rest !== undefined) throw wrongArgumentCount(name, `at least ${least}`, count);
  throw wrongArgumentCount(name, least === args.length ? `${least}` : `${least} to ${args.length}`, count);
}

/** The literal that stands for an argument that was left out. */
export function defaultArgument(
  { args, defaults = [] }: FunctionDefinition,
  index: number,
  settings: Settings,
): Resolved | undefined {
  const value = defaults[index - (args.length - defaults.length)];
  return value?.kind === 'literal' ? resolvedLiteral(value.value, value.type, settings) : undefined;
}

/** Resolves a call of a function of the table whose arguments are resolved. */
export function applyFunction(
  name: string,
  given: readonly Resolved[],
  environment: CallEnvironment,
  modifiers?: AggregateModifiers,
): Resolved {
  const definition = requireFunction(name);
  checkArity(name, definition, given.length);
  const args = [...given];
  while (args.length < definition.args.length) {
    const omitted = defaultArgument(definition, args.length, environment.settings);
    if (!omitted) break;
    args.push(omitted);
  }
  const call = new CallAnalysis(name, args, environment, modifiers);
  call.castArguments(definition);
  const targets = definition.coerce?.(call);
  if (targets)
    call.args = call.args.map((arg, index) => (targets[index] ? castArgument(call, arg, targets[index]) : arg));
  const label = labelOf(call, definition);
  const rewritten = definition.rewrite?.(call);
  const nullable = typeof definition.nullable === 'function' ? undefined : definition.nullable;
  if (rewritten) {
    // Beside `returns`, `nullable` speaks only of the calls that are not rewritten.
    const stated = definition.returns ? undefined : nullable;
    return { ...rewritten, label, nullable: stated ?? rewritten.nullable };
  }
  const type = typeof definition.returns === 'function' ? definition.returns(call) : definition.returns!;
  const typed = {
    name,
    args: call.args,
    type,
    nullable: nullable ?? computedNullability(call, definition),
    label,
    ...provenance(call.settings),
  };
  if (definition.kind === 'scalar' || definition.kind === 'generator') {
    return { kind: definition.kind === 'scalar' ? 'call' : 'generator', ...typed };
  }
  return { kind: 'aggregate', ...typed, ...(modifiers ?? { distinct: false }) };
}

function castArgument(call: CallAnalysis, arg: Resolved, type: DataType): Resolved {
  if (arg.kind !== 'lambda') return call.cast(arg, type);
  const body = call.cast(arg.body, type);
  return { ...arg, body, type, nullable: body.nullable };
}

function computedNullability(call: CallAnalysis, { kind, nullable }: FunctionDefinition): boolean {
  if (typeof nullable === 'function') return nullable(call);
  return kind !== 'scalar' || anyNullable(call);
}

function labelOf(call: CallAnalysis, definition: FunctionDefinition): string {
  const labels = call.args.map((arg) => arg.label);
  const label = definition.label?.(labels, call) ?? callLabel(call.name, labels, call.distinct);
  return call.filter ? `${label} FILTER (WHERE ${call.filter.label})` : label;
}
