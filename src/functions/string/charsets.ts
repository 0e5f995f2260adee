import { isUtf8 } from 'node:buffer';
import { asBuffer } from '../../core/bytes.ts';
import { excerpt, SparkError } from '../../core/errors.ts';
import { BinaryType, BooleanType, type DataType, StringType } from '../../types/data-types.ts';
import { hexText } from '../../types/text/value-text.ts';
import type { Value } from '../../types/values.ts';
import { wrongArgumentCount } from '../arguments.ts';
import { type Col, scalar, type Text } from '../define.ts';
import type { Call, ScalarDefinition } from '../definition.ts';
import { lastResultOf } from '../memo.ts';
import { mixed } from '../native.ts';
import { sharing } from '../sharing.ts';
import { isBinary, TEXT_OR_BINARY } from './common.ts';

/** Each direction gives undefined for what the character set cannot hold. @internal */
interface Charset {
  encode(text: string): Uint8Array | undefined;
  decode(bytes: Buffer): string | undefined;
}

const singleByte = (last: number): Charset => {
  const outside = new RegExp(`[^\\0-\\x${last.toString(16)}]`);
  const checked = (text: string): string | undefined => (outside.test(text) ? undefined : text);
  return {
    encode: (text) => (checked(text) === undefined ? undefined : Buffer.from(text, 'latin1')),
    decode: (bytes) => checked(bytes.toString('latin1')),
  };
};

function decodeUtf16(bytes: Buffer, littleEndian: boolean): string | undefined {
  if (bytes.length % 2 !== 0) return undefined;
  const text = (littleEndian ? bytes : Buffer.from(bytes).swap16()).toString('utf16le');
  return text.isWellFormed() ? text : undefined;
}

function encodeUtf32(text: string): Uint8Array {
  const characters = [...text];
  const bytes = Buffer.alloc(characters.length * 4);
  for (const [index, character] of characters.entries()) bytes.writeUInt32BE(character.codePointAt(0)!, index * 4);
  return bytes;
}

function decodeUtf32(bytes: Buffer): string | undefined {
  if (bytes.length % 4 !== 0) return undefined;
  const littleEndian = bytes.length > 0 && bytes.readUInt32LE(0) === 0xfeff;
  let text = '';
  for (let at = 0; at < bytes.length; at += 4) {
    const code = littleEndian ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at);
    if (code > 0x10ffff) return undefined;
    if (at > 0 || code !== 0xfeff) text += String.fromCodePoint(code);
  }
  return text.isWellFormed() ? text : undefined;
}

/** @internal */
export function charsetNamed(name: string, call: Call): Charset {
  const bigEndian = (text: string): Buffer => Buffer.from(text, 'utf16le').swap16();
  switch (name.toLowerCase()) {
    case 'utf-8':
      return { encode: (text) => Buffer.from(text), decode: (bytes) => (isUtf8(bytes) ? bytes.toString() : undefined) };
    case 'us-ascii':
      return singleByte(0x7f);
    case 'iso-8859-1':
      return singleByte(0xff);
    case 'utf-16le':
      return { encode: (text) => Buffer.from(text, 'utf16le'), decode: (bytes) => decodeUtf16(bytes, true) };
    case 'utf-16be':
      return { encode: bigEndian, decode: (bytes) => decodeUtf16(bytes, false) };
    case 'utf-16':
      return {
        encode: (text) => bigEndian(text && `\ufeff${text}`),
        decode: (bytes) => decodeUtf16(bytes, bytes[0] === 0xff && bytes[1] === 0xfe)?.replace(/^\ufeff/, ''),
      };
    case 'utf-32':
      return { encode: encodeUtf32, decode: decodeUtf32 };
    default:
      throw new SparkError(
        'INVALID_PARAMETER_VALUE.CHARSET',
        `\`${call.name}\` has no character set '${excerpt(name)}'.`,
        {
          hint: 'Use US-ASCII, ISO-8859-1, UTF-8, UTF-16, UTF-16BE, UTF-16LE or UTF-32.',
        },
      );
  }
}

function converting<Input>(
  convert: (charset: Charset, input: Input) => Value | undefined,
): NonNullable<ScalarDefinition['js']> {
  return (call) => {
    const charsetOf = lastResultOf((name: string) => charsetNamed(name, call));
    return (input: Input, name: string) => {
      const result = convert(charsetOf(name), input);
      if (result !== undefined) return result;
      throw new SparkError('MALFORMED_CHARACTER_CODING', `\`${call.name}\` met a value that ${name} cannot hold.`);
    };
  };
}

