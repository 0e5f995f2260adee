import { NullType, StringType } from '../types/data-types.ts';
import { scalar } from './define.ts';

/** Fails the query with an error class and a message, for the checks that the analyzer adds. */
export const FAIL = '_fail';

scalar({
  name: FAIL,
  args: [StringType, StringType],
  returns: NullType,
  nullable: true,
  unfoldable: true,
  duckdb: (call, _errorClass, message) => `CAST(${call.fail(String(call.constant(0)), message)} AS BOOLEAN)`,
});
