import { AnalysisError } from '../../core/errors.ts';
import type { PlanOf } from '../../plan/plan.ts';
import { type Attribute, newAttribute, newId, refer } from '../../plan/resolved-expr.ts';
import type { Computed, ResolvedPlan } from '../../plan/resolved-plan.ts';
import type { DataType } from '../../types/data-types.ts';
import { sameShape } from '../../types/type-traits.ts';
import type { Analyzer } from '../analyzer.ts';
import { widerType } from '../coercion.ts';
import { implicitCast } from '../constants.ts';
import { projected, type Relation } from '../relation.ts';
import { alignedByName } from './by-name.ts';
import { requireComparable, resolveDeduplicate } from './grouping.ts';

export function resolveSetOperation(
  node: PlanOf<'setOperation'>,
  left: Relation,
  right: Relation,
  analyzer: Analyzer,
): Relation {
  if (node.byName) {
    return resolveSetOperation(
      { ...node, byName: false },
      ...alignedByName(left, right, node.allowMissingColumns ?? false, analyzer),
      analyzer,
    );
  }
  const { operation, all } = node;
  const types = commonTypes(operation.toUpperCase(), left.plan.output, right.plan.output, analyzer);
  const [first, second] = [widened(left, types, analyzer), widened(right, types, analyzer)];
  // The nulls inside the second side's arrays and structs come with its values, or when Spark casts any column.
  const keepsTypes = operation !== 'union' && first === left.plan && second === right.plan;
  const seen = new Set<number>();
  const output = first.output.map((column, index) => {
    const [inFirst, inSecond] = [column.nullable, second.output[index]!.nullable];
    const nullable = { union: inFirst || inSecond, intersect: inFirst && inSecond, except: inFirst }[operation];
    // The first side's ids are kept for its `df.col`; but a column that it has twice may differ on the other side.
    const id = seen.has(column.id) ? newId() : column.id;
    seen.add(id);
    const type = keepsTypes ? column.type : types[index]!;
    return { ...column, id, type, nullable };
  });
  if (operation !== 'union') {
    requireComparable(output, operation);
    return { plan: { kind: operation, all, left: first, right: second, output } };
  }
  const inputs = [first, second].flatMap((side) => (side.kind === 'union' ? side.inputs : [side]));
  const union: Relation = { plan: { kind: 'union', inputs, output } };
  return all ? union : resolveDeduplicate(undefined, union, analyzer);
}

function commonTypes(
  operation: string,
  left: readonly Attribute[],
  right: readonly Attribute[],
  { settings }: Analyzer,
): DataType[] {
  if (left.length !== right.length) {
    throw new AnalysisError(
      'NUM_COLUMNS_MISMATCH',
      `${operation} needs inputs with the same number of columns, but the first has ${left.length} and the second has ${right.length}.`,
    );
  }
  return left.map(({ name, type }, index) => {
    const other = right[index]!.type;
    const common = widerType(type, other, settings) ?? (sameShape(type, other) ? type : undefined);
    if (common) return common;
    throw new AnalysisError(
      'INCOMPATIBLE_COLUMN_TYPE',
      `${operation} needs compatible columns, but column ${index + 1}, \`${name}\`, is "${type.sql()}" in the first input and "${other.sql()}" in the second.`,
      {
        hint: 'Columns are matched by position. unionByName matches them by name.',
      },
    );
  });
}

function widened(input: Relation, types: readonly DataType[], { settings }: Analyzer): ResolvedPlan {
  const computed: Computed[] = [];
  const output = input.plan.output.map((column, index) => {
    if (sameShape(column.type, types[index]!)) return column;
    const expr = implicitCast(refer(column), types[index]!, settings);
    const cast = newAttribute(column.name, expr);
    computed.push({ id: cast.id, expr });
    return cast;
  });
  return computed.length === 0 ? input.plan : projected(input, output, computed).plan;
}
