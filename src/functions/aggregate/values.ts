import {
  ArrayType,
  type DataType,
  DayTimeIntervalType,
  DoubleType,
  YearMonthIntervalType,
} from '../../types/data-types.ts';
import type { AnalysedCall, CompiledAggregate, NativeAggregateOptions, Operand } from '../definition.ts';
import { orderTerm } from '../ordering.ts';

/** A group's values that are not null, as a list that may be empty. */
export function valuesOf(call: CompiledAggregate, value: Operand, options: NativeAggregateOptions = {}): Operand {
  const list = call.native('list', [value], { where: `${value} IS NOT NULL`, ...options });
  return call.operand(`coalesce(${list}, [])`, new ArrayType(value.type), false);
}

/** The type of a value that lies between others: an interval with all its fields, or a double. */
export function meanType({ kind }: DataType): DataType {
  if (kind === 'yearMonthInterval') return new YearMonthIntervalType();
  return kind === 'dayTimeInterval' ? new DayTimeIntervalType() : DoubleType;
}

export function withinGroupLabel({ withinGroup }: AnalysedCall, spellsOut: boolean): string {
  const keys = withinGroup?.map((key) =>
    spellsOut ? orderTerm(key.child.label, key) : `${key.child.label}${key.descending ? ' DESC' : ''}`,
  );
  return keys ? ` WITHIN GROUP (ORDER BY ${keys.join(', ')})` : '';
}
