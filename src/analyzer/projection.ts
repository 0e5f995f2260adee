import { AnalysisError } from '../core/errors.ts';
import { findFunction } from '../functions/table.ts';
import {
  type Attribute,
  findIn,
  mapResolved,
  newAttribute,
  newId,
  operandsOf,
  type Resolved,
  type ResolvedOf,
  refer,
  rewrite,
} from '../plan/resolved-expr.ts';
import type { Computed } from '../plan/resolved-plan.ts';
import type { StructType } from '../types/data-types.ts';
import { Aggregation } from './aggregation.ts';
import type { Analyzer } from './analyzer.ts';
import { nestedGenerator } from './checks.ts';
import { fingerprint } from './fingerprint.ts';
import type { Item } from './items.ts';
import { projected, type Relation } from './relation.ts';

export const containsKind = (expr: Resolved, kind: Resolved['kind']): boolean =>
  findIn(expr, (part) => part.kind === kind) !== undefined;

/** A select list over its input. If it holds an aggregate, all rows are one group. */
export function project(input: Relation, items: readonly Item[], analyzer: Analyzer): Relation {
  if (items.some(({ expr }) => containsKind(expr, 'aggregate')))
    return new Aggregation(input, [], analyzer).project(items);
  const { relation, columns, computed } = computeItems(input, items);
  return { ...projected(relation, columns.flat(), computed), behind: input };
}

interface ComputedItems {
  /** The input, with the windows and generators that the items hold. */
  readonly relation: Relation;
  /** Each item's columns. */
  readonly columns: readonly (readonly Attribute[])[];
  readonly computed: readonly Computed[];
}

export function computeItems(input: Relation, items: readonly Item[]): ComputedItems {
  let { relation, exprs } = extractWindows(
    input,
    items.map(({ expr }) => expr),
  );
  const computed: Computed[] = [];
  const columns = items.map(({ names, metadata, source }, index) => {
    const expr = exprs[index]!;
    const nested = (expr.kind === 'generator' ? operandsOf(expr) : [expr]).find((part) =>
      containsKind(part, 'generator'),
    );
    if (nested) throw nestedGenerator(expr);
    if (expr.kind === 'generator') {
      const { plan } = generate(relation, expr, names, false);
      const added = plan.output.slice(relation.plan.output.length);
      relation = { ...relation, plan };
      return added;
    }
    if (source && expr.kind === 'attribute' && expr.id === source.id) return [source];
    const column = newAttribute(names[0]!, expr, metadata ?? source?.metadata);
    computed.push({ id: column.id, expr });
    return [source ? { ...column, qualifier: source.qualifier } : column];
  });
  return { relation, columns, computed };
}

/** Moves window functions into operators of their own, and gives the expressions with columns in their place. */
export function extractWindows(
  input: Relation,
  exprs: readonly Resolved[],
): { relation: Relation; exprs: readonly Resolved[] } {
  const windows = new Map<string, Computed<ResolvedOf<'window'>>>();
  const innermostOut = (part: Resolved): Resolved | undefined => {
    if (part.kind !== 'window') return undefined;
    if (operandsOf(part).some((child) => containsKind(child, 'window')))
      return mapResolved(part, (child) => rewrite(child, innermostOut));
    const key = fingerprint(part);
    if (!windows.has(key)) windows.set(key, { id: newId(), expr: part });
    return refer({ ...part, id: windows.get(key)!.id, name: part.label });
  };
  if (!exprs.some((expr) => containsKind(expr, 'window'))) return { relation: input, exprs };
  const rewritten = exprs.map((expr) => rewrite(expr, innermostOut));
  const plan = {
    kind: 'window',
    input: input.plan,
    windows: [...windows.values()],
    output: input.plan.output,
  } as const;
  return extractWindows({ ...input, plan }, rewritten);
}

/** The input's columns, then the generator's. */
export function generate(
  input: Relation,
  generator: ResolvedOf<'generator'>,
  names: readonly string[],
  outer: boolean,
  qualifier?: string,
): Relation {
  const { fields } = generator.type as StructType;
  if (names.length > 0 && names.length !== fields.length) {
    throw new AnalysisError(
      'UDTF_ALIAS_NUMBER_MISMATCH',
      `"${generator.label}" gives ${fields.length} columns, but has the names ${names.join(', ')}.`,
    );
  }
  const definition = findFunction(generator.name);
  const keepsRows = outer || (definition?.kind === 'generator' && definition.outer === true);
  const added = fields.map((field, index) => ({
    ...newAttribute(names[index] ?? field.name, { type: field.dataType, nullable: field.nullable || keepsRows }),
    qualifier,
  }));
  const output = [...input.plan.output, ...added];
  return {
    hidden: input.hidden,
    plan: {
      kind: 'generate',
      input: input.plan,
      generator,
      outer: keepsRows,
      generated: added.map(({ id }) => id),
      output,
    },
  };
}
