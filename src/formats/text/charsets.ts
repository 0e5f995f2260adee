import type Iconv from 'iconv-lite';
import { asBuffer } from '../../core/bytes.ts';
import { SparkError } from '../../core/errors.ts';
import type { Options } from '../../core/options.ts';

type Chunks = AsyncIterable<Uint8Array>;

export const encodingOption = (options: Options): string | undefined =>
  options.get('encoding') ?? options.get('charset');

export const isUtf8Name = (name: string | undefined): boolean => name === undefined || /^utf-?8$/i.test(name);

async function iconvFor(encoding: string): Promise<typeof Iconv> {
  const { default: iconv } = await import('iconv-lite');
  // iconv-lite also knows ways to print bytes, which are not character sets.
  if (iconv.encodingExists(encoding) && !/^(hex|base64)/i.test(encoding)) return iconv;
  throw new SparkError('INVALID_PARAMETER_VALUE.CHARSET', `There is no encoding named '${encoding}'.`, {
    hint: 'Use a name such as UTF-8, UTF-16LE, ISO-8859-1 or windows-1252.',
  });
}

export async function checkEncoding(encoding: string | undefined): Promise<void> {
  if (!isUtf8Name(encoding)) await iconvFor(encoding!);
}

export async function* toUtf8(chunks: Chunks, encoding: string): Chunks {
  const decoder = (await iconvFor(encoding)).getDecoder(encoding, {
    defaultEncoding: encoding.endsWith('32') ? 'utf32be' : 'utf16be',
  });
  let halfPair = '';
  for await (const chunk of chunks) {
    const text = halfPair + decoder.write(asBuffer(chunk));
    halfPair = /[\ud800-\udbff]/.test(text.at(-1) ?? '') ? text.slice(-1) : '';
    yield Buffer.from(halfPair ? text.slice(0, -1) : text);
  }
  yield Buffer.from(halfPair + (decoder.end() ?? ''));
}

/** Fails on a character that the encoding lacks, where Spark would write a question mark. */
export async function* fromUtf8(chunks: Chunks, encoding: string): Chunks {
  const iconv = await iconvFor(encoding);
  // Java writes these two big-endian, and marks only the first.
  const name = /^utf-?(16|32)$/i.test(encoding) ? `${encoding}BE` : encoding;
  const encoder = iconv.getEncoder(name, { addBOM: /^utf-?16$/i.test(encoding) });
  const utf8 = new TextDecoder('utf-8', { ignoreBOM: true });
  for await (const chunk of chunks) {
    const text = utf8.decode(chunk, { stream: true });
    const survives = (part: string): boolean => iconv.decode(iconv.encode(part, name), name) === part;
    if (!/^utf/i.test(name) && !survives(text)) {
      const lost = [...text].find((character) => !survives(character));
      throw new SparkError('MALFORMED_CHARACTER_CODING', `The encoding ${encoding} has no character '${lost}'.`, {
        hint: 'Write UTF-8, which has every character.',
      });
    }
    yield encoder.write(text);
  }
  yield encoder.end() ?? new Uint8Array();
}
