import type { DataFrameReader, SparkSession } from '../index.ts';
import { UsageError } from './command.ts';
import { parsePairs } from './flags.ts';

/** `es:sales`, or `es:http://host:9200/sales`. */
const INDEX_SOURCE = /^es:(?:(https?:\/\/.+)\/)?([^/]+)$/s;

export interface ClusterArgs {
  readonly es: string | undefined;
  readonly option: string[] | undefined;
}

/** Whether an `--option` is the connector's, and not a file's. */
export const isForConnector = (pair: string): boolean => /^(es|opensearch)\./i.test(pair);

export const connectorOptions = ({ es, option }: ClusterArgs): Record<string, string> => ({
  // Spark would round a float field's value, though its document has all the digits.
  'es.read.field.float.as.double': 'true',
  ...parsePairs('option', option?.filter(isForConnector)),
  ...(es !== undefined && { 'es.nodes': es }),
});

export const isIndexSource = (typed: string): boolean => typed.startsWith('es:');

export function indexReader(spark: SparkSession, typed: string, args: ClusterArgs): DataFrameReader {
  const [, es = args.es, name] = INDEX_SOURCE.exec(typed) ?? [];
  if (name === undefined) throw new UsageError('An index is named as es:NAME, or as es:http://HOST:PORT/NAME.');
  return spark.read.format('es').options({ ...connectorOptions({ ...args, es }), 'es.resource.read': name });
}
