// The SQL functions that a warehouse keeps, each with its database.

import type { SqlFunction } from '../../plan/declarations.ts';
import type { StructType } from '../../types/data-types.ts';
import { typeFromJson } from '../../types/type-json.ts';
import { findFunctionEntry, requireDatabase, type TableKey } from '../warehouse/layout.ts';
import { qualifiedName, type TableContext } from './context.ts';
import { requireValidName } from './create.ts';

export async function findStoredFunction(
  name: readonly string[],
  database: string,
  context: TableContext,
): Promise<SqlFunction | undefined> {
  const key = context.keyOf(
    name.map((part) => part.toLowerCase()),
    database,
  );
  const entry = findFunctionEntry(await context.contents(), key);
  if (!entry) return undefined;
  const [parameters, returns] = [typeFromJson(entry.parameters) as StructType, typeFromJson(entry.returns)];
  return { ...entry, name: qualifiedName(key), parameters, returns };
}

/** `decide` is asked again if another process changes the catalog first. */
export async function changeFunction(
  key: TableKey,
  context: TableContext,
  decide: (isPresent: boolean) => SqlFunction | 'drop' | 'keep',
): Promise<void> {
  await context.warehouse.update((contents) => {
    const old = findFunctionEntry(contents, key);
    const wanted = decide(old !== undefined);
    if (wanted === 'keep') return undefined;
    const database = requireDatabase(contents, key.database);
    const functions = (database.functions ?? []).filter((entry) => entry !== old);
    if (wanted !== 'drop') {
      requireValidName(key.name);
      const { parameters, returns } = wanted;
      functions.push({ ...wanted, name: key.name, parameters: parameters.jsonValue(), returns: returns!.jsonValue() });
    }
    return { databases: contents.databases.map((other) => (other === database ? { ...database, functions } : other)) };
  });
}
