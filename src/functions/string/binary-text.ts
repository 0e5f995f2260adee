import { excerpt, invalidArgument, SparkError } from '../../core/errors.ts';
import { bytesOfHex } from '../../sql/hex.ts';
import { BinaryType, StringType } from '../../types/data-types.ts';
import { type Col, scalar } from '../define.ts';
import type { AnalysedCall, Call, Kernel } from '../definition.ts';
import { mixed } from '../native.ts';

/** The bytes in Base64, with a line break (CR LF) after every 76 characters as in MIME. */
export const base64 = scalar<[bytes: Col], string | null>({
  name: 'base64',
  args: [BinaryType],
  returns: StringType,
  duckdb: (call, bytes) => {
    const text = `to_base64(${bytes})`;
    if (!call.settings.conf.boolean('spark.sql.chunkBase64String.enabled', true)) return text;
    const lineEnd = 'chr(13) || chr(10)';
    return `CASE WHEN octet_length(${bytes}) > 57 THEN rtrim(regexp_replace(${text}, '.{76}', '\\0' || ${lineEnd}, 'g'), ${lineEnd}) ELSE ${text} END`;
  },
});

/** Reads Base64 that has no stray characters. Padding may be left out, but must be right if it is there. */
function fromBase64(text: string): Uint8Array | undefined {
  const [, digits, padding] = /^([A-Za-z0-9+/]*)(={0,2})$/.exec(text) ?? [];
  if (digits === undefined || digits.length % 4 === 1) return undefined;
  return padding === '' || text.length % 4 === 0 ? Buffer.from(digits, 'base64') : undefined;
}

/** Decodes Base64. Characters outside its alphabet are skipped. */
export const unbase64 = mixed<[text: Col], Uint8Array>({
  name: 'unbase64',
  args: [StringType],
  returns: BinaryType,
  native: (_, text) => ({
    sql: `from_base64(${text})`,
    unless: `strlen(${text}) % 4 <> 0 OR NOT regexp_full_match(${text}, '[A-Za-z0-9+/]*={0,2}')`,
  }),
  js: () => (text: string) => {
    const kept = text.replace(/[^A-Za-z0-9+/=]/g, '');
    // Java lets any number of = follow the padding that is due.
    const end = kept.indexOf('=');
    const bytes = fromBase64(end > 0 && /^=+$/.test(kept.slice(end)) ? kept.slice(0, (end | 3) + 1) : kept);
    if (bytes) return bytes;
    throw invalidArgument(`'${excerpt(text)}' is not Base64.`, "Use try_to_binary(..., 'base64') to get null instead.");
  },
});

function binaryReader(format: string): ((text: string) => Uint8Array | undefined) | undefined {
  switch (format) {
    case 'hex':
      return bytesOfHex;
    case 'base64':
      // Spaces may stand anywhere before the padding.
      return (text) => fromBase64(text.replace(/^[^=]*/, (digits) => digits.replace(/[\t-\r ]/g, '')));
    case 'utf8':
    case 'utf-8':
      return (text) => Buffer.from(text);
    default:
      return undefined;
  }
}

const formatOf = (call: Call): string | undefined =>
  call.args.length < 2 ? 'hex' : (call.constant(1) as string | null)?.toLowerCase();

function requireFormat(call: AnalysedCall): string | undefined {
  if (call.args[1]) call.requireConstant(1);
  return formatOf(call);
}

/** Reads text as bytes. The `format` is `lit('hex')`, which is the default, `lit('base64')` or `lit('utf-8')`. */
export const to_binary = scalar<[text: Col, format?: Col], Uint8Array | null>({
  name: 'to_binary',
  args: [StringType, StringType],
  required: 1,
  returns: (call) => {
    const format = requireFormat(call);
    if (format === undefined || binaryReader(format)) return BinaryType;
    throw call.mismatch(
      'INVALID_ARG_VALUE',
      `The format must be 'hex', 'utf-8', 'utf8' or 'base64', not '${excerpt(format)}'.`,
    );
  },
  nullable: (call) => formatOf(call) !== 'base64' || call.args[0]!.nullable,
  js: (call): Kernel => {
    const format = formatOf(call) ?? '';
    const read = binaryReader(format);
    return (text: string) => {
      const bytes = read?.(text);
      if (bytes) return bytes;
      throw new SparkError('CONVERSION_INVALID_INPUT', `'${excerpt(text)}' is not valid ${format}.`, {
        hint: 'Use try_to_binary to get null instead.',
      });
    };
  },
});

/** As `to_binary`, but null for text that is not in the format. */
export const try_to_binary = scalar<[text: Col, format?: Col], Uint8Array | null>({
  name: 'try_to_binary',
  args: [StringType, StringType],
  required: 1,
  returns: (call) => {
    requireFormat(call);
    return BinaryType;
  },
  nullable: true,
  js: (call) => {
    const read = binaryReader(formatOf(call) ?? '');
    return (text: string) => read?.(text) ?? null;
  },
});
