import {
  AnalysisError,
  asNullable,
  type DataType,
  isNested,
  type Job,
  type Options,
  type Partition,
  type ReadRequest,
  type ScanRequest,
  SparkError,
  StringType,
  StructField,
  StructType,
  type Table,
  unsupported,
} from 'firesteel/connector';
import { analysisOf, carrying, withMappings } from './carried.ts';
import { Cluster } from './cluster.ts';
import type { ElasticsearchClient } from './connector.ts';
import { fieldName, type ReadStyle } from './decoders.ts';
import type { IndexSettings } from './design.ts';
import { selectFields } from './field-selection.ts';
import { checkedName, noIndexError, quoted, resourceOf, withoutType } from './index-names.ts';
import { mappingsOf } from './indices.ts';
import { type FieldMapping, type IndexMapping, isVector, type Mappings, mappingAt, mergedMapping } from './mapping.ts';
import { metaWith } from './marks.ts';
import { CONNECTOR_OPTIONS, duration, esOptions, flag, invalidOption, list, refuseClientOptions } from './options.ts';
import { METADATA_TYPE, pageDecoder } from './page-decoder.ts';
import { allOf, pushedQueries, type Query } from './pushdown.ts';
import { arrayDepths, SchemaFinder } from './read-schema.ts';
import { countMatches, searchPage, searchPath } from './search.ts';
import { isDenied } from './server-errors.ts';
import { type Search, Snapshot } from './snapshot.ts';
import { userQuery } from './user-query.ts';

/** How many documents are looked at to find which fields hold arrays. */
const SAMPLE_SIZE = 1000;
const EMPTY_BATCH_ROWS = 65_536;

/** A path is a name, whatever it holds. Only `es.resource` may be a list or a pattern, as in es-hadoop. */
function targetOf({ paths }: ReadRequest, options: Options): string {
  const resource = resourceOf(options, 'read');
  if (resource !== undefined) {
    const parts = resource.split(',').map((part) => part.trim());
    for (const part of parts) if (part !== '_all') checkedName(part.replace(/^-|\*/g, 'x'));
    return parts.join(',');
  }
  const names = paths.length > 0 ? paths : [options.get('path') ?? []].flat();
  if (names.length === 0) throw noIndexError();
  return names
    .map((name) => checkedName(withoutType(name)!, "To read a pattern or a list, put it in 'es.resource'."))
    .join(',');
}

/** How the indices are searched, whatever for. */
export const pagingOf = (options: Options, mappings: Mappings): Omit<Search, 'target' | 'query'> => ({
  indices: mappings.size,
  hasVectors: [...mappings.values()].some(holdsVector),
  withVersions: flag(options, 'es.read.metadata.version', false),
  pageSize: options.integer('es.scroll.size', 0, 1) || undefined,
  keepAliveMillis: duration(options, 'es.scroll.keepalive') ?? 300_000,
  documentsPerSlice: options.integer('es.input.max.docs.per.partition', 0, 1) || undefined,
});

class IndexSource implements Table {
  schema = new StructType();
  description = '';
  #hasGivenSchema = false;
  readonly #query: Query | undefined;
  readonly #metadataColumn: string | undefined;
  readonly #isJson: boolean;

  constructor(
    private readonly target: string,
    private readonly options: Options,
    private readonly client: ElasticsearchClient | undefined,
  ) {
    this.#query = userQuery(options);
    this.#isJson = flag(options, 'es.output.json', false);
    this.#metadataColumn = flag(options, 'es.read.metadata', false)
      ? (options.get('es.read.metadata.field') ?? '_metadata')
      : undefined;
  }

