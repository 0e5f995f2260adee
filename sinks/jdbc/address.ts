import { invalidArgument, Options, unsupported } from 'firesteel/connector';

/** Where a database is, and who logs in. */
export interface Address {
  readonly product: 'PostgreSQL' | 'MySQL';
  readonly host: string;
  readonly port: number;
  readonly database: string | undefined;
  readonly user: string | undefined;
  readonly password: string | undefined;
  /** The URL's parameters, and over them the options. */
  readonly options: Options;
  /** For messages. It holds no login. */
  readonly description: string;
}

const PRODUCTS = {
  postgresql: { product: 'PostgreSQL', port: 5432, variable: 'PGPASSWORD' },
  mysql: { product: 'MySQL', port: 3306, variable: 'MYSQL_PWD' },
} as const;

const SCHEME = /^(jdbc:)?([a-z][a-z\d]*):/i;
/** What follows the scheme. PostgreSQL's driver also takes a database's name alone. */
const REST =
  /^(?:\/\/(?:(?<login>[^/?]*)@)?(?<host>\[[\da-f:.]+\]|[\w.,:-]*?)(?::(?<port>\d+))?(?:\/|(?=\?|$)))?(?<database>[^/?@;]*)(?:\?(?<query>.*))?$/is;

/** It quotes nothing, since a URL that cannot be parsed may have its password anywhere. */
const malformed = (): Error =>
  invalidArgument(
    "The database's URL is not of the form jdbc:postgresql://HOST:PORT/DATABASE?user=NAME, or the same with mysql.",
    'In a password, write characters such as / ? & and % as %2F %3F %26 and %25.',
  );

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw malformed();
  }
}

function parametersOf(query: string, isJdbc: boolean): [string, string][] {
  return query
    .split('&')
    .filter(Boolean)
    .map((pair) => {
      const [, key, value = 'true'] = /^([\w.-]+(?==)|ssl$)(?:=(.*))?$/s.exec(pair) ?? [];
      if (key === undefined) throw malformed();
      return [key === 'table' ? 'dbtable' : key, decoded(isJdbc ? value.replaceAll('+', ' ') : value)];
    });
}

/** A path, as in `load(path)`, is the URL or else the table. */
function withPath(options: Options, path: string | undefined): Options {
  const key = options.has('url') ? 'dbtable' : 'url';
  return path === undefined || options.has(key) ? options : options.with({ [key]: path });
}

/** Takes Spark's `jdbc:` URLs, and the `postgres://` and `mysql://` ones of other tools. */
export function addressOf(given: Options, path?: string): Address {
  const chosen = withPath(given, path);
  const url = chosen.get('url')?.trim();
  if (url === undefined)
    throw invalidArgument("The option 'url' is required.", 'For example: jdbc:postgresql://localhost:5432/shop.');
  const [prefix = '', jdbc, name = ''] = SCHEME.exec(url) ?? [];
  const scheme = name.toLowerCase().replace(/^postgres$/, 'postgresql');
  if (scheme !== 'postgresql' && scheme !== 'mysql') {
    if (!jdbc) throw malformed();
    throw unsupported(`The database ${scheme}`, 'Without a cluster, the format jdbc reaches PostgreSQL and MySQL.');
  }
  const parts = REST.exec(url.slice(prefix.length))?.groups;
  if (parts?.host?.includes(',')) throw unsupported('A database URL with several hosts', 'Name one of them.');
  const { product, port: usualPort, variable } = PRODUCTS[scheme];
  const [host, port] = [parts?.host || 'localhost', Number(parts?.port ?? usualPort)];
  if (!parts || /^[^[].*:|^:/.test(host) || port < 1 || port > 65_535) throw malformed();
  if (parts.host === undefined && parts.database?.includes(':')) throw malformed();
  const [, user, password] = /^([^:]*)(?::(.*))?$/s.exec(parts.login ?? '')!;
  const options = new Options([...parametersOf(parts.query ?? '', jdbc !== undefined), ...chosen.without('url')]);
  const database = decoded(parts.database ?? '') || undefined;
  const { FIRESTEEL_JDBC_USER, FIRESTEEL_JDBC_PASSWORD } = process.env;
  return {
    product,
    host: host.replace(/^\[|\]$/g, ''),
    port,
    database,
    user: options.get('user') || decoded(user!) || FIRESTEEL_JDBC_USER,
    password: options.get('password') || decoded(password ?? '') || FIRESTEEL_JDBC_PASSWORD || process.env[variable],
    options,
    description: `${product} at ${host}:${port}${database === undefined ? '' : `/${database}`}`,
  };
}
