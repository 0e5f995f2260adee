import type { CallExpr, Expr, SortKey } from './expr.ts';
import type { Plan } from './plan.ts';

export interface GroupBy {
  readonly keys: readonly Expr[] | 'all';
  /** ROLLUP, CUBE and GROUPING SETS all come down to these. Each lists positions in `keys`, which may repeat a key. */
  readonly sets?: readonly (readonly number[])[] | undefined;
}

export interface CommonTable {
  readonly name: string;
  readonly plan: Plan;
  readonly columns?: readonly string[] | undefined;
  /** How often the text names it. */
  readonly uses: number;
  /** MAX RECURSION LEVEL */
  readonly maxRounds?: number | undefined;
}

/** Nodes that only the SQL parser makes, so a cluster never meets them: it is sent the text. */
export type Parsed =
  | { kind: 'oneRow' }
  | { kind: 'values'; rows: readonly (readonly Expr[])[] }
  | { kind: 'with'; input: Plan; tables: readonly CommonTable[]; recursive: boolean }
  /** One query block. Its clauses resolve together, since each may name what another defines. */
  | {
      kind: 'select';
      input: Plan;
      columns: readonly Expr[];
      distinct: boolean;
      groupBy?: GroupBy | undefined;
      having?: Expr | undefined;
      qualify?: Expr | undefined;
      orderBy?: readonly SortKey[] | undefined;
    }
  /** ORDER BY over a set operation or a bracketed query, or SORT BY. A number is a position. */
  | { kind: 'orderBy'; input: Plan; keys: readonly SortKey[]; global: boolean }
  | { kind: 'limitBy' | 'offsetBy'; input: Plan; count: Expr }
  /** For each left row, the `count` right rows with the least distance or the greatest similarity. */
  | {
      kind: 'nearestJoin';
      left: Plan;
      right: Plan;
      type: 'inner' | 'left';
      count: number;
      by: 'distance' | 'similarity';
      ranking: Expr;
    }
  /** The input of `|> WHERE` or `|> ORDER BY`, which see its columns and nothing behind them. */
  | { kind: 'piped'; input: Plan }
  /** `|> EXTEND` */
  | { kind: 'extend'; input: Plan; columns: readonly Expr[] }
  /** `|> AGGREGATE`. A key that is a number is a position among the input's columns. */
  | { kind: 'pipedAggregate'; input: Plan; keys: readonly Expr[]; aggregates: readonly Expr[] }
  /** `|> SET name = value`, of a column that must exist. */
  | { kind: 'setColumn'; input: Plan; name: string; value: Expr }
  | {
      kind: 'lateralView';
      input: Plan;
      call: CallExpr;
      outer: boolean;
      table?: string | undefined;
      names: readonly string[];
    }
  | { kind: 'pivotClause'; input: Plan; aggregates: readonly Expr[]; columns: readonly Expr[]; values: readonly Expr[] }
  | {
      kind: 'unpivotClause';
      input: Plan;
      valueNames: readonly string[];
      variable: string;
      groups: readonly Readonly<{ columns: readonly Expr[]; name?: string | undefined }>[];
      includeNulls: boolean;
    };
