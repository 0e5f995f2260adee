import { isDeepStrictEqual } from 'node:util';
import { type DataType, StructField, StructType } from 'firesteel/connector';
import type { Cluster } from './cluster.ts';
import type { Design, IndexSettings } from './design.ts';
import { pathOf, quoted } from './index-names.ts';
import { elementOf, type FieldMapping, type IndexMapping, type Mappings, mappingAt } from './mapping.ts';
import { isOurMapping } from './new-mappings.ts';
import { ignoring } from './server-errors.ts';

// A column that is read from an index carries its mapping in its metadata, so that a write can map it the same way.
// Metadata follows a column through filters, joins and new names, and is dropped when the value is computed anew.

const KEY = 'firesteel.elasticsearch';
const VERSION = 1;

interface Carried {
  readonly version: number;
  readonly mapping: IndexMapping;
  /** The analyzers and normalizers of its index, if the mapping names any. */
  readonly settings?: IndexSettings | undefined;
}

const namesAnalysis = (mapping: unknown): boolean => /(analyzer|normalizer)":/.test(JSON.stringify(mapping));

/** What the indices define of analysis, if a mapping needs it. */
export async function analysisOf(cluster: Cluster, target: string, mappings: Mappings): Promise<IndexSettings> {
  if (!namesAnalysis([...mappings.values()])) return {};
  const reply = await cluster
    .call<Record<string, { settings: IndexSettings }>>({
      method: 'GET',
      path: pathOf(target, '_settings/index.analysis.*,index.max_*_diff?flat_settings=true'),
      purpose: `read the settings of ${quoted(target)}`,
    })
    .catch(ignoring(403));
  return Object.assign({}, ...Object.values(reply ?? {}).map(({ settings }) => settings));
}

export function carrying({ name, dataType }: StructField, mapping: IndexMapping, analysis: IndexSettings): StructField {
  const carried: Carried = { version: VERSION, mapping, settings: namesAnalysis(mapping) ? analysis : undefined };
  // As text, since Spark's metadata cannot hold every JSON value.
  return new StructField(name, dataType, true, { [KEY]: JSON.stringify(carried) });
}

/** Notes the mapping of each column on which the indices agree, unless its type says it all. */
export function withMappings(schema: StructType, mappings: Mappings, analysis: IndexSettings): StructType {
  const fields = schema.fields.map((field) => {
    const [first, ...others] = [...mappings.values()]
      .map((mapping) => mappingAt(mapping, field.name))
      .filter((own) => own !== undefined);
    const isAgreed = first && others.every((other) => isDeepStrictEqual(other, first));
    return isAgreed && !isOurMapping(first, field.dataType) ? carrying(field, first, analysis) : field;
  });
  return new StructType(fields);
}

export function carriedBy({ metadata }: StructField): Carried | undefined {
  const text = metadata[KEY];
  const carried = typeof text === 'string' ? (JSON.parse(text) as Carried) : undefined;
  return carried?.version === VERSION ? carried : undefined;
}

/** The mapping less the fields that a struct no longer has. */
function pruned(mapping: FieldMapping, type: DataType): FieldMapping {
  const struct = elementOf(type);
  if (struct.kind !== 'struct' || !mapping.properties) return mapping;
  const entries = struct.fields.flatMap(({ name, dataType }) => {
    const field = mappingAt(mapping, name);
    return field ? [[name, pruned(field, dataType)]] : [];
  });
  return { ...mapping, properties: Object.fromEntries(entries) };
}

/** What a frame's columns carry from the indices that they came from. */
export function carriedDesign(schema: StructType): Design {
  const columns = schema.fields.flatMap((field) => {
    const carried = carriedBy(field);
    return carried ? [{ ...carried, field }] : [];
  });
  const entries = columns.map(({ field, mapping }) => [field.name, pruned(mapping, field.dataType)]);
  return {
    mappings: { properties: Object.fromEntries(entries) },
    settings: Object.assign({}, ...columns.map(({ settings }) => settings)),
  };
}
