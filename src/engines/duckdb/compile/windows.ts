import { constantOf } from '../../../analyzer/constants.ts';
import { unsupported } from '../../../core/errors.ts';
import type { Operand, Sql } from '../../../functions/definition.ts';
import { groupingKey, orderingKey, orderTerm, sortingKey } from '../../../functions/ordering.ts';
import type { FrameBound, WindowFrame } from '../../../plan/expr.ts';
import type { Resolved } from '../../../plan/resolved-expr.ts';
import type { ResolvedPlanOf } from '../../../plan/resolved-plan.ts';
import { Decimal } from '../../../types/decimal.ts';
import { isTimestamp } from '../../../types/type-traits.ts';
import type { Statement } from '../run/statement.ts';
import { listsRows } from './few-rows.ts';
import type { NativeCall } from './native-calls.ts';
import { NativeCalls } from './native-calls.ts';
import { ascending, type Select } from './select.ts';
import type { Step } from './step.ts';

const FRAMELESS = new Set(['row_number', 'ntile', 'lag', 'lead', 'rank', 'dense_rank', 'percent_rank', 'cume_dist']);

/** Each row may list all the others. */
const FEW_ROWS = 500;

export async function compileWindows(
  { windows, input }: ResolvedPlanOf<'window'>,
  select: Select,
  step: Step,
): Promise<Select> {
  const { statement } = step;
  const live = windows.filter(({ id }) => step.isReadAbove(id));
  if (live.length === 0) return select;
  const natives = new NativeCalls(select, step);
  const calls = live.map(({ expr }) => expr);
  const fewRows = (await listsRows(calls, input, FEW_ROWS, statement.execution))
    ? natives.fewRows(FEW_ROWS)
    : undefined;
  let partitionKeys: Operand[] = [];
  let orderKeys: Operand[] = [];
  const results = live.map(({ id, expr }) => {
    const { partitionBy, orderBy, frame } = expr.window;
    partitionKeys = partitionBy.map((key) => natives.input(key, (value) => groupingKey(statement, value)));
    orderKeys = orderBy.map(({ child }) => natives.input(child, (value) => sortingKey(statement, value)));
    const terms = orderBy.map((key, index) => orderTerm(`${orderKeys[index]}`, key));
    const complete = (call: NativeCall): Sql => {
      const isFrameless = FRAMELESS.has(call.name);
      // Spark's sort is stable, so rows that tie stay as they arrived. In a range frame they must still tie.
      const tiesCount =
        call.order === 'input' ||
        (!isFrameless && frame?.unit === 'rows' && (frame.lower !== 'unbounded' || frame.upper !== 'unbounded'));
      const stable = tiesCount ? [...terms, select.arrivalOrder()] : terms;
      const sortsWindow = isFrameless || frame?.unit === 'rows';
      // The ties are broken by the window's own order where that may be, and else inside the call.
      const [ofWindow, ofCall] = sortsWindow ? [stable, undefined] : [terms, stable.join(', ')];
      const clauses = [
        partitionKeys.length > 0 && `PARTITION BY ${partitionKeys.join(', ')}`,
        ofWindow.length > 0 && `ORDER BY ${ofWindow.join(', ')}`,
        !isFrameless && frame && frameSql(frame, orderBy[0]?.child, statement),
      ];
      return `${call.write(call.order === 'input' ? ofCall : call.order)} OVER (${clauses.filter(Boolean).join(' ')})`;
    };
    return [id, natives.compile(expr, { fewRows }, complete)] as const;
  });
  const keeps = (id: number): boolean => natives.inputs.has(id) || step.isReadAbove(id);
  select.close(keeps);
  for (const [sql, id] of natives.calls) select.columns.set(id, sql);
  // Spark leaves the rows sorted as the last window needed them.
  const last = live.at(-1)!.expr.window;
  select.order = [
    ...partitionKeys.map((key) => ascending(select.add(orderingKey(statement, key)))),
    ...last.orderBy.map((key, index) => ({ ...key, child: select.add(`${orderKeys[index]}`) })),
    ...select.order,
  ];
  const resultIds = new Set(natives.calls.values());
  select.close((id) => resultIds.has(id) || keeps(id));
  for (const [id, sql] of results) select.columns.set(id, sql);
  select.shuffleKeys = partitionKeys;
  return select;
}

function frameSql({ unit, lower, upper }: WindowFrame<Resolved>, key: Resolved | undefined, statement: Statement): Sql {
  const bound = (value: FrameBound<Resolved>, side: Sql): Sql => {
    if (typeof value === 'string') return value === 'current' ? 'CURRENT ROW' : `UNBOUNDED ${side}`;
    if (value.type.kind === 'interval')
      throw unsupported('A window frame bounded by an interval of both months and days');
    const offset = String(constantOf(value, statement.settings));
    if (offset === 'null')
      throw unsupported(`A window frame whose bound ${value.label} does not fit ${value.type.sql()}`);
    const size =
      value.type.kind === 'decimal' || /e/.test(offset)
        ? Decimal.from(offset).toString().replace('-', '')
        : offset.replace('-', '');
    return `${distance(size, value, unit === 'range' ? key : undefined, statement)} ${offset.startsWith('-') ? 'PRECEDING' : 'FOLLOWING'}`;
  };
  return `${unit.toUpperCase()} BETWEEN ${bound(lower, 'PRECEDING')} AND ${bound(upper, 'FOLLOWING')}`;
}

function distance(size: Sql, bound: Resolved, key: Resolved | undefined, statement: Statement): Sql {
  if (!key) return size;
  if (key.type.kind !== 'date' && !isTimestamp(key.type)) return `CAST('${size}' AS ${statement.sqlType(key.type)})`;
  if (bound.type.kind === 'yearMonthInterval') return `to_months(${size})`;
  return bound.type.kind === 'dayTimeInterval' ? `to_microseconds(${size})` : `to_days(${size})`;
}
