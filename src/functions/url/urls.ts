import { excerpt, SparkError } from '../../core/errors.ts';
import { StringType } from '../../types/data-types.ts';
import { type Col, scalar } from '../define.ts';
import { type MixedDefinition, mixed } from '../native.ts';
import { regexCache } from '../regex/java-regex.ts';
import { type Uri, uriParser } from './java-uri.ts';
import { urlPartSql } from './url-sql.ts';

function partOf(uri: Uri, part: string): string | undefined {
  switch (part) {
    case 'PROTOCOL':
      return uri.scheme;
    case 'AUTHORITY':
      return uri.authority;
    case 'USERINFO':
      return uri.userInfo;
    case 'HOST':
      return uri.host;
    case 'PATH':
      return uri.path;
    case 'QUERY':
      return uri.query;
    case 'FILE':
      return uri.query === undefined ? uri.path : `${uri.path}?${uri.query}`;
    case 'REF':
      return uri.fragment;
    default:
      return undefined;
  }
}

/** A URL for a message, without the places where a password or token may be. */
const shownUrl = (url: string): string => excerpt(url.replace(/\/\/.*@/s, '//...@').replace(/[?#].*/s, '?...'), 100);

const parsingUrls = (name: string, forgives: boolean): MixedDefinition => ({
  name,
  args: [StringType, StringType, StringType],
  uncastAt: [0, 1, 2],
  required: 2,
  returns: StringType,
  nullable: true,
  native: urlPartSql,
  js: ({ settings }) => {
    const [parse, regexOf] = [uriParser(), regexCache()];
    return (url: string, part: string, key?: string) => {
      if (key !== undefined && part !== 'QUERY') return null;
      const uri = parse(url);
      if (!uri && settings.ansi && !forgives) {
        throw new SparkError('INVALID_URL', `'${shownUrl(url)}' is not a valid URL.`, {
          hint: 'Use try_parse_url to get null instead.',
        });
      }
      const found = uri && partOf(uri, part);
      if (found === undefined || key === undefined) return found ?? null;
      // Spark reads the key as a regular expression.
      return regexOf(`(&|^)${key}=([^&]*)`).find(found, 0)?.groups[2] ?? null;
    };
  },
});

/**
 * One part of a URL, not decoded: `PROTOCOL`, `AUTHORITY`, `USERINFO`, `HOST`, `PATH`, `FILE`, `REF` or `QUERY`;
 * with `key`, that parameter of the query. Write constants as `lit('...')`.
 */
export const parse_url = mixed<[url: Col, part: Col, key?: Col], string>(parsingUrls('parse_url', false));
/** As `parse_url`, but null for text that is not a URL. */
export const try_parse_url = mixed<[url: Col, part: Col, key?: Col], string>(parsingUrls('try_parse_url', true));

/** Encodes text as an HTML form does: `+` for a space, and `%XX` for most other signs. */
export const url_encode = scalar<[text: Col], string | null>({
  name: 'url_encode',
  args: [StringType],
  returns: StringType,
  nullable: true,
  duckdb: (_, text) => `replace(replace(replace(url_encode(${text}), '%20', '+'), '%2A', '*'), '~', '%7E')`,
});

function decoded(text: string): string | undefined {
  if (/%(?![\da-f]{2})/i.test(text)) return undefined;
  return text
    .replaceAll('+', ' ')
    .replace(/(?:%[\da-f]{2})+/gi, (escapes) => Buffer.from(escapes.replaceAll('%', ''), 'hex').toString());
}

const decodingUrls = (name: string, onFailure: (text: string) => null): MixedDefinition => ({
  name,
  args: [StringType],
  returns: StringType,
  nullable: true,
  native: (_, text) => ({
    sql: `url_decode(replace(${text}, '+', ' '))`,
    // Escapes beyond ASCII may not be UTF-8, which DuckDB refuses.
    unless: `NOT regexp_full_match(${text}, '([^%]|%[0-7][0-9a-fA-F])*')`,
  }),
  js: () => (text: string) => decoded(text) ?? onFailure(text),
});

/** Undoes `url_encode`. */
export const url_decode = mixed<[text: Col], string>(
  decodingUrls('url_decode', (text) => {
    throw new SparkError(
      'CANNOT_DECODE_URL',
      `'${shownUrl(text)}' has a % that two hexadecimal digits do not follow.`,
      {
        hint: 'Use try_url_decode to get null instead.',
      },
    );
  }),
);
/** As `url_decode`, but null for text that cannot be decoded. */
export const try_url_decode = mixed<[text: Col], string>(decodingUrls('try_url_decode', () => null));
