import { constantText } from '../arguments.ts';
import type { CompiledCall, Operand } from '../definition.ts';
import type { NativeSql } from '../native.ts';
import { sqlString } from '../sql-pieces.ts';

const LABEL_REST = '(-*[a-zA-Z0-9])*';
const HOST = String.raw`([a-zA-Z0-9]${LABEL_REST}\.)*[a-zA-Z]${LABEL_REST}`;
const run = (marks: string): string => String.raw`([-\w!.~'()*:@&=+$,;/${marks}]|%[0-9a-fA-F]{2})*`;
const URIC = run(String.raw`?\[\]`);

/** A URL in ASCII with a host name and no user. Java takes all of these. */
const USUAL_URL = String.raw`[a-zA-Z][a-zA-Z0-9+.-]*://${HOST}(:\d{1,9})?(/${run('')})?(\?${URIC})?(#${URIC})?`;

/** Where each part lies in a usual URL. */
const PARTS: ReadonlyMap<string | undefined, string> = new Map([
  ['PROTOCOL', '^([^:]*)'],
  ['AUTHORITY', '^[^/]*//([^/?#]*)'],
  ['HOST', '^[^/]*//([^/?#:]*)'],
  ['PATH', '^[^/]*//[^/?#]*((?:/[^?#]*)?)'],
  ['FILE', '^[^/]*//[^/?#]*((?:[/?][^#]*)?)'],
  ['QUERY', String.raw`^[^?#]*\?([^#]*)`],
  ['REF', '^[^#]*#(.*)'],
]);

function partPattern(call: CompiledCall): string | undefined {
  const part = constantText(call, 1);
  if (call.args.length < 3) return PARTS.get(part);
  const key = constantText(call, 2) ?? '';
  const isPlainKey = part === 'QUERY' && /^[\w-]+$/.test(key);
  return isPlainKey ? String.raw`^[^?#]*\?(?:[^&#]*&)*?${key}=([^&#]*)` : undefined;
}

export function urlPartSql(call: CompiledCall, url: Operand): NativeSql | undefined {
  const pattern = partPattern(call);
  if (pattern === undefined) return undefined;
  const args = `${url}, ${sqlString(call, pattern)}, 1`;
  // `regexp_extract` is quicker, but gives an empty text for a part that is missing.
  const mayBeMissing = ['QUERY', 'REF'].includes(constantText(call, 1)!);
  return {
    sql: mayBeMissing ? `regexp_extract_all(${args})[1]` : `regexp_extract(${args})`,
    unless: `NOT regexp_full_match(${url}, ${sqlString(call, USUAL_URL)})`,
  };
}
