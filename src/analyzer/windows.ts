import { AnalysisError } from '../core/errors.ts';
import type { Settings } from '../core/settings.ts';
import { orderTerm } from '../functions/ordering.ts';
import { findFunction } from '../functions/table.ts';
import { type Expr, type FrameBound, mapWindow, type WindowDefinition, type WindowFrame } from '../plan/expr.ts';
import { findIn, type Resolved, rewrite } from '../plan/resolved-expr.ts';
import type { DataType } from '../types/data-types.ts';
import { IntegerType } from '../types/data-types.ts';
import { fitsInt } from '../types/time/calendar.ts';
import { isAnsiInterval, isDatetime, isIntegral, isNumeric } from '../types/type-traits.ts';
import { canCast } from './cast-rules.ts';
import { requireOrderable } from './checks.ts';
import { constantOf, implicitCast, sessionCastMode } from './constants.ts';
import { resolveExpr } from './expressions.ts';
import type { Scope } from './scope.ts';

type Window = WindowDefinition<Resolved>;
type Frame = WindowFrame<Resolved>;

const mismatch = (subClass: string, detail: string): AnalysisError =>
  new AnalysisError(`DATATYPE_MISMATCH.${subClass}`, detail);

export function resolveWindow(child: Expr, given: WindowDefinition, scope: Scope): Resolved {
  const call = resolveExpr(child, scope);
  const name = child.kind === 'call' ? child.name.toLowerCase() : '';
  const kind = findFunction(name)?.kind;
  if (kind !== 'aggregate' && kind !== 'window') {
    throw new AnalysisError(
      'UNSUPPORTED_EXPR_FOR_WINDOW',
      `Expression "${call.label}" not supported within a window function.`,
      {
        hint: 'Put over() on the aggregate itself.',
      },
    );
  }
  const resolved = mapWindow(given, (part) => resolveExpr(part, scope));
  for (const key of resolved.orderBy) requireOrderable(key.child);
  if (kind === 'window' && resolved.orderBy.length === 0) {
    throw new AnalysisError(
      'WINDOW_FUNCTION_FRAME_NOT_ORDERED',
      `The window function "${call.label}" needs an ordered window.`,
      {
        hint: 'Add orderBy to the window.',
      },
    );
  }
  const window = { ...resolved, frame: frameOf(name, kind === 'window', resolved, call, scope.settings) };
  if (needsWholePartition(child) && !(window.orderBy.length === 0 && isWholePartition(window.frame))) {
    throw new AnalysisError(
      'INVALID_WINDOW_SPEC_FOR_AGGREGATION_FUNC',
      `The window of "${call.label}" can have neither an order nor a frame.`,
      { hint: name.endsWith('agg') ? undefined : '`percentile` takes any window.' },
    );
  }
  // A function that is defined through aggregates takes each of them over the window.
  const windowed = rewrite(call, (part) => {
    if (part.kind !== 'aggregate') return undefined;
    if (part.distinct)
      throw new AnalysisError(
        'DISTINCT_WINDOW_FUNCTION_UNSUPPORTED',
        `Distinct window functions are not supported: "${call.label}".`,
      );
    return { ...part, kind: 'window', window };
  });
  return { ...windowed, label: `${call.label} OVER (${describeWindow(window, scope.settings)})` };
}

const needsWholePartition = (call: Expr): boolean =>
  call.kind === 'call' &&
  (call.name.toLowerCase() === 'median' || (call.withinGroup !== undefined && call.name.toLowerCase() !== 'mode'));

const isWholePartition = ({ unit, lower, upper }: Frame): boolean =>
  unit === 'rows' && lower === 'unbounded' && upper === 'unbounded';

function frameOf(
  name: string,
  isWindowFunction: boolean,
  { frame, orderBy }: Window,
  call: Resolved,
  settings: Settings,
): Frame {
  if (isWindowFunction && name !== 'nth_value') {
    const required = requiredFrame(name, call, settings);
    if (!frame || describeFrame(frame, settings) === describeFrame(required, settings)) return required;
    throw new AnalysisError(
      'WINDOW_FUNCTION_AND_FRAME_MISMATCH',
      `"${call.label}" has a frame of its own, so its window must give none.`,
    );
  }
  if (!frame) {
    return orderBy.length > 0
      ? { unit: 'range', lower: 'unbounded', upper: 'current' }
      : { unit: 'rows', lower: 'unbounded', upper: 'unbounded' };
  }
  const hasOffset = typeof frame.lower !== 'string' || typeof frame.upper !== 'string';
  if (frame.unit === 'range' && orderBy.length === 0 && (frame.lower !== 'unbounded' || frame.upper !== 'unbounded')) {
    throw mismatch('RANGE_FRAME_WITHOUT_ORDER', 'A range frame needs an ordered window.');
  }
  if (frame.unit === 'range' && hasOffset && orderBy.length > 1)
    throw mismatch('RANGE_FRAME_MULTI_ORDER', 'A range frame with an offset needs a single ordering column.');
  const [lower, upper] = [frame.lower, frame.upper].map((bound) =>
    typeof bound === 'string'
      ? bound
      : offsetOf(bound, frame.unit === 'range' ? orderBy[0]!.child : undefined, settings),
  ) as [FrameBound<Resolved>, FrameBound<Resolved>];
  if (typeof lower !== 'string' && typeof upper !== 'string' && numberOf(lower, settings) > numberOf(upper, settings)) {
    throw mismatch(
      'SPECIFIED_WINDOW_FRAME_WRONG_COMPARISON',
      'The lower bound of a window frame must not be above its upper bound.',
    );
  }
  return { unit: frame.unit, lower, upper };
}

