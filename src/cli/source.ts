import type { Argv } from 'yargs';
import { Options } from '../core/options.ts';
import type { DataFrame, SparkSession } from '../index.ts';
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

/** Reads a file, a folder, a glob or a pipe. The format comes from the path; a CSV file's header and types are found. */
export async function readSource(spark: SparkSession, typed: string, args: SourceArgs): Promise<DataFrame> {
  const path = await rereadablePath(typed);
  const given = parsePairs('option', args.option);
  const { formatOfFiles, formatOfName } = await import('../formats/identify.ts');
  const { runtime } = spark;
  const request = { format: '', paths: [path], options: new Options(Object.entries(given)) };
  const format =
    args['input-format'] ??
    formatOfName(typed) ??
    (await runtime.run(undefined, (_, job) => formatOfFiles(request, runtime.connectors, job)));
  const reader = spark.read.format(format);
  if (format.toLowerCase() === 'csv') reader.options({ header: 'detect', inferSchema: true });
  if (args.schema !== undefined) reader.schema(args.schema);
  return reader.options(given).load(path);
}