/** The text's bytes in a character set: US-ASCII, ISO-8859-1, UTF-8, UTF-16, UTF-16BE, UTF-16LE or UTF-32. */
export const encode = scalar<[text: Col, charset: Text], Uint8Array | null>({
  name: 'encode',
  args: [StringType, StringType],
  textAt: [1],
  returns: BinaryType,
  nullable: true,
  duckdb: (call, text) => (/^utf-8$/i.test(String(call.constant(1))) ? `encode(${text})` : undefined),
  js: converting((charset, text: string) => charset.encode(text)),
});

/**
 * Reads bytes as text in one of the character sets of `encode`.
 * SQL also has `decode(value, search, result, ..., otherwise)`, a CASE in which null equals null.
 */
export const decode = mixed<[bytes: Col, charset: Text], string>({
  name: 'decode',
  args: [],
  rest: 'any',
  textAt: [1],
  coerce: (call) => {
    if (call.args.length < 2) throw wrongArgumentCount(call.name, 'at least 2', call.args.length);
    if (call.args.length > 2) return [];
    return [BinaryType, StringType].map((type, index) => {
      if (call.implicitType(call.args[index]!.type, type)) return type;
      throw call.unexpectedType(index, type);
    });
  },
  rewrite: (call) => {
    const cases = call.args.slice(1);
    if (cases.length === 1) return undefined;
    const isSearch = (index: number): boolean => index % 2 === 0 && index < cases.length - 1;
    return sharing((share) => {
      const [tested, ...parts] = call.args.map(share);
      const branches = parts.map((part, index) => (isSearch(index) ? call.apply('<=>', tested!, part) : part));
      return call.apply('when', ...branches, ...(cases.length % 2 === 0 ? [call.literal(null, StringType)] : []));
    });
  },
  returns: StringType,
  nullable: true,
  native: (call, bytes) =>
    /^utf-8$/i.test(String(call.constant(1)))
      ? { sql: `decode(${bytes})`, unless: `encode(decode(${bytes}, 'replace')) <> ${bytes}` }
      : undefined,
  js: converting((charset, bytes: Uint8Array) => charset.decode(asBuffer(bytes))),
});

/** A string here is always valid UTF-8, so the bytes are judged before any cast to string. */
const judgingUtf8 = (name: string, returns: DataType, judge: (bytes: Buffer) => Value): ScalarDefinition => ({
  name,
  args: [TEXT_OR_BINARY],
  rewrite: (call) => {
    const [value] = call.args;
    return value?.kind === 'cast' && isBinary(value.child) ? call.apply(name, value.child) : undefined;
  },
  returns,
  nullable: true,
  duckdb: (call, value) => {
    if (isBinary(value)) return undefined;
    return call.type.kind === 'string' ? value : `CASE WHEN ${value} IS NOT NULL THEN true END`;
  },
  js: () => (value: string | Uint8Array) => judge(typeof value === 'string' ? Buffer.from(value) : asBuffer(value)),
});

/** Whether the bytes are valid UTF-8. */
export const is_valid_utf8 = scalar<[value: Col], boolean | null>(judgingUtf8('is_valid_utf8', BooleanType, isUtf8));

/** The bytes as text, with U+FFFD for each sequence that is not UTF-8. */
export const make_valid_utf8 = scalar<[value: Col], string | null>(
  judgingUtf8('make_valid_utf8', StringType, (bytes) => bytes.toString()),
);

/** The bytes as text. It fails if they are not valid UTF-8. */
export const validate_utf8 = scalar<[value: Col], string | null>(
  judgingUtf8('validate_utf8', StringType, (bytes) => {
    if (isUtf8(bytes)) return bytes.toString();
    throw new SparkError('INVALID_UTF8_STRING', `The bytes ${excerpt(hexText(bytes))} are not valid UTF-8.`, {
      hint: 'Use try_validate_utf8 or make_valid_utf8.',
    });
  }),
);

/** The bytes as text, or null if they are not valid UTF-8. */
export const try_validate_utf8 = scalar<[value: Col], string | null>(
  judgingUtf8('try_validate_utf8', StringType, (bytes) => (isUtf8(bytes) ? bytes.toString() : null)),
);
