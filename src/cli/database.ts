import type { DataFrame, SparkSession } from '../index.ts';
import { parsePairs } from './flags.ts';
import { isForConnector } from './index-source.ts';
import type { SourceArgs } from './source.ts';

/** Our own connector, also where the master is a cluster. */
export const DATABASE_FORMAT = 'firesteel.jdbc';

export const isDatabaseUrl = (typed: string): boolean => /^(jdbc:[a-z]\w*:|(postgres(ql)?|mysql):\/\/)/i.test(typed);

/** Reads a table or a query, and loses nothing. */
export function readDatabase(spark: SparkSession, url: string, args: SourceArgs): DataFrame {
  const given = parsePairs(
    'option',
    args.option?.filter((pair) => !isForConnector(pair)),
  );
  const reader = spark.read.format(DATABASE_FORMAT).options({ inferSchema: 'lossless', ...given, url });
  return (args.schema === undefined ? reader : reader.schema(args.schema)).load();
}
