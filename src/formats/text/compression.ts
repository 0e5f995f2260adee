import type { Options } from '../../core/options.ts';
import { chooseCodec } from '../binary/codec-option.ts';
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

export function compressionOption(options: Options): StreamCompression | undefined {
  const given = options.get('compression') ?? options.get('codec') ?? 'none';
  const name = given.toLowerCase().replace(/^org\.apache\.hadoop\.io\.compress\.(\w+)codec$/, '$1');
  const chosen = chooseCodec(Object.hasOwn(HADOOP_NAMES, name) ? HADOOP_NAMES[name]! : name, [
    'none',
    'uncompressed',
    ...NAMES,
  ]);
  return chosen === 'none' || chosen === 'uncompressed' ? undefined : chosen;
}
