import { Column } from '../../plan/column.ts';
import type { CallExpr } from '../../plan/expr.ts';
import type { Fn } from '../define.ts';

/** An aggregate function, over the different values alone. */
export const distinctCall =
  <Parameters extends unknown[], Result>(fn: Fn<Parameters, Result>): Fn<Parameters, Result> =>
  (...args) =>
    new Column({ ...(fn(...args).expr as CallExpr), distinct: true });
