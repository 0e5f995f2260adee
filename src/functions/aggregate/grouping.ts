import { AnalysisError } from '../../core/errors.ts';
import { ByteType, LongType } from '../../types/data-types.ts';
import type { Col, Fn } from '../define.ts';
import { scalar } from '../define.ts';
export function refuseGrouping({ name }: { readonly name: string }): never {
  throw new AnalysisError('UNSUPPORTED_GROUPING_EXPRESSION', `${name}() needs a cube, a rollup or grouping sets.`);
}

// The analyzer replaces these two with the grouping's own column.
/** 1 where a cube or a rollup has left this key out of the grouping, and else 0. */
export const grouping: Fn<[key: Col], number> = scalar({
  name: 'grouping',
  args: ['any'],
  returns: ByteType,
  nullable: false,
  unfoldable: true,
  duckdb: refuseGrouping,
});
/** The `grouping` of every key, as the bits of one number. */
export const grouping_id: Fn<Col[], bigint> = scalar({
  name: 'grouping_id',
  args: [],
  rest: 'any',
  returns: LongType,
  nullable: false,
  unfoldable: true,
  duckdb: refuseGrouping,
});
