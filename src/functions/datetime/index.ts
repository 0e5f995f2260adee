import './arithmetic.ts';
import './cast-functions.ts';

export * from './current.ts';
export * from './dates.ts';
export * from './epoch.ts';
export * from './fields.ts';
export { make_dt_interval, make_interval, make_ym_interval, try_make_interval } from './intervals.ts';
export {
  make_date,
  make_time,
  make_timestamp,
  make_timestamp_ltz,
  make_timestamp_ntz,
  try_make_timestamp,
  try_make_timestamp_ltz,
  try_make_timestamp_ntz,
} from './make.ts';
export * from './patterns.ts';
export * from './times.ts';
export * from './truncation.ts';
export { timestamp_add, timestamp_diff } from './units.ts';
export * from './windows.ts';
export * from './zones.ts';
