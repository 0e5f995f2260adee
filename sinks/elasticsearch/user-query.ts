import type { JsonFault, Options, SparkError } from 'firesteel/connector';
import { isJsonObject, parseJson } from './json.ts';
import { fileOption, invalidOption } from './options.ts';
import type { Query } from './pushdown.ts';

const KEY = 'es.query';

const URI_PARAMETERS: ReadonlyMap<string, string> = new Map([
  ['q', 'query'],
  ['df', 'default_field'],
  ...['analyzer', 'analyze_wildcard', 'default_operator', 'lenient'].map((name): [string, string] => [name, name]),
]);

const invalid = (problem: string): SparkError =>
  invalidOption(
    KEY,
    problem,
    `Give '?q=field:value', JSON such as {"query":{"match_all":{}}}, or a file that holds either.`,
  );

function fromUri(text: string): Query {
  // In a query string `+` means "must", and only a parameter's name ends the one before.
  const parameters = [...new URLSearchParams(text.replaceAll('+', '%2B').replace(/&(?!\w+=)/g, '%26'))].map(
    ([name, value]) => {
      if (!URI_PARAMETERS.has(name)) throw invalid(`has the parameter '${name}', which is not supported`);
      return [URI_PARAMETERS.get(name), value];
    },
  );
  return { query_string: Object.fromEntries(parameters) };
}

function fromJson(text: string): Query {
  let json: unknown;
  try {
    json = parseJson(text);
  } catch (error) {
    throw invalid(`is not valid JSON (${(error as JsonFault).reason})`);
  }
  const { query = json, ...rest } = json as Query;
  if (!isJsonObject(query)) throw invalid('does not hold a query');
  const [extra] = query === json ? [] : Object.keys(rest);
  if (extra) throw invalid(`has '${extra}' beside its query, which is not supported`);
  return Object.keys(query).length > 0 ? query : { match_all: {} };
}

export function userQuery(options: Options): Query | undefined {
  const given = options.get(KEY)?.trim();
  if (!given) return undefined;
  const text = /^[?{]/.test(given) ? given : fileOption(options, KEY)!.toString().trim();
  return text.startsWith('?') ? fromUri(text) : fromJson(text);
}
