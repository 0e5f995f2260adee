import { AnalysisError } from '../../core/errors.ts';
import {
  ArrayType,
  type DataType,
  DayTimeIntervalType,
  DoubleType,
  StructField,
  StructType,
  YearMonthIntervalType,
} from '../../types/data-types.ts';
import type { AnalysedCall, CompiledAggregate, NativeAggregateOptions, Operand, Sql } from '../definition.ts';
import { orderTerm } from '../ordering.ts';
import { packed } from '../sql-pieces.ts';

/** A group's values that are not null, as a list that may be empty. */
export function valuesOf(call: CompiledAggregate, value: Operand, options: NativeAggregateOptions = {}): Operand {
  const list = call.native('list', [value], { where: `${value} IS NOT NULL`, ...options });
  return call.operand(`coalesce(${list}, [])`, new ArrayType(value.type), false);
}

/** A group's rows in which none of the values is null, as a list of structs. DISTINCT is of whole rows. */
export function rowsOf(
  call: CompiledAggregate,
  values: readonly Operand[],
  options: NativeAggregateOptions = {},
): Operand {
  const type = new StructType(values.map((value) => new StructField('', value.type)));
  const where = [allPresent(values), ...(options.where ? [options.where] : [])].join(' AND ');
  return valuesOf(call, call.operand(packed(values), type), { ...options, where });
}

export const allPresent = (values: readonly Operand[]): Sql =>
  values.map((value) => `${value} IS NOT NULL`).join(' AND ');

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

export function refuseDistinctOrder({ name, distinct }: AnalysedCall): void {
  if (!distinct) return;
  throw new AnalysisError('INVALID_WITHIN_GROUP_EXPRESSION.DISTINCT_UNSUPPORTED', `${name} takes no DISTINCT.`);
}
