import { SparkError } from '../../types/errors.ts';
import type { Options } from '../../types/options.ts';
import type { StreamCompression } from '../compression/streams.ts';

export const COMPRESSION_EXTENSIONS: Readonly<Record<StreamCompression, string>> = {
  gzip: '.gz',
  deflate: '.deflate',
  bzip2: '.bz2',
  zstd: '.zst',
  snappy: '.snappy',
  lz4: '.lz4',
};

const NAMES = Object.keys(COMPRESSION_EXTENSIONS) as StreamCompression[];
const HADOOP_NAMES: Readonly<Record<string, string>> = { default: 'deflate', zstandard: 'zstd' };

/** As in Spark, the name of a text file alone says how it is compressed. */
export function compressionOfFile(name: string): StreamCompression | undefined {
  const usual = name.replace(/\.gzip$/, '.gz').replace(/\.zstd$/, '.zst');
  return NAMES.find((compression) => usual.endsWith(COMPRESSION_EXTENSIONS[compression]));
}

export function unknownCodec(name: string, known: readonly string[]): SparkError {
  return new SparkError(
    'CODEC_NOT_AVAILABLE.WITH_AVAILABLE_CODECS_SUGGESTION',
    `The codec '${name}' is not available.`,
    {
      hint: `Choose one of ${known.join(', ')}.`,
    },
  );
}

export function compressionOption(options: Options): StreamCompression | undefined {
  const given = options.get('compression') ?? options.get('codec') ?? 'none';
  const name = given.toLowerCase().replace(/^org\.apache\.hadoop\.io\.compress\.(\w+)codec$/, '$1');
  if (name === 'none' || name === 'uncompressed') return undefined;
  const compression = NAMES.find((known) => known === (HADOOP_NAMES[name] ?? name));
  if (compression) return compression;
  throw unknownCodec(given, ['none', ...NAMES]);
}
