import { isDeepStrictEqual } from 'node:util';
import type { Cluster } from './cluster.ts';
import type { Design, IndexSettings } from './design.ts';
import { pathOf, quoted } from './index-names.ts';
import { createIndex, isForDataStreams, unlessCreated } from './indices.ts';
import { isJsonObject, member, printJson } from './json.ts';
import { type IndexMapping, mergedMapping, type Properties } from './mapping.ts';
import { ignoring, isDenied, ServerError } from './server-errors.ts';

// The requests that make an index and shape it. Each goes by the name that the user gave, since a login may have
// privileges on an alias and none on the index behind it.

/** No index takes an array for a document, so this writes nothing. */
const EMPTY_WRITE = Buffer.from('{"create":{}}\n[]\n');

/**
 * Creates an index or a data stream before its first row, so that its columns can be mapped. Templates apply as usual.
 * It gives what is left to apply of the design.
 */
export async function createTarget(
  cluster: Cluster,
  name: string,
  design: Design,
  optional: IndexSettings,
): Promise<Design> {
  const purpose = `create ${quoted(name)}`;
  try {
    await createIndex(cluster, name, design, optional);
    return { ...design, settings: {} };
  } catch (error) {
    if (isForDataStreams(error)) {
      await cluster.call({ method: 'PUT', path: `/_data_stream${pathOf(name)}`, purpose }).catch(unlessCreated);
    } else if (isDenied(error) && Object.keys(design.settings).length === 0) {
      // The privilege `auto_configure` creates an index only by way of a write.
      await cluster.call({ method: 'POST', path: pathOf(name, '_bulk?pipeline=_none'), body: EMPTY_WRITE, purpose });
    } else throw error;
    return design;
  }
}

export async function putMapping(cluster: Cluster, name: string, mapping: IndexMapping): Promise<void> {
  const path = pathOf(name, '_mapping?write_index_only=true');
  await cluster.call({ method: 'PUT', path, body: mapping, purpose: `map the fields of ${quoted(name)}` });
}

/** For a login that may not look at an index. Undefined if it has no way to find out. */
export const existsUnseen = (cluster: Cluster, name: string): Promise<boolean | undefined> =>
  putMapping(cluster, name, { properties: {} }).then(
    () => true,
    (error: unknown) => (error instanceof ServerError && error.status === 404 ? false : ignoring(400, 403)(error)),
  );

/** Maps as many of the fields as the server takes, and gives its reason for each of the others. */
export async function putEach(
  cluster: Cluster,
  name: string,
  properties: Properties,
): Promise<Map<string, ServerError>> {
  const entries = Object.entries(properties);
  try {
    if (entries.length > 0) await putMapping(cluster, name, { properties });
    return new Map();
  } catch (error) {
    if (!(error instanceof ServerError && error.status === 400)) throw error;
    if (entries.length === 1) return new Map([[entries[0]![0], error]]);
  }
  const refused: [string, ServerError][] = [];
  for (const entry of entries) refused.push(...(await putEach(cluster, name, Object.fromEntries([entry]))));
  return new Map(refused);
}

/** Whether `held` says all that `wanted` does. */
function satisfies(held: unknown, wanted: unknown): boolean {
  if (!isJsonObject(wanted)) return held !== undefined && printJson(held) === printJson(wanted);
  return isJsonObject(held) && Object.entries(wanted).every(([key, value]) => satisfies(member(held, key), value));
}

/** Changes only what differs, so that a job can say the same every night. The server refuses what cannot change. */
export async function applyDesign(
  cluster: Cluster,
  name: string,
  held: IndexMapping,
  design: Design,
): Promise<IndexMapping> {
  const { mappings, settings } = design;
  if (Object.keys(settings).length > 0) {
    const [path, purpose] = [pathOf(name, '_settings'), `apply 'es.index.settings' to ${quoted(name)}`];
    const reply = await cluster
      .call<Record<string, { settings: IndexSettings }>>({ method: 'GET', path: `${path}?flat_settings=true`, purpose })
      .catch(ignoring(403));
    const changes = Object.entries(settings).filter(
      ([key, value]) => !reply || Object.values(reply).some((index) => !isDeepStrictEqual(index.settings[key], value)),
    );
    if (changes.length > 0) await cluster.call({ method: 'PUT', path, body: Object.fromEntries(changes), purpose });
  }
  if (satisfies(held, mappings)) return held;
  // The server takes a nested field for an object unless its type is repeated, and replaces `_meta` whole.
  const touched = Object.entries(held.properties ?? {}).filter(([field]) => member(mappings.properties, field));
  const merged = mergedMapping<IndexMapping>({ properties: Object.fromEntries(touched) }, mappings);
  const changes = { ...merged, ...(mappings._meta && { _meta: { ...held._meta, ...mappings._meta } }) };
  await putMapping(cluster, name, changes);
  return mergedMapping(held, changes);
}
