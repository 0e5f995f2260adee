import { functionNames } from '../functions/table.ts';
import type { CommandOf } from '../plan/command.ts';
import { type Plan, viewKey } from '../plan/plan.ts';
import { declaredTypeOf } from '../sql/types.ts';
import type { StructField } from '../types/data-types.ts';
import { metadataText } from '../types/declared-types.ts';
import { result } from './results.ts';
import type { SessionState } from './session-state.ts';
import { GLOBAL_DATABASE } from './views.ts';

export const LISTING = {
  tables: 'namespace STRING NOT NULL, tableName STRING NOT NULL, isTemporary BOOLEAN NOT NULL',
  views: 'namespace STRING NOT NULL, viewName STRING NOT NULL, isTemporary BOOLEAN NOT NULL',
};

export const DESCRIPTION = 'col_name STRING NOT NULL, data_type STRING NOT NULL, comment STRING';

export const describedColumn = (field: StructField): [name: string, type: string, comment: string | null] => [
  field.name,
  declaredTypeOf(field).simpleString(),
  metadataText(field, 'comment') ?? null,
];

/** In these patterns `*` is any text and `|` separates the choices. Case does not count. */
export function matcher(pattern = '*'): (name: string) => boolean {
  const choices = pattern
    .trim()
    .toLowerCase()
    .split('|')
    .map((choice) => choice.split('*'));
  const fits = (name: string, [head, ...rest]: string[]): boolean => {
    const tail = rest.pop();
    if (tail === undefined || !name.startsWith(head!)) return name === head;
    const end = rest.reduce(
      (at, part) => (name.includes(part, at) ? name.indexOf(part, at) + part.length : Number.POSITIVE_INFINITY),
      head!.length,
    );
    return end + tail.length <= name.length && name.endsWith(tail);
  };
  return (name) => choices.some((parts) => fits(name.toLowerCase(), parts));
}

export function showViews(command: CommandOf<'show'>, session: SessionState): Plan {
  const { what, database, pattern } = command;
  const isGlobal = database?.join('.').toLowerCase() === GLOBAL_DATABASE;
  const matches = matcher(pattern);
  const rows = Array.from(
    session.catalog.views,
    ([key, { name }]) => [key === viewKey([name]) ? '' : GLOBAL_DATABASE, name.toLowerCase(), true] as const,
  )
    .filter(([namespace, name]) => (isGlobal || namespace === '') && matches(name))
    .sort((a, b) => b[0].length - a[0].length || (a[1] < b[1] ? -1 : 1));
  const own = result(LISTING[what], rows);
  return isGlobal ? own : session.metastore.show(command, own);
}

export function showFunctions({ scope, pattern }: CommandOf<'showFunctions'>, session: SessionState): Plan {
  const matches = matcher(pattern);
  return session.enqueue(async (engine, job) => {
    const own =
      scope === 'system'
        ? []
        : [...job.catalog.functions.keys(), ...(await session.metastore.userFunctions(engine, job))];
    const rows = [...new Set([...(scope === 'user' ? [] : functionNames()), ...own])]
      .filter((name) => matches(name.slice(name.lastIndexOf('.') + 1)))
      .sort()
      .map((name) => [name]);
    return result('function STRING NOT NULL', rows);
  });
}

export function describe(session: SessionState, node: Plan, namesOnly: boolean): Plan {
  return session.enqueue(async (engine, job) => {
    const { fields } = await engine.schema(node, job);
    if (namesOnly)
      return result(
        'col_name STRING NOT NULL',
        fields.map(({ name }) => [name]),
      );
    return result(DESCRIPTION, fields.map(describedColumn));
  });
}
