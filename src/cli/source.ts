import type { Argv } from 'yargs';
import { Options } from '../core/options.ts';
import type { DataFrame, SparkSession } from '../index.ts';
import type { ReadRequest } from '../plan/plan.ts';
import { quoteName } from '../types/data-types.ts';
import { isDatabaseUrl, readDatabase } from './database.ts';
import { listFlag, parsePairs, textFlag } from './flags.ts';
import { type ClusterArgs, indexReader, isForConnector, isIndexSource } from './index-source.ts';
import { rereadablePath } from './piped-input.ts';

export interface SourceArgs extends ClusterArgs {
  readonly schema: string | undefined;
  readonly 'input-format': string | undefined;
  /** For a stream: the files to read, of all that the path has, and their options. */
  readonly batch?: Pick<ReadRequest, 'paths' | 'options'> | undefined;
}

/** Adds the flags of a command that reads files or an index. */
export const sourceFlags = <Args>(parser: Argv<Args>): Argv<Args & SourceArgs> =>
  parser
    .option('schema', textFlag("The columns, as in 'id INT, name STRING'"))
    .option('option', listFlag('An option of the read, as key=value'))
    .option('input-format', textFlag('The format to read, where the path does not tell'))
    .option('es', textFlag('The URL of Elasticsearch, for a source named es:INDEX'));

/** Formats in which a column's type is a matter of inference. */
const UNTYPED_FORMATS = ['csv', 'json', 'excel'];

const INDEX_FORMAT = /^(es|opensearch|org\.(elasticsearch|opensearch)\.spark\.sql)$/;

export const DOCUMENT_FORMATS = ['bulk', 'elasticdump', 'geojson', 'mongo'];

/** What a command asks of a format, unless its user says otherwise. */
function defaultOptions(format: string): Record<string, string> {
  if (format === 'csv' || format === 'excel') return { header: 'detect', inferSchema: 'lossless' };
  return ['json', 'xml', 'parquet', 'orc', 'avro', ...DOCUMENT_FORMATS].includes(format)
    ? { inferSchema: 'lossless' }
    : {};
}

export interface Files {
  readonly paths: readonly string[];
  readonly format: string;
  readonly options: Readonly<Record<string, string>>;
}

/** Tells the format of a file, a folder, a glob or a pipe. JSON that wraps documents is unwrapped only on request. */
export async function findFiles(spark: SparkSession, typed: string, args: SourceArgs, unwraps = false): Promise<Files> {
  const paths = args.batch?.paths ?? [await rereadablePath(typed)];
  const given = args['input-format']?.toLowerCase();
  const isIndex = given !== undefined && INDEX_FORMAT.test(given);
  const pairs = args.option?.filter((pair) => isIndex || !isForConnector(pair));
  const options = args.batch ? Object.fromEntries(args.batch.options) : parsePairs('option', pairs);
  if (given !== undefined) return { paths, format: given, options };
  const { formatOfFiles, formatOfName } = await import('../formats/identify.ts');
  const { connectors } = spark.runtime;
  const request = { format: '', paths, options: new Options(Object.entries(options)) };
  const named = formatOfName(typed);
  if (named && named !== 'json') return { paths, format: named, options };
  return spark.runtime.run(undefined, async (_, job) => {
    const format = named ?? (await formatOfFiles(request, connectors, job));
    if (format !== 'json') return { paths, format, options };
    const dialect = await (await import('../formats/documents/identify.ts')).dialectOfFiles(request, connectors, job);
    if (!dialect) return { paths, format, options };
    const found = `Detected in ${dialect.file}: documents in the format ${dialect.name}.`;
    if (!unwraps) {
      job.notice(`${found} To get a row for each, add --input-format ${dialect.name}.`);
      return { paths, format, options };
    }
    job.notice(`${found} To take the records as they are, add --input-format json.`);
    return { paths, format: dialect.name, options: { ...dialect.options, ...options } };
  });
}

/** Reads files and loses nothing. `textColumns` are taken as written; a name that the files lack does no harm. */
export function readFiles(
  spark: SparkSession,
  { paths, format, options }: Files,
  schema: string | undefined,
  textColumns: readonly string[] = [],
): DataFrame {
  const reader = spark.read.format(format).options(defaultOptions(format)).options(options);
  if (textColumns.length > 0 && UNTYPED_FORMATS.includes(format)) {
    const given = new Options(Object.entries(options)).get('columnTypes');
    const types = [...textColumns.map((name) => `${quoteName(name)} STRING`), given];
    reader.option('columnTypes', types.filter(Boolean).join(', '));
  }
  return (schema === undefined ? reader : reader.schema(schema)).load(paths);
}

export async function readSource(spark: SparkSession, typed: string, args: SourceArgs): Promise<DataFrame> {
  if (isDatabaseUrl(typed)) return readDatabase(spark, typed, args);
  if (!isIndexSource(typed)) return readFiles(spark, await findFiles(spark, typed, args), args.schema);
  const reader = indexReader(spark, typed, args);
  return (args.schema === undefined ? reader : reader.schema(args.schema)).load();
}
