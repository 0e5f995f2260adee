import {
  AnalysisError,
  type DataType,
  ignoredOptions,
  invalidArgument,
  type Job,
  type Options,
  type Settings,
} from 'firesteel/connector';
import { splitList } from '../support.ts';

const OBEYED = `
  url user password dbtable query prepareQuery hint customSchema inferSchema preferTimestampNTZ sessionInitStatement
  queryTimeout partitionColumn lowerBound upperBound numPartitions predicates pushDownPredicate pushDownLimit
  batchsize truncate cascadeTruncate createTableOptions createTableColumnTypes tableComment upsert upsertKeyColumns
  connectTimeout socketTimeout ssl sslmode sslrootcert sslcert sslkey sslpassword currentSchema ApplicationName options
  useSSL requireSSL verifyServerCertificate tinyInt1isBit yearIsDateType zeroDateTimeBehavior sessionVariables
  connectionTimeZone serverTimezone`;

/** These choose a JDBC driver or tune it, and ask for nothing that the connector does not do anyway. */
const NEEDLESS = `
  driver fetchsize isolationLevel pushDownAggregate pushDownOffset pushDownTableSample pushDownJoin stringtype
  reWriteBatchedInserts defaultRowFetchSize prepareThreshold tcpKeepAlive rewriteBatchedStatements useCursorFetch
  useServerPrepStmts cachePrepStmts useUnicode characterEncoding allowPublicKeyRetrieval`;

const NAMES = splitList(OBEYED + NEEDLESS, /\s/);

/** Options by which other formats spare some of the rows in an overwrite. */
const SPARING = /replace|overwrite|where|upsert|merge/i;

export function noticeIgnored(options: Options, use: 'read' | 'write' | 'overwrite', job: Job): void {
  const isKnown = (key: string): boolean => NAMES.some((name) => name.toLowerCase() === key.toLowerCase());
  const sparing = use === 'overwrite' && options.keys().find((key) => SPARING.test(key) && !isKnown(key));
  if (sparing)
    throw new AnalysisError(
      'UNSAFE_OVERWRITE',
      `An overwrite of jdbc has no option '${sparing}'. Nothing was changed.`,
    );
  for (const message of ignoredOptions(options.keys(), 'jdbc', NAMES, use === 'read' ? use : 'write'))
    job.notice(message);
}

/** The item that has this name, as spelt or else as the session matches names. `owner` is for the error. */
export function named<Item extends { readonly name: string }>(
  items: readonly Item[],
  name: string,
  owner: string,
  settings: Settings,
): Item {
  const found = items.find((item) => item.name === name) ?? items.find((item) => settings.sameName(item.name, name));
  if (found) return found;
  throw new AnalysisError('UNRESOLVED_COLUMN.WITH_SUGGESTION', `${owner} has no column '${name}'.`, {
    hint: `It has: ${items.map((item) => item.name).join(', ')}.`,
  });
}

/** An item of a list: a name, bare or in backticks, and then text whose commas are in brackets. */
const ITEM = /\s*(?:`((?:[^`]|``)*)`|([^`,\s]+))((?:[^,()]|\([^()]*\))*)(?:,|$)/gy;

/** The items of an option such as `a INT, b DECIMAL(5,2)`: each name, and the text after it. */
export function columnList(options: Options, key: string): [name: string, rest: string][] {
  const text = options.get(key)?.trim() ?? '';
  const items = [...text.matchAll(ITEM)];
  if (items.map(([whole]) => whole).join('') !== text) throw options.invalid(key, 'a list of columns');
  return items.map(([, quoted, bare, rest]) => [quoted?.replaceAll('``', '`') ?? bare!, rest!.trim()]);
}

export const unsupportedType = (name: string, type: DataType, product: string): Error =>
  invalidArgument(
    `The column '${name}' is ${type.sql()}, for which Spark has no type in ${product}.`,
    'Cast it, or turn it into text with to_json.',
  );
