import { orderTerm } from '../../functions/ordering.ts';
import type { SortKey } from '../../plan/expr.ts';
import type { Resolved } from '../../plan/resolved-expr.ts';
import { type Computed, type ResolvedPlan, resolvedInputsOf } from '../../plan/resolved-plan.ts';
import type { ExplainMode } from '../engine.ts';

const MAX_ITEMS = 25;
const MAX_LINES = 2000;

/** The operators that will run, in the user's names. Nothing is run to make it. */
export function explainPlan(root: ResolvedPlan, mode: ExplainMode): string {
  const lines: string[] = [];
  const pending = [{ plan: root, first: '', rest: '' }];
  for (let next = pending.pop(); next && lines.length < MAX_LINES; next = pending.pop()) {
    const { plan, first, rest } = next;
    lines.push(`${first}${describe(plan)}`);
    const inputs = resolvedInputsOf(plan).map((input, index, all) => {
      const isLast = index === all.length - 1;
      return { plan: input, first: `${rest}${isLast ? '+- ' : ':- '}`, rest: `${rest}${isLast ? '   ' : ':  '}` };
    });
    pending.push(...inputs.reverse());
  }
  const tree = `${lines.join('\n')}\n${pending.length > 0 ? '...\n' : ''}`;
  const schema = root.output.map(({ name, type }) => `${name}: ${type.simpleString()}`).join(', ');
  return `${mode === 'simple' ? '' : `== Analyzed Logical Plan ==\n${schema}\n\n`}== Physical Plan ==\n${tree}`;
}

function list(items: readonly string[]): string {
  const more = items.length > MAX_ITEMS ? [`... ${items.length - MAX_ITEMS} more`] : [];
  return `[${[...items.slice(0, MAX_ITEMS), ...more].join(', ')}]`;
}

const labels = (entries: readonly Computed[]): string => list(entries.map(({ expr }) => expr.label));
const sortKeys = (keys: readonly SortKey<Resolved>[]): string =>
  list(keys.map((key) => orderTerm(key.child.label, key)));

function describe(plan: ResolvedPlan): string {
  const columns = list(plan.output.map(({ name }) => name));
  switch (plan.kind) {
    case 'range':
      return `Range (${plan.start}, ${plan.end}, step=${plan.step}, splits=${plan.partitions})`;
    case 'local':
    case 'values':
      return `LocalTableScan ${columns}`;
    case 'scan':
      return `Scan ${plan.source.description} ${columns}`;
    case 'project': {
      const computed = new Map(plan.computed.map(({ id, expr }) => [id, expr.label]));
      return `Project ${list(plan.output.map(({ id, name }) => ((computed.get(id) ?? name) === name ? name : `${computed.get(id)} AS ${name}`)))}`;
    }
    case 'filter':
      return `Filter ${plan.condition.label}`;
    case 'aggregate':
      return `HashAggregate(keys=${labels(plan.keys)}, functions=${labels(plan.aggregates)})`;
    case 'window':
      return `Window ${labels(plan.windows)}`;
    case 'generate':
      return `Generate ${plan.generator.label}`;
    case 'sort':
      return `${plan.global ? 'Sort' : 'SortWithinPartitions'} ${sortKeys(plan.keys)}`;
    case 'join':
      return `${plan.broadcast ? 'BroadcastHashJoin' : 'Join'} ${plan.type}${plan.condition ? `, ${plan.condition.label}` : ''}${plan.broadcast ? `, broadcasting the ${plan.broadcast} side` : ''}`;
    case 'repartition': {
      const { by } = plan;
      const keys =
        by.kind === 'hash'
          ? ` ${list(by.keys.map(({ label }) => label))}`
          : by.kind === 'range'
            ? ` ${sortKeys(by.keys)}`
            : '';
      return `Exchange ${by.kind}${keys}${plan.partitions ? `, ${plan.partitions} partitions` : ''}`;
    }
    case 'coalesce':
      return `Coalesce ${plan.partitions}`;
    case 'limit':
    case 'offset':
    case 'tail':
      return `${capitalized(plan.kind)} ${plan.count}`;
    case 'cache':
      return `InMemoryTableScan ${columns}`;
    default:
      return `${capitalized(plan.kind)} ${columns}`;
  }
}

const capitalized = (word: string): string => `${word[0]!.toUpperCase()}${word.slice(1)}`;
