import { AnalysisError } from '../../../core/errors.ts';
import type { Settings } from '../../../core/settings.ts';
import { type Expr, mapChildren } from '../../../plan/expr.ts';
import { inputsOf, type Plan, plan, withInputs } from '../../../plan/plan.ts';
import { expressionsOf, mapExpressions } from '../../../plan/plan-expressions.ts';
import type { StructType } from '../../../types/data-types.ts';
import { nodesOf } from '../plan-tools.ts';

// `df.col('x')` finds its column through the id of `df`, which the server cannot see behind a checkpoint. Column
// names and qualifiers do survive one, so such a reference is pointed at the checkpoint instead.

interface HiddenLineage {
  /** The ids behind the checkpoint, each with the qualifier that its columns have there. */
  readonly qualifiers: ReadonlyMap<number, string | undefined>;
  readonly inputId: number;
  readonly hasQualifiers: boolean;
  readonly repeatedNames: ReadonlySet<string>;
}

const lineages = new WeakMap<Plan, HiddenLineage>();

const visibleNodes = (root: Plan): Plan[] => nodesOf(root, (node) => (lineages.has(node) ? [] : inputsOf(node)));

const hasQualifiers = (root: Plan): boolean =>
  visibleNodes(root).some(
    (node) => lineages.get(node)?.hasQualifiers ?? ['alias', 'join', 'sql', 'table'].includes(node.kind),
  );

/** The same plan, with a qualifier on each side of a join that has none, to tell its columns from the other's. */
export function qualified(node: Plan): Plan {
  if (lineages.has(node) || node.kind === 'setOperation') return node;
  const side = (input: Plan): Plan =>
    node.kind === 'join' && !hasQualifiers(input)
      ? plan({ kind: 'alias', input, name: `frame${input.id}` })
      : qualified(input);
  return withInputs(node, inputsOf(node).map(side));
}

/** Notes that `replacement` has the columns of `input`, but not its plan. */
export function keepLineage(replacement: Plan, input: Plan, schema: StructType, settings: Settings): void {
  const qualifiers = new Map<number, string | undefined>();
  const waiting: [Plan, string | undefined][] = [[input, undefined]];
  for (const [node, outer] of waiting) {
    if (qualifiers.has(node.id)) continue;
    const qualifier = outer ?? (node.kind === 'alias' ? node.name : undefined);
    qualifiers.set(node.id, qualifier);
    const inner = lineages.get(node);
    for (const [id, own] of inner?.qualifiers ?? []) if (!qualifiers.has(id)) qualifiers.set(id, qualifier ?? own);
    for (const child of inner ? [] : inputsOf(node)) waiting.push([child, qualifier]);
  }
  const names = schema.fieldNames().map((name) => settings.nameKey(name));
  const repeatedNames = new Set(names.filter((name, index) => names.indexOf(name) !== index));
  lineages.set(replacement, { qualifiers, inputId: input.id, hasQualifiers: hasQualifiers(input), repeatedNames });
}

const frameOf = (expr: Expr): number | undefined => ('planId' in expr ? expr.planId : undefined);

/** The node, with its references to frames behind a checkpoint pointed at that checkpoint. */
export function redirected(node: Plan, settings: Settings): Plan {
  if (!expressionsOf(node).some((expr) => frameOf(expr) !== undefined)) return node;
  const visible = visibleNodes(node).slice(1);
  if (!visible.some((below) => lineages.has(below))) return node;
  const redirect = (expr: Expr): Expr => {
    const id = frameOf(expr);
    if (id === undefined) return mapChildren(expr, redirect);
    if (visible.some((below) => below.id === id)) return expr;
    const [holder, rival] = visible.filter((below) => lineages.get(below)?.qualifiers.has(id));
    if (!holder) return expr;
    if (rival) {
      throw new AnalysisError('AMBIGUOUS_COLUMN_REFERENCE', "A column's frame is on both sides of a join.", {
        hint: "Name the sides with alias(), and write col('name.column').",
      });
    }
    const lineage = lineages.get(holder)!;
    const qualifier = lineage.qualifiers.get(id);
    if (expr.kind === 'column') {
      const isRepeated = qualifier !== undefined && lineage.repeatedNames.has(settings.nameKey(expr.parts[0]!));
      return { ...expr, parts: isRepeated ? [qualifier, ...expr.parts] : expr.parts, planId: holder.id };
    }
    if (expr.kind === 'regex') return { ...expr, planId: holder.id };
    if (id === lineage.inputId) return { kind: 'star', planId: holder.id };
    return qualifier === undefined ? expr : { kind: 'star', target: [qualifier] };
  };
  return mapExpressions(node, redirect);
}
