import { unsupported } from '../../core/errors.ts';
import type { Plan } from '../../plan/plan.ts';
import type { Analyzer } from '../analyzer.ts';
import type { Relation } from '../relation.ts';
import { oneRow } from '../relation.ts';
import { Scope } from '../scope.ts';
import { resolveLimit, resolveOrderBy } from './ordering.ts';
import { resolveExtend, resolvePipedAggregate, resolveSetColumn } from './pipes.ts';
import { resolvePivotClause, resolveUnpivotClause } from './reshape.ts';
import { resolveSelect } from './select.ts';
import { resolveLateralView, resolveTableFunction } from './table-functions.ts';
import { resolveSqlText, resolveTable, resolveWith } from './tables.ts';
import { resolveValues } from './values.ts';

export function resolveSqlLeaf(node: Plan, analyzer: Analyzer): Relation {
  switch (node.kind) {
    case 'sql':
      return resolveSqlText(node, analyzer);
    case 'table':
      return resolveTable(node, analyzer);
    case 'with':
      return resolveWith(node, analyzer);
    case 'tableFunction':
      return resolveTableFunction(node.call, analyzer);
    case 'values':
      return resolveValues(node.rows, analyzer);
    case 'oneRow':
      return oneRow();
    default:
      throw unsupported(node.kind);
  }
}

export function resolveSqlOperator(node: Plan, input: Relation, analyzer: Analyzer): Relation {
  const scope = new Scope(analyzer, [input]);
  switch (node.kind) {
    case 'select':
      return resolveSelect(node, input, analyzer);
    case 'orderBy':
      return resolveOrderBy(node.keys, node.global, input, analyzer);
    case 'limitBy':
    case 'offsetBy':
      return resolveLimit(node.kind === 'limitBy' ? 'limit' : 'offset', node.count, input, scope);
    case 'piped':
      return { plan: input.plan, hidden: input.hidden, broadcast: input.broadcast };
    case 'extend':
      return resolveExtend(node, input, scope);
    case 'setColumn':
      return resolveSetColumn(node, input, scope);
    case 'pipedAggregate':
      return resolvePipedAggregate(node, input, scope);
    case 'lateralView':
      return resolveLateralView(node, input, scope);
    case 'pivotClause':
      return resolvePivotClause(node, input, scope);
    case 'unpivotClause':
      return resolveUnpivotClause(node, input, scope);
    default:
      throw unsupported(node.kind);
  }
}