  async open(given: StructType | undefined, job: Job): Promise<this> {
    this.#hasGivenSchema = given !== undefined;
    const cluster = this.#connect(job);
    const mappings = await this.#mappings(cluster);
    if (given && this.#isJson) throw invalidOption('es.output.json', 'cannot go with a schema');
    const found = given ? asNullable(given) : await this.#findSchema(cluster, mappings);
    const fields = found.fields.filter(({ name }) => name !== this.#metadataColumn);
    if (this.#metadataColumn) fields.push(new StructField(this.#metadataColumn, METADATA_TYPE));
    this.schema = new StructType(fields);
    this.description = `Elasticsearch ${quoted(this.target)} at ${cluster.address}`;
    return this;
  }

  async scan({ columns, filters, limit }: ScanRequest, job: Job): Promise<readonly Partition[]> {
    const { options, target } = this;
    const cluster = this.#connect(job);
    // An overwrite may have put another index behind the name since the schema was found.
    const mappings = await this.#mappings(cluster);
    if (mappings.size === 0) return [];
    const style: ReadStyle = {
      emptyAsNull: flag(options, 'es.read.field.empty.as.null', false),
      isJson: this.#isJson,
      sameName: (a, b) => job.settings.sameName(a, b),
      rounded: this.#hasGivenSchema ? undefined : (field, type) => job.notice(roundingNotice(target, field, type)),
    };
    const chosen = columns.map((column) => this.schema.fields[column]!);
    const withMetadata = chosen.length > 0 && chosen.at(-1)!.name === this.#metadataColumn;
    const wanted = new StructType(withMetadata ? chosen.slice(0, -1) : chosen);
    const pushes = flag(options, 'es.pushdown', true) && !this.#isJson;
    const pushed = pushes ? pushedQueries(filters, this.schema, [...mappings.values()], style.emptyAsNull) : [];
    const isNarrow = pushes && wanted.length < this.schema.length - (this.#metadataColumn ? 1 : 0);
    const search = {
      ...pagingOf(options, mappings),
      target,
      query: allOf(this.#query ?? { match_all: {} }, ...pushed),
      fields: isNarrow ? filterableFields(wanted, mappings, style) : undefined,
      limit,
    };
    if (chosen.length === 0) return [rowsWithoutColumns((await countMatches(cluster, target, search.query)).documents)];
    return new Snapshot(cluster, search, job).open(pageDecoder(wanted, withMetadata, mappings, style));
  }

  #connect(job: Job): Cluster {
    const cluster = new Cluster(this.options, this.client, job);
    job.defer(() => cluster.close());
    return cluster;
  }

  async #mappings(cluster: Cluster): Promise<Mappings> {
    const unseen = (error: unknown): Mappings => {
      if (!isDenied(error)) throw error;
      if (this.#hasGivenSchema) return new Map([[this.target, {}]]);
      throw new SparkError(error.errorClass, error.detail, {
        hint: "Finding the columns takes the privilege 'view_index_metadata'. Without it, give a schema().",
      });
    };
    const mappings = (await mappingsOf(cluster, this.target).catch(unseen)) ?? new Map<string, IndexMapping>();
    if (mappings.size === 0 && !flag(this.options, 'es.index.read.missing.as.empty', false)) {
      throw new AnalysisError('ES_INDEX_NOT_FOUND', `There is no index ${quoted(this.target)} at ${cluster.address}.`, {
        hint: "Check the name, or set 'es.index.read.missing.as.empty'.",
      });
    }
    for (const [index, { _source }] of mappings) {
      if (_source?.enabled === false)
        throw unsupported(`Reading ${quoted(index)}, which does not store its documents' _source,`);
      if (_source?.includes || _source?.excludes)
        cluster.context.notice(
          `${quoted(index)} stores only part of each document. The fields that it leaves out read as null.`,
        );
    }
    return mappings;
  }

  async #findSchema(cluster: Cluster, mappings: Mappings): Promise<StructType> {
    const { options, target } = this;
    const analysis = await analysisOf(cluster, target, mappings);
    if (this.#isJson) return documentsSchema(options, mappings, analysis);
    const finder = new SchemaFinder(options);
    let schema = finder.schemaOf(mappings.values());
    if (finder.hasUnmarkedFields) {
      const body = { query: this.#query, size: SAMPLE_SIZE, sort: ['_doc'], track_total_hits: false };
      const page = await searchPage(cluster, target, { path: searchPath(target), body });
      schema = new SchemaFinder(options, arrayDepths(page.hits().map((hit) => hit._source))).schemaOf(
        mappings.values(),
      );
    }
    const selected = selectFields(
      schema,
      list(options, 'es.read.field.include'),
      list(options, 'es.read.field.exclude'),
    );
    return withMappings(selected, mappings, analysis);
  }
}

/** One column of whole documents. */
function documentsSchema(options: Options, mappings: Mappings, analysis: IndexSettings): StructType {
  if (options.get('es.read.field.include') || options.get('es.read.field.exclude'))
    throw invalidOption('es.output.json', 'gives each document whole, so its fields cannot be included or excluded');
  const [first, ...others] = mappings.values();
  const mapping = others.reduce(mergedMapping, first ?? {});
  // One index's recorded types may not hold for the documents of another.
  const _meta = others.length > 0 ? undefined : metaWith({}, { schema: mapping._meta?.firesteel?.schema });
  return new StructType([carrying(new StructField('value', StringType), { ...mapping, _meta }, analysis)]);
}

const holdsVector = (mapping: FieldMapping): boolean =>
  isVector(mapping) || Object.values(mapping.properties ?? {}).some(holdsVector);

function roundingNotice(target: string, field: string, { kind }: DataType): string {
  const [held, remedy] =
    kind === 'float'
      ? ['more digits than a FLOAT keeps', "'es.read.field.float.as.double' to true"]
      : ['nanoseconds, and a TIMESTAMP keeps microseconds', "'es.mapping.date.rich' to false"];
  return `The field \`${field}\` of ${quoted(target)} holds ${held}. To keep them, set ${remedy}.`;
}

/** The fields to ask the server for, unless its filter could mistake a name or reshape a value. */
function filterableFields(wanted: StructType, mappings: Mappings, style: ReadStyle): string[] | undefined {
  const names = [...mappings.values()].flatMap((mapping) =>
    wanted.fields.map(({ name }) => fieldName(name, mapping, style)),
  );
  const isSafe =
    !wanted.fields.some(({ dataType }) => isNested(dataType)) &&
    ![...mappings.values()].some((mapping) => names.some((name) => isVector(mappingAt(mapping, name)))) &&
    names.every((name) => /^[\p{L}\p{N}_@ -]+$/u.test(name));
  return isSafe ? [...new Set(names)] : undefined;
}

/** A query that needs no column, such as `count()`, needs no document either. */
function rowsWithoutColumns(count: number): Partition {
  return async function* () {
    for (let left = count; left > 0; left -= EMPTY_BATCH_ROWS)
      yield { length: Math.min(left, EMPTY_BATCH_ROWS), vectors: [] };
  };
}

export async function readIndex(request: ReadRequest, job: Job, client?: ElasticsearchClient): Promise<Table> {
  if (client) refuseClientOptions(request.options);
  const options = esOptions(request.options, CONNECTOR_OPTIONS, job.settings.conf);
  return new IndexSource(targetOf(request, options), options, client).open(request.schema, job);
}
