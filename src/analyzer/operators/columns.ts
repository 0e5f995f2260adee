import { AnalysisError } from '../../core/errors.ts';
import type { PlanOf } from '../../plan/plan.ts';
import { type Attribute, newAttribute, refer } from '../../plan/resolved-expr.ts';
import type { Computed } from '../../plan/resolved-plan.ts';
import { quoteName } from '../../types/data-types.ts';
import { parsed } from '../expressions.ts';
import { type Item, itemOf, resolveItem } from '../items.ts';
import { computeItems, containsKind, project } from '../projection.ts';
import { projected, type Relation } from '../relation.ts';
import type { Scope } from '../scope.ts';
import { SelectList } from '../sql/select-list.ts';

/** Each column replaces all of its name, in place, or else comes last. */
export function resolveWithColumns({ columns }: PlanOf<'withColumns'>, input: Relation, scope: Scope): Relation {
  const { settings } = scope;
  const seen = new Set<string>();
  const aliases = columns.map(({ name, expr, metadata }) => {
    if (seen.has(settings.nameKey(name)))
      throw new AnalysisError('COLUMN_ALREADY_EXISTS', `The column ${quoteName(name)} is given twice.`);
    seen.add(settings.nameKey(name));
    return { kind: 'alias', child: expr, names: [name], metadata } as const;
  });
  // One column can name no other. It alone is visited, so that a step costs little however wide the frame is.
  const only = aliases.length === 1 ? resolveItem(aliases[0]!, scope) : undefined;
  if (only && !containsKind(only.expr, 'aggregate')) {
    const added = computeItems(input, [only]);
    const output = placed(scope.columns, added.columns.flat(), ({ name }) => name, scope);
    return projected(added.relation, output, added.computed);
  }
  const entries = placed<Item | (typeof aliases)[number]>(
    scope.columns.map(itemOf),
    aliases,
    ({ names }) => names[0]!,
    scope,
  );
  const list = new SelectList(entries, scope);
  if (list.items.some(({ expr }) => containsKind(expr, 'aggregate'))) return project(input, list.items, scope.analyzer);
  return list.project(input);
}

function placed<Entry>(
  existing: readonly Entry[],
  added: readonly Entry[],
  nameOf: (entry: Entry) => string,
  { settings }: Scope,
): Entry[] {
  const result = existing.slice();
  for (const entry of added) {
    const name = nameOf(entry);
    let replaced = false;
    for (let index = 0; index < existing.length; index++) {
      if (!settings.sameName(nameOf(existing[index]!), name)) continue;
      result[index] = entry;
      replaced = true;
    }
    if (!replaced) result.push(entry);
  }
  return result;
}

/** A renamed column is a new one, as in Spark: the old frame's `df.col` no longer names it. */
function renamed(input: Relation, nameAt: (column: Attribute, index: number) => string | undefined): Relation {
  const computed: Computed[] = [];
  const output = input.plan.output.map((column, index) => {
    const name = nameAt(column, index);
    if (name === undefined) return column;
    const renamedColumn = newAttribute(name, column, column.metadata);
    computed.push({ id: renamedColumn.id, expr: refer(column) });
    return renamedColumn;
  });
  return projected(input, output, computed);
}

export function resolveRename({ renames }: PlanOf<'rename'>, input: Relation, { settings }: Scope): Relation {
  return renamed(input, ({ name }) =>
    renames.reduce<string | undefined>(
      (current, [from, to]) => (settings.sameName(current ?? name, from) ? to : current),
      undefined,
    ),
  );
}

export function resolveToDF(
  names: readonly string[],
  input: Relation,
  errorClass = 'ASSIGNMENT_ARITY_MISMATCH',
): Relation {
  const { length } = input.plan.output;
  if (names.length === length) return renamed(input, (_, index) => names[index]);
  throw new AnalysisError(
    errorClass,
    `There are ${length} columns, but ${names.length} names: ${names.map(quoteName).join(', ')}.`,
  );
}

/** A name that is not there is no error. */
export function resolveDrop({ names, columns }: PlanOf<'drop'>, input: Relation, scope: Scope): Relation {
  const dropped = columns
    .map((expr) => parsed(expr, scope))
    .map((expr) => {
      const match = expr.kind === 'column' ? scope.match(expr) : undefined;
      return match?.fields.length === 0 ? match.attribute.id : undefined;
    });
  const isKept = ({ id, name }: Attribute): boolean =>
    !dropped.includes(id) && !names.some((other) => scope.settings.sameName(other, name));
  return projected(input, scope.columns.filter(isKept));
}

export function resolveAlias(qualifier: string, input: Relation, namespace?: readonly string[]): Relation {
  const { plan } = projected(
    input,
    input.plan.output.map((column) => ({ ...column, qualifier, namespace })),
  );
  const hidden = input.hidden
    ?.filter((column) => column.isAboutFile)
    .map((column) => ({ ...column, qualifier, namespace }));
  return { plan, hidden, broadcast: input.broadcast };
}
