import './pivoting.ts';

export * from './collecting.ts';
export * from './folds.ts';
export { grouping, grouping_id } from './grouping.ts';
export * from './moments.ts';
export * from './percentiles.ts';
export * from './picks.ts';
export * from './totals.ts';
