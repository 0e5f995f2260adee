import { LongType, MapType } from '../../types/data-types.ts';
import type { Value } from '../../types/values.ts';
import type { AnalysedCall, CompiledAggregate, Operand } from '../definition.ts';

export function requireSetting(call: AnalysedCall, index: number, what: string): Value {
  const value = call.requireConstant(index);
  if (value === null) throw call.mismatch('UNEXPECTED_NULL', `The ${what} must not be null.`);
  return value;
}

/** How often each value of a group occurs, nulls aside, as a map that may be empty. */
export function countsOf(call: CompiledAggregate, value: Operand): Operand {
  const type = new MapType(value.type, LongType);
  return call.operand(
    `coalesce(CAST(${call.native('histogram', [value])} AS ${call.sqlType(type)}), MAP {})`,
    type,
    false,
  );
}
