import type { Argv } from 'yargs';
import { Options } from '../core/options.ts';
import type { DataFrame, SparkSession } from '../index.ts';
import { quoteName } from '../types/data-types.ts';
import { listFlag, parsePairs, textFlag } from './flags.ts';
import { rereadablePath } from './piped-input.ts';

export interface SourceArgs {
  readonly schema: string | undefined;
  readonly option: string[] | undefined;
  readonly 'input-format': string | undefined;
}

/** Adds the flags of a command that reads files. */
export const sourceFlags = <Args>(parser: Argv<Args>): Argv<Args & SourceArgs> =>
  parser
    .option('schema', textFlag("The columns, as in 'id INT, name STRING'"))
    .option('option', listFlag('An option of the read, as key=value'))
    .option('input-format', textFlag('The format to read, where the path does not tell'));

/** Formats in which a column's type is a matter of inference. */
const UNTYPED_FORMATS = ['csv', 'json', 'excel'];

/** What a command asks of a format, unless its user says otherwise. */
function defaultOptions(format: string): Record<string, string> {
  if (format === 'csv' || format === 'excel') return { header: 'detect', inferSchema: 'lossless' };
  return ['json', 'parquet', 'orc', 'avro'].includes(format) ? { inferSchema: 'lossless' } : {};
}

/**
 * Reads a file, a folder, a glob or a pipe, and loses nothing. The format comes from the path, and the header and the
 * types are found. `textColumns` are taken as they are written; a name that the source lacks does no harm.
 */
export async function readSource(
  spark: SparkSession,
  typed: string,
  args: SourceArgs,
  textColumns: readonly string[] = [],
): Promise<DataFrame> {
  const path = await rereadablePath(typed);
  const given = parsePairs('option', args.option);
  const { formatOfFiles, formatOfName } = await import('../formats/identify.ts');
  const { runtime } = spark;
  const request = { format: '', paths: [path], options: new Options(Object.entries(given)) };
  const format =
    args['input-format'] ??
    formatOfName(typed) ??
    (await runtime.run(undefined, (_, job) => formatOfFiles(request, runtime.connectors, job)));
  const reader = spark.read.format(format).options(defaultOptions(format.toLowerCase())).options(given);
  if (textColumns.length > 0 && UNTYPED_FORMATS.includes(format.toLowerCase())) {
    const types = [...textColumns.map((name) => `${quoteName(name)} STRING`), request.options.get('columnTypes')];
    reader.option('columnTypes', types.filter(Boolean).join(', '));
  }
  if (args.schema !== undefined) reader.schema(args.schema);
  return reader.load(path);
}