function requiredFrame(name: string, call: Resolved, settings: Settings): Frame {
  if (name === 'cume_dist') return { unit: 'range', lower: 'unbounded', upper: 'current' };
  const offset = name === 'lag' || name === 'lead' ? findIn(call, ({ kind }) => kind === 'aggregate') : undefined;
  if (offset?.kind !== 'aggregate' || !offset.args[1]) return { unit: 'rows', lower: 'unbounded', upper: 'current' };
  const value = numberOf(offset.args[1], settings) * (name === 'lag' ? -1 : 1);
  const bound: Resolved = { kind: 'literal', value, type: IntegerType, nullable: false, label: String(value) };
  return { unit: 'rows', lower: bound, upper: bound };
}

const numberOf = (bound: Resolved, settings: Settings): number => Number(String(constantOf(bound, settings)));

/** Whether a range over a key that is no number may have a bound of this type. */
function takesBound(key: DataType, bound: DataType): boolean {
  if (key.kind === 'date')
    return bound.kind === 'dayTimeInterval' ? bound.endField === 'day' : isIntegral(bound) || isAnsiInterval(bound);
  const isInterval = isAnsiInterval(bound) || bound.kind === 'interval';
  return isInterval && (isDatetime(key) || key.kind === bound.kind);
}

function offsetOf(bound: Resolved, rangeKey: Resolved | undefined, settings: Settings): Resolved {
  const value = constantOf(bound, settings);
  if (value === undefined || value === null)
    throw mismatch('SPECIFIED_WINDOW_FRAME_WITHOUT_FOLDABLE', `The frame bound "${bound.label}" is not a constant.`);
  if (!rangeKey) {
    if (isIntegral(bound.type) && fitsInt(Number(value))) return bound;
    throw mismatch(
      'SPECIFIED_WINDOW_FRAME_UNACCEPTED_TYPE',
      `The bound of a row frame must be an INT, and not "${bound.label}".`,
    );
  }
  const { type } = rangeKey;
  if (isNumeric(type) && isNumeric(bound.type)) return implicitCast(bound, type, settings);
  if (takesBound(type, bound.type)) return bound;
  // Spark casts the bound to the key's type if it can, and then asks for an amount.
  const isCast = !isDatetime(type) && canCast(bound.type, type, sessionCastMode(settings));
  const boundType = isCast ? type : bound.type;
  const isAmount = isNumeric(boundType) || isAnsiInterval(boundType) || boundType.kind === 'interval';
  const subClass = isAmount ? 'RANGE_FRAME_INVALID_TYPE' : 'SPECIFIED_WINDOW_FRAME_UNACCEPTED_TYPE';
  throw mismatch(subClass, `A range over "${type.sql()}" cannot have a bound of the type "${bound.type.sql()}".`);
}

function describeFrame({ unit, lower, upper }: Frame, settings: Settings): string {
  const describe = (bound: FrameBound<Resolved>, side: string): string => {
    if (typeof bound === 'string') return bound === 'current' ? 'CURRENT ROW' : `UNBOUNDED ${side}`;
    const negated = bound.kind === 'call' && numberOf(bound, settings) <= 0 ? bound.args[0] : undefined;
    return negated ? `${negated.label} PRECEDING` : `${bound.label} FOLLOWING`;
  };
  return `${unit.toUpperCase()} BETWEEN ${describe(lower, 'PRECEDING')} AND ${describe(upper, 'FOLLOWING')}`;
}

function describeWindow({ partitionBy, orderBy, frame }: Window & { frame: Frame }, settings: Settings): string {
  const order = orderBy.map((key) => orderTerm(key.child.label, key));
  const clause = (name: string, parts: readonly string[]): string =>
    parts.length > 0 ? `${name} ${parts.join(', ')} ` : '';
  const keys = partitionBy.map((key) => key.label);
  return clause('PARTITION BY', keys) + clause('ORDER BY', order) + describeFrame(frame, settings);
}
