import { isAscii, isUtf8 } from 'node:buffer';
import type { InputFile } from '../../connector/file-format.ts';
import { headOf } from '../../core/bytes.ts';
import { SparkError } from '../../core/errors.ts';
import type { Detected } from '../detected.ts';
import { encodingOption } from './charsets.ts';
import { decompressed, lineChunks, startsWithMark, utf8Chunks, wholeFile } from './chunks.ts';
import { compressionOfFile } from './compression.ts';

/** How much of a file detection looks at. */
const SAMPLE_BYTES = 1_000_000;
const TAIL_BYTES = 16_000;

/** The start of a file, in UTF-8. */
export interface Sample {
  readonly file: InputFile;
  readonly bytes: Buffer;
  readonly isWhole: boolean;
}

const CODE_PAGE = 'text that is not UTF-8, whose code page is a guess';

const SIGNATURES: readonly (readonly [RegExp, string, string])[] = [
  [
    /^504b0304/,
    'a ZIP archive or an Excel workbook',
    "Unpack it, or read a workbook with the format 'excel' (--input-format excel).",
  ],
  [/^d0cf11e0/, 'an Excel or other Office document', 'Save the sheet as CSV or as .xlsx.'],
  [/^1f8b08/, 'compressed with gzip', 'Give it a name that ends in .gz.'],
  [/^5041523115/, 'a Parquet file', "Read it with the format 'parquet'."],
  [/^4f626a01/, 'an Avro file', "Read it with the format 'avro'."],
];

const BYTE_ORDER_MARKS: readonly (readonly [RegExp, string])[] = [
  [/^fffe0000/, 'UTF-32LE'],
  [/^0000feff/, 'UTF-32BE'],
  [/^fffe/, 'UTF-16LE'],
  [/^feff/, 'UTF-16BE'],
];

const WESTERN_WORD = /^[¿¡]?[A-Za-zÀ-ÿŠšŽžŒœß]*[‘’“”–—…€°§«»\u00a0]?[A-Za-zÀ-ÿ]*$/;
const WESTERN_SIGN = /^(?:[A-Z]{0,2}[£¥][A-Za-z]{0,2}|[a-z]?m[²³]|µ[a-z]{1,3}|[A-Za-z]*[©®™ºª])$/;
/** Cyrillic gives runs of accents. Czech gives accents where no Western language has them, and Polish an œ. */
const MISREAD_AS_WESTERN = /[À-ÿ]{3}|[ìù][a-z]|ø[íá]|œ[^uil]|Œ[^uU]/;

/** Two Western accents may pass for one character, which would then stand in the middle of a word. */
const eastAsian =
  (letters: RegExp) =>
  (word: string): boolean =>
    letters.test(word) && !/^\w*\W[a-z]{3}/.test(word);

/** Statistics need more text than a small file has. There, the first code page that spells only such words is taken. */
const PLAUSIBLE_WORDS: readonly (readonly [string, (word: string) => boolean])[] = [
  ['windows-1252', (word) => (WESTERN_WORD.test(word) && !MISREAD_AS_WESTERN.test(word)) || WESTERN_SIGN.test(word)],
  ['windows-1250', (word) => /^(?=.*[A-Za-z])(?:\p{Lu}?\p{Ll}*|\p{Lu}+)$/u.test(word)],
  ['windows-1251', (word) => /^(?:[А-ЯЁІЇЄ]?[а-яёіїє]*|[А-ЯЁ]+)$/.test(word)],
  ['EUC-KR', eastAsian(/^[\w가-힣]+$/)],
  ['Shift_JIS', eastAsian(/^[\w\u3000-\u30ff\u4e00-\u9fff]+$/)],
  ['GBK', eastAsian(/^[\w\u3000-\u303f\u4e00-\u9fff\uff01-\uff5e]+$/)],
];

/** With no mark, UTF-16 shows in the zero half of most characters. */
function unmarkedUtf16(bytes: Buffer): string | undefined {
  const head = bytes.subarray(0, 512);
  const zerosAt = (side: number): number => head.filter((byte, index) => byte === 0 && index % 2 === side).length;
  if (head.length < 4 || !head.includes(0)) return undefined;
  const [even, odd] = [zerosAt(0), zerosAt(1)];
  if (Math.max(even, odd) < head.length * 0.35 || Math.min(even, odd) > head.length * 0.05) return undefined;
  return odd > even ? 'UTF-16LE' : 'UTF-16BE';
}

