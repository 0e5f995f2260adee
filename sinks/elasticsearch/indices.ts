import { AnalysisError, type StructType } from 'firesteel/connector';
import type { Cluster } from './cluster.ts';
import type { DocumentStyle } from './documents.ts';
import { wholeNumberFields } from './fractions.ts';
import { pathOf, quoted } from './index-names.ts';
import { isJsonObject } from './json.ts';
import type { IndexMapping, Mappings } from './mapping.ts';
import { markedSchema, mergedType, metaWith, ownColumns } from './marks.ts';
import { hasTemplates, MAP_MAPPINGS, missingProperties } from './new-mappings.ts';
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

/** Creates an index, unless someone else, or an attempt whose reply was lost, has just done so. */
export async function createIndex(cluster: Cluster, name: string, body?: object): Promise<void> {
  await cluster
    .call({ method: 'PUT', path: pathOf(name), body, purpose: `create the index ${quoted(name)}` })
    .catch(unlessCreated);
}

function unlessCreated(error: unknown): void {
  if (!(error instanceof ServerError && error.type === 'resource_already_exists_exception')) throw error;
}

/** Creates it bare, so that the user's index templates have the first word on its mapping. */
async function createIndexOrStream(cluster: Cluster, name: string): Promise<void> {
  try {
    await createIndex(cluster, name);
  } catch (error) {
    if (!(error instanceof ServerError && error.detail.includes('creates data streams only'))) throw error;
    const purpose = `create the data stream ${quoted(name)}`;
    await cluster.call({ method: 'PUT', path: `/_data_stream${pathOf(name)}`, purpose }).catch(unlessCreated);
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

/** What the bulk pipeline must know of an index. */
export interface Target {
  readonly isDataStream: boolean;
  /** Paths of fields that may be given a fraction, which their mapping would cut off without a word. */
  readonly wholeNumberFields: readonly (readonly string[])[];
}

export interface Preparation extends Pick<DocumentStyle, 'nan'> {
  readonly schema: StructType;
  readonly mayCreate: boolean;
}

/** Maps the columns that the index lacks, and records their types. What is mapped already stays as it is. */
async function extendMapping(
  cluster: Cluster,
  index: string,
  mapping: IndexMapping,
  { schema, nan }: Preparation,
): Promise<void> {
  const marked = markedSchema(mapping);
  const merged = mergedType(marked, ownColumns(schema, mapping, marked));
  for (const map of MAP_MAPPINGS) {
    const properties = hasTemplates(mapping) ? undefined : missingProperties(schema, mapping, { nan, map });
    if (!properties && merged.equals(marked)) return;
    const body = { properties, _meta: metaWith(mapping, { schema: merged.jsonValue() }) };
    try {
      await cluster.call({
        method: 'PUT',
        path: pathOf(index, '_mapping'),
        body,
        purpose: `map the columns in ${quoted(index)}`,
      });
      return;
    } catch (error) {
      if (!(error instanceof ServerError && error.detail.includes(`for type [${map.type}]`))) throw error;
    }
  }
}

/** Of several indices behind one name, the one that takes the writes. */
async function writeIndexOf(cluster: Cluster, name: string, indices: readonly string[]): Promise<string> {
  if (indices.length === 1) return indices[0]!;
  const reply = await cluster
    .call<Record<string, { aliases: Record<string, { is_write_index?: boolean }> }>>({
      method: 'GET',
      path: `/_alias${pathOf(name)}`,
      purpose: `look up the alias ${quoted(name)}`,
    })
    .catch(ignoring(404));
  // A data stream's backing indices sort by date and generation.
  return indices.find((index) => reply?.[index]?.aliases[name]?.is_write_index) ?? indices.toSorted().at(-1)!;
}

export function notCreatedError(cluster: Cluster, name: string): AnalysisError {
  return new AnalysisError('ES_INDEX_NOT_FOUND', `There is no index ${quoted(name)} at ${cluster.address}.`, {
    hint: "None is created for update or delete, or with 'es.index.auto.create' off.",
  });
}

const MAPPING_RACES = 3;

async function prepare(cluster: Cluster, name: string, preparation: Preparation): Promise<Target> {
  for (let attempt = 0; ; attempt++) {
    const mappings = await mappingsOf(cluster, name);
    if (!mappings?.size) {
      if (!preparation.mayCreate || attempt > MAPPING_RACES) throw notCreatedError(cluster, name);
      await createIndexOrStream(cluster, name);
      continue;
    }
    const index = await writeIndexOf(cluster, name, [...mappings.keys()]);
    const mapping = mappings.get(index)!;
    try {
      await extendMapping(cluster, index, mapping, preparation);
    } catch (error) {
      // Another writer may have mapped a field since we looked.
      if (error instanceof ServerError && error.status === 400 && attempt < MAPPING_RACES) continue;
      throw error;
    }
    return {
      isDataStream: index !== name && '_data_stream_timestamp' in mapping,
      wholeNumberFields: wholeNumberFields(preparation.schema, mapping),
    };
  }
}

/** Makes sure that an index exists and maps every column, before any row is sent to it. */
export async function prepareIndex(cluster: Cluster, name: string, preparation: Preparation): Promise<Target> {
  const target = await prepare(cluster, name, preparation).catch((error: unknown) => {
    if (!(error instanceof ServerError && error.errorClass === 'ES_ACCESS_DENIED')) throw error;
    cluster.context.notice(
      `This login may not set up the mapping of ${quoted(name)}, so the server maps any new field.`,
    );
  });
  return target ?? { isDataStream: false, wholeNumberFields: [] };
}
