import { JsonFault, type Options } from 'firesteel/connector';
import { splitList } from '../support.ts';
import { digitsOf, isJsonObject, type JsonObject, parseJson, printJson } from './json.ts';
import { type FieldMapping, type IndexMapping, mergedMapping } from './mapping.ts';
import { fileOption, invalidOption } from './options.ts';

/** By full name, such as `index.number_of_shards`, with values as the server gives them back. */
export type IndexSettings = Readonly<Record<string, unknown>>;

/** A mapping and settings that an index should have. */
export interface Design {
  readonly mappings: IndexMapping;
  readonly settings: IndexSettings;
}

export const NO_DESIGN: Design = { mappings: {}, settings: {} };

const [MAPPING, SETTINGS, TYPES] = ['es.index.mapping', 'es.index.settings', 'es.mapping.types'];

/** Settings that the server gives each index, and refuses or misreads when they are copied. */
const SERVERS_OWN =
  /^index\.(uuid|version\.|creation_date|provided_name|history\.uuid|resize\.|shrink\.|routing\.allocation\.initial_recovery\.|verified_|remote_store\.|lifecycle\.indexing_complete)/;

/** Settings in any of the server's spellings, less those that no new index can be given. */
export function flatSettings(settings: JsonObject): IndexSettings {
  const textOf = (json: unknown): unknown =>
    Array.isArray(json) ? json.map(textOf) : typeof json === 'boolean' ? String(json) : (digitsOf(json) ?? json);
  const entriesOf = (json: unknown, key: string): [string, unknown][] =>
    isJsonObject(json)
      ? Object.entries(json).flatMap(([name, inner]) => entriesOf(inner, key ? `${key}.${name}` : name))
      : [[key.startsWith('index.') ? key : `index.${key}`, textOf(json)]];
  return Object.fromEntries(entriesOf(settings, '').filter(([key]) => !SERVERS_OWN.test(key)));
}

/** An option that holds a JSON object, or names a file that does. */
function jsonOption(options: Options, key: string): JsonObject {
  const given = options.get(key)?.trim();
  if (!given) return {};
  const text = /^[{[]/.test(given) ? given : fileOption(options, key)!.toString().trim();
  try {
    const json = parseJson(text);
    if (isJsonObject(json)) return json;
  } catch (error) {
    if (error instanceof JsonFault) throw invalidOption(key, `is not valid JSON (${error.reason})`);
    throw error;
  }
  throw invalidOption(key, 'is not a JSON object');
}

const isDefinition = (json: unknown): json is { mappings?: JsonObject; settings?: JsonObject } =>
  isJsonObject(json) && (isJsonObject(json.mappings) || isJsonObject(json.settings));

/** Takes the body that creates an index, also under the index's name as `GET /index` gives it. */
function definitionIn(json: JsonObject, key: string): { mappings?: JsonObject; settings?: JsonObject } | undefined {
  const [only, ...others] = Object.values(json);
  const definition = isDefinition(json) ? json : others.length === 0 && !json.properties && isDefinition(only) && only;
  if (!definition) return undefined;
  // The aliases of a saved index are its own.
  const extra = Object.keys(json).find(
    (name) => definition === json && name !== 'mappings' && name !== 'settings' && printJson(json[name]) !== '{}',
  );
  if (extra) throw invalidOption(key, `has '${extra}', and only 'mappings' and 'settings' are applied`);
  return definition;
}

/** The entries of `es.mapping.types`: `place:geo_point, code:keyword`, or JSON whose values may be whole mappings. */
function typesOf(options: Options): [path: string, mapping: FieldMapping][] {
  const given = options.get(TYPES)?.trim() ?? '';
  const entries = given.startsWith('{')
    ? Object.entries(jsonOption(options, TYPES))
    : splitList(given).map((entry) => /^(.+?)\s*:\s*(\w+)$/s.exec(entry)?.slice(1) ?? [entry]);
  return entries.map(([path, type]) => {
    if (typeof type === 'string' || isJsonObject(type)) return [path!, typeof type === 'string' ? { type } : type];
    throw invalidOption(
      TYPES,
      `gives no type for \`${path}\``,
      `Write 'place:geo_point, code:keyword', or JSON such as {"v":{"type":"dense_vector","dims":3}}.`,
    );
  });
}

/** What the options ask of the index. `fieldOf` gives the dotted path in the documents of a column that they name. */
export function designOf(options: Options, fieldOf: (column: string) => string): Design {
  const [mapping, settings] = [jsonOption(options, MAPPING), jsonOption(options, SETTINGS)];
  const first = definitionIn(mapping, MAPPING) ?? { mappings: mapping };
  const second = definitionIn(settings, SETTINGS) ?? { settings };
  const { _meta, ...given } = mergedMapping<IndexMapping>(second.mappings ?? {}, first.mappings ?? {});
  // A mapping that was saved from one of our indices has the marks of that index.
  const { firesteel: _marks, ...meta } = _meta ?? {};
  const types = typesOf(options).map(([column, type]) =>
    fieldOf(column)
      .split('.')
      .reduceRight((inner, name): FieldMapping => ({ properties: { [name]: inner } }), type),
  );
  return {
    mappings: types.reduce(mergedMapping, { ...given, ...(Object.keys(meta).length > 0 && { _meta: meta }) }),
    settings: { ...flatSettings(first.settings ?? {}), ...flatSettings(second.settings ?? {}) },
  };
}