async function codePageOf(bytes: Buffer): Promise<string | undefined> {
  const text = bytes.toString();
  const broken = text.match(/\ufffd/g)?.length ?? 0;
  // UTF-8 with a few damaged bytes is still UTF-8.
  if ((text.match(/[\u0080-\ufffc]/g)?.length ?? 0) > broken) return undefined;
  // Western languages have their accents one by one. Other scripts have whole words of high bytes.
  const words =
    bytes
      .toString('latin1')
      .match(/(?:[\x80-\xff][@-~]?|[A-Za-z])+/g)
      ?.filter((word) => /[\x80-\xff]/.test(word)) ?? [];
  const isLatin = words.filter((word) => /[\x80-\xff]{3}/.test(word)).length < words.length * 0.3;
  const sample = Buffer.from(words.slice(0, 2000).join(' '), 'latin1');
  const { analyse } = await import('chardet');
  const guesses = analyse(sample);
  const guess = guesses.find(
    ({ name }) => !/^(UTF|ASCII|ISO-2022)/.test(name) && isLatin === /^(ISO-8859-[129]|windows-125[0247])$/.test(name),
  );
  if (guess && guess.confidence >= 50 && words.length >= 50)
    return guess.name === 'ISO-8859-1' ? 'windows-1252' : guess.name;
  const { default: iconv } = await import('iconv-lite');
  const plausible = PLAUSIBLE_WORDS.find(([name, isPlausible]) =>
    iconv.decode(sample, name).split(' ').every(isPlausible),
  );
  return plausible?.[0] ?? (isLatin ? undefined : guess?.name) ?? 'windows-1252';
}

async function encodingOf(bytes: Buffer, isWhole: boolean): Promise<readonly [string, string] | undefined> {
  const start = bytes.toString('hex', 0, 4);
  const wide = BYTE_ORDER_MARKS.find(([mark]) => mark.test(start))?.[1] ?? unmarkedUtf16(bytes);
  if (wide) return [wide, 'wide characters'];
  const whole = isWhole ? bytes : bytes.subarray(0, bytes.findLastIndex((byte) => byte < 0x80) + 1);
  const codePage = isUtf8(whole) || startsWithMark(bytes) ? undefined : await codePageOf(whole);
  return codePage === undefined ? undefined : [codePage, CODE_PAGE];
}

/** Reads the start of a file, and adds its encoding to `detected` where none is set and it is not UTF-8. */
export async function sampleOf(file: InputFile, detected: Detected): Promise<Sample> {
  const split = wholeFile(file);
  let encoding = encodingOption(detected.options);
  if (encoding === undefined) {
    const { bytes, isWhole } = await headOf(decompressed(file, split.range), SAMPLE_BYTES);
    const [, what, hint] = SIGNATURES.find(([signature]) => signature.test(bytes.toString('hex', 0, 5))) ?? [];
    if (what) throw new SparkError('FAILED_READ_FILE.NO_HINT', `${file.name} is not text: it is ${what}.`, { hint });
    const found = await encodingOf(bytes, isWhole);
    if (!found) return { file, bytes: bytes.subarray(startsWithMark(bytes) ? 3 : 0), isWhole };
    encoding = found[0];
    detected.add(found[1], { encoding });
  }
  return { file, ...(await headOf(utf8Chunks(split, { encoding }), SAMPLE_BYTES)) };
}

/** For a file that starts in ASCII, and turns out not to be UTF-8. It is judged by its first lines that are more. */
export async function detectLateEncoding(file: InputFile, detected: Detected): Promise<boolean> {
  async function* beyondAscii(): AsyncIterable<Buffer> {
    for await (const chunk of lineChunks(wholeFile(file), {})) if (!isAscii(chunk)) yield chunk;
  }
  const encoding = await codePageOf((await headOf(beyondAscii(), SAMPLE_BYTES)).bytes);
  if (encoding !== undefined) detected.add(CODE_PAGE, { encoding });
  return encoding !== undefined;
}

/** The last lines of a sample's file, in UTF-8. Undefined where all of it would have to be unpacked. */
export async function tailOf(
  { file, bytes, isWhole }: Sample,
  encoding: string | undefined,
): Promise<string | undefined> {
  if (isWhole && bytes.length <= TAIL_BYTES) return bytes.toString();
  if (!isWhole && (compressionOfFile(file.name) !== undefined || /^utf-?(16|32)$/i.test(encoding ?? '')))
    return undefined;
  // Wide characters start at a multiple of their size.
  const range = { start: Math.max(0, 4 * Math.floor((file.size - TAIL_BYTES) / 4)), end: file.size };
  const tail = isWhole
    ? bytes.subarray(-TAIL_BYTES)
    : (await headOf(utf8Chunks({ file, range }, { encoding }), Infinity)).bytes;
  return tail.toString().replace(/^.*[\r\n]*/, '');
}
