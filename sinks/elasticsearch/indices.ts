import { AnalysisError } from 'firesteel/connector';
import type { Cluster } from './cluster.ts';
import type { Design, IndexSettings } from './design.ts';
import { pathOf, quoted } from './index-names.ts';
import { isJsonObject } from './json.ts';
import type { IndexMapping, Mappings } from './mapping.ts';
import { countMatches } from './search.ts';
import { ignoring, ServerError } from './server-errors.ts';

/** The mapping of each index that a name stands for, or undefined if it stands for none. */
export async function mappingsOf(cluster: Cluster, name: string): Promise<Mappings | undefined> {
  const call = { method: 'GET', path: pathOf(name, '_mapping'), purpose: `open the index ${quoted(name)}` } as const;
  const reply = await cluster.call<Record<string, { mappings?: IndexMapping }>>(call).catch((error: unknown) => {
    if (error instanceof ServerError && error.type === 'index_not_found_exception') return undefined;
    throw error;
  });
  if (reply === undefined) return undefined;
  if (!isJsonObject(reply) || Object.values(reply).some((index) => !index?.mappings))
    throw cluster.notElasticsearch(call);
  return new Map(Object.entries(reply).map(([index, { mappings }]) => [index, mappings!]));
}

export const isForDataStreams = (error: unknown): boolean =>
  error instanceof ServerError && error.detail.includes('creates data streams only');

/** For `catch`: someone else, or an attempt whose reply was lost, has just created it. */
export function unlessCreated(error: unknown): void {
  if (!(error instanceof ServerError && error.type === 'resource_already_exists_exception')) throw error;
}

/** The `optional` settings are left out if the server cannot follow them. */
export async function createIndex(
  cluster: Cluster,
  name: string,
  body: Design & { aliases?: object },
  optional: IndexSettings = {},
): Promise<void> {
  const call = { method: 'PUT', path: pathOf(name), purpose: `create the index ${quoted(name)}` } as const;
  try {
    await cluster
      .call({ ...call, body: { ...body, settings: { ...optional, ...body.settings } } })
      .catch(unlessCreated);
  } catch (error) {
    if (Object.keys(optional).length === 0 || !(error instanceof ServerError && error.status === 400)) throw error;
    await createIndex(cluster, name, body);
  }
}

export async function refresh(cluster: Cluster, name: string): Promise<void> {
  await cluster.call({ method: 'POST', path: pathOf(name, '_refresh'), purpose: `refresh the index ${quoted(name)}` });
}

/** Counts what was written a moment ago too. */
export async function countDocuments(cluster: Cluster, name: string): Promise<number> {
  await refresh(cluster, name).catch(ignoring(403));
  return (await countMatches(cluster, name)).documents;
}

export function notCreatedError(cluster: Cluster, name: string): AnalysisError {
  return new AnalysisError('ES_INDEX_NOT_FOUND', `There is no index ${quoted(name)} at ${cluster.address}.`, {
    hint: "None is created for update or delete, or with 'es.index.auto.create' off.",
  });
}

/** Of several indices behind one name, the one that takes the writes. */
export async function writeIndexOf(cluster: Cluster, name: string, indices: readonly string[]): Promise<string> {
  if (indices.length === 1) return indices[0]!;
  const reply = await cluster
    .call<Record<string, { aliases: Record<string, { is_write_index?: boolean }> }>>({
      method: 'GET',
      path: pathOf(name, '_alias'),
      purpose: `look up the alias ${quoted(name)}`,
    })
    .catch(ignoring(404));
  // A data stream's backing indices sort by date and generation.
  return indices.find((index) => reply?.[index]?.aliases[name]?.is_write_index) ?? indices.toSorted().at(-1)!;
}
