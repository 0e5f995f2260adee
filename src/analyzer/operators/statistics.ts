import { AnalysisError } from '../../core/errors.ts';
import type { PlanOf } from '../../plan/plan.ts';
import { newAttribute, type Resolved, refer } from '../../plan/resolved-expr.ts';
import { ArrayType, DoubleType, LongType, StringType } from '../../types/data-types.ts';
import { isNumeric } from '../../types/type-traits.ts';
import { Aggregation } from '../aggregation.ts';
import { builder } from '../builder.ts';
import { applyFunction } from '../calls.ts';
import { type Item, itemOf, resolveItems } from '../items.ts';
import { containsKind, project } from '../projection.ts';
import { passedThrough, type Relation, schemaOf } from '../relation.ts';
import { Scope } from '../scope.ts';
import { pivotOnValues } from './reshaping.ts';

const DESCRIBED = ['count', 'mean', 'stddev', 'min', 'max'];
const SUMMARIZED = ['count', 'mean', 'stddev', 'min', '25%', '50%', '75%', 'max'];

export function resolveDescribe({ names }: PlanOf<'describe'>, input: Relation, scope: Scope): Relation {
  const columns = names.map((name) => ({ expr: scope.resolveName(name), names: [name.replace(/^`(.*)`$/s, '$1')] }));
  return summarize(DESCRIBED, names.length > 0 ? columns : scope.columns.map(itemOf), input, scope);
}

export const resolveSummary = ({ statistics }: PlanOf<'summary'>, input: Relation, scope: Scope): Relation =>
  summarize(statistics.length > 0 ? statistics : SUMMARIZED, scope.columns.map(itemOf), input, scope);

/** A row for each statistic, and a column of text for each numeric or string column. */
function summarize(statistics: readonly string[], given: readonly Item[], input: Relation, scope: Scope): Relation {
  const { analyzer } = scope;
  const { apply, cast, int, text, struct } = builder(analyzer);
  const columns = given.filter(({ expr }) => isNumeric(expr.type) || expr.type.kind === 'string');
  // The columns of one type share an array, so that the long SQL of a cast to text is written once for all of them.
  const types = [...new Set(columns.map(({ expr }) => expr.type.simpleString()))];
  const arrays = types.map((): Resolved[] => []);
  const places = columns.map(({ expr }) => {
    const array = types.indexOf(expr.type.simpleString());
    return { array, element: arrays[array]!.push(expr) - 1 };
  });
  const rows = statistics.map((name) => {
    const texts = arrays.map((values) => {
      const results = values.map((value) => statistic(name, value, scope));
      return cast(applyFunction('array', results, analyzer), new ArrayType(StringType));
    });
    return struct([{ ...text(name), nullable: true }, ...texts].map((value, index) => [`c${index}`, value]));
  });
  const table = { expr: apply('inline', apply('array', ...rows)), names: ['summary', ...types] };
  const { plan } = new Aggregation(input, [], analyzer).project([table]);
  const [summary, ...texts] = plan.output;
  const cells = places.map(({ array, element }, index) => ({
    expr: apply('get', refer(texts[array]!), int(element)),
    names: [columns[index]!.names[0]!],
  }));
  return { plan: project({ plan }, [itemOf(summary!), ...cells], analyzer).plan };
}

function statistic(name: string, value: Resolved, scope: Scope): Resolved {
  const { apply, cast, literal } = builder(scope.analyzer);
  const number = value.type.kind === 'string' ? cast(value, DoubleType, 'try') : value;
  const key = name.toLowerCase();
  if (key === 'count_distinct') return applyFunction('count', [value], scope.analyzer, { distinct: true });
  if (['count', 'approx_count_distinct', 'min', 'max'].includes(key)) return apply(key, value);
  if (key === 'mean' || key === 'stddev') return apply(key, number);
  const percent = /^\d*\.?\d+%$/.test(name) ? Number.parseFloat(name) : Number.NaN;
  if (percent <= 100) return apply('percentile_approx', number, literal(percent / 100, DoubleType));
  throw new AnalysisError('INVALID_ARGUMENT', `'${name}' is not a statistic.`, {
    hint: `Use ${SUMMARIZED.join(', ')}, count_distinct, or another percentage.`,
  });
}

export function resolveCrosstab(node: PlanOf<'crosstab'>, input: Relation, scope: Scope): Relation {
  const { apply, cast, text, int, literal } = builder(scope.analyzer);
  const asText = (name: string): Resolved => apply('coalesce', cast(scope.resolveName(name), StringType), text('null'));
  const keys = [
    {
      expr: { ...asText(node.first), nullable: scope.resolveName(node.first).nullable },
      names: [`${node.first}_${node.second}`],
    },
  ];
  const column = apply('replace', asText(node.second), text('`'), text(''));
  const counts = pivotOnValues(
    node,
    input,
    { keys, column, aggregates: [{ expr: apply('count', int(1)), names: ['count'] }] },
    scope.analyzer,
  );
  const [key, ...cells] = counts.plan.output;
  const filled = cells.map((cell) => ({
    expr: apply('coalesce', refer(cell), literal(0n, LongType)),
    names: [cell.name],
  }));
  return project(counts, [itemOf(key!), ...filled], scope.analyzer);
}

export function resolveFrequentItems(
  { names, support }: PlanOf<'frequentItems'>,
  input: Relation,
  scope: Scope,
): Relation {
  const { apply, int } = builder(scope.analyzer);
  const items = names.map((name) => ({
    expr: apply('_frequent_items', scope.resolveName(name), int(Math.trunc(1 / support))),
    names: [`${name}_freqItems`],
  }));
  return project(input, items, scope.analyzer);
}

export function resolveObserve({ name, metrics }: PlanOf<'observe'>, input: Relation, { analyzer }: Scope): Relation {
  // The same ids, so that a frame's `df.col` still names them; but a column that is there twice is scanned twice.
  const output = input.plan.output.map((column, index, all) =>
    all.findIndex(({ id }) => id === column.id) < index ? newAttribute('', column) : column,
  );
  const observed = { schema: schemaOf(output), description: name };
  const rows: Relation = { plan: { kind: 'scan', source: observed, output }, origin: input.origin };
  const items = resolveItems(metrics, new Scope(analyzer, [rows]));
  const plain = items.find(({ expr }) => !containsKind(expr, 'aggregate') && containsKind(expr, 'attribute'));
  if (plain)
    throw new AnalysisError(
      'INVALID_OBSERVED_METRICS.NON_AGGREGATE_FUNC_ARG_IS_ATTRIBUTE',
      `The metric "${plain.expr.label}" is no aggregate.`,
    );
  const { plan } = passedThrough(input, {
    kind: 'observe',
    name,
    observed,
    metrics: new Aggregation(rows, [], analyzer).project(items).plan,
  });
  return { plan };
}
