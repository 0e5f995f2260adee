// What `index` and `sync` write. Documents travel as the JSON text that they are, unless SQL or a schema needs rows.
import type { DataFrame, SparkSession } from '../index.ts';
import { isDatabaseUrl, readDatabase } from './database.ts';
import { preparedFeatures } from './features.ts';
import { indexReader, isIndexSource } from './index-source.ts';
import { DOCUMENT_FORMATS, findFiles, readFiles, type SourceArgs } from './source.ts';

export interface LoadArgs extends SourceArgs {
  readonly path: string;
  readonly id: string[] | undefined;
  readonly sql: string | undefined;
  readonly where?: string | undefined;
}

export interface Load {
  readonly frame: DataFrame;
  readonly options: Readonly<Record<string, string>>;
  /** Columns that say where a document goes, and are no part of it. */
  readonly metadata: readonly string[];
  readonly hasGeometry?: boolean;
}

const METADATA = ['_index', '_id', '_routing'];
const AS_TEXT = { 'es.input.json': 'true' };

async function fromIndex(spark: SparkSession, args: LoadArgs, asText: boolean): Promise<Load> {
  const reader = indexReader(spark, args.path, args).options({ 'es.output.json': asText, 'es.read.metadata': true });
  const frame = (args.schema === undefined ? reader : reader.schema(args.schema))
    .load()
    .selectExpr('*', ...METADATA.map((name) => `_metadata['${name}'] AS ${name}`))
    .drop('_metadata');
  return { frame, options: asText ? AS_TEXT : {}, metadata: METADATA };
}

async function fromFiles(spark: SparkSession, args: LoadArgs, asText: boolean): Promise<Load> {
  const files = await findFiles(spark, args.path, args, true);
  if (!DOCUMENT_FORMATS.includes(files.format))
    return { frame: readFiles(spark, files, args.schema, args.id), options: {}, metadata: [] };
  const read = readFiles(spark, { ...files, options: { ...files.options, raw: String(asText) } }, args.schema);
  const { fields } = await read.schema();
  const typed = fields.find(({ name }) => name === '_source')?.metadata.typedFields;
  const hasGeometry = files.format === 'geojson';
  return {
    hasGeometry,
    frame: hasGeometry ? await preparedFeatures(read, asText) : read,
    options: asText ? { ...AS_TEXT, 'es.input.json.schema': String(typed ?? '') } : {},
    metadata: METADATA,
  };
}

async function fromDatabase(spark: SparkSession, args: LoadArgs): Promise<Load> {
  return { frame: readDatabase(spark, args.path, args), options: {}, metadata: [] };
}

export async function loadOf(spark: SparkSession, args: LoadArgs): Promise<Load> {
  const asText = args.sql === undefined && args.schema === undefined && args.where === undefined;
  const from = isDatabaseUrl(args.path) ? fromDatabase : isIndexSource(args.path) ? fromIndex : fromFiles;
  const source = await from(spark, args, asText);
  if (args.sql !== undefined) source.frame.createOrReplaceTempView('source');
  const frame = args.sql === undefined ? source.frame : spark.sql(args.sql);
  const metadata = (await frame.columns()).filter((name) => source.metadata.includes(name));
  // A bulk may leave some ids to the server, and route only some documents. An id that the user chose is never null.
  const optional = metadata.filter((name) => name === '_routing' || (name === '_id' && args.id === undefined));
  const options = {
    ...source.options,
    ...(metadata.includes('_id') && { 'es.mapping.id': '_id' }),
    ...(metadata.includes('_routing') && { 'es.mapping.routing': '_routing' }),
    ...(optional.length > 0 && { 'es.mapping.allow.null': optional.join() }),
  };
  return { ...source, frame, options, metadata };
}
