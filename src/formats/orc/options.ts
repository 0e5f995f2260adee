import { unsupported } from '../../core/errors.ts';
import type { Job } from '../../core/job.ts';
import { Options } from '../../core/options.ts';
import { chooseCodec } from '../binary/codec-option.ts';
import { COMPRESSIONS, MAX_CHUNK_BYTES } from './format.ts';

const HADOOP_PREFIX = 'spark.hadoop.';

/** The ORC library's settings come from the session too, under their own names or as Hadoop's. */
export function hadoopOptions(options: Options, { settings }: Job): Options {
  const bare = (key: string): string => (key.startsWith(HADOOP_PREFIX) ? key.slice(HADOOP_PREFIX.length) : key);
  return new Options([...[...settings.conf].map(([key, value]) => [bare(key), value] as const), ...options]);
}

export interface WriteOptions {
  readonly compression: (typeof COMPRESSIONS)[number];
  readonly level: number | undefined;
  readonly chunkBytes: number;
  readonly stripeBytes: number;
  readonly stripeRows: number;
  /** Rows between two entries of the index, or 0 for no index. */
  readonly rowIndexStride: number;
  /** Strings get a dictionary where no more than this share of them is distinct. */
  readonly dictionaryThreshold: number;
}

export function writeOptions(given: Options, job: Job): WriteOptions {
  const options = hadoopOptions(given, job);
  for (const key of ['orc.encrypt', 'orc.mask']) if (options.get(key)) throw unsupported(`The ORC option '${key}'`);
  if (options.choice('orc.write.format', ['0.11', '0.12'], '0.12') !== '0.12') throw unsupported('Writing ORC 0.11');
  if (options.get('orc.bloom.filter.columns')) {
    job.notice("The option 'orc.bloom.filter.columns' has no effect: the files get statistics, but no Bloom filters.");
  }

  const requested =
    given.get('compression') ?? given.get('orc.compress') ?? options.get('spark.sql.orc.compression.codec');
  const name = chooseCodec(requested ?? 'zstd', ['uncompressed', ...COMPRESSIONS.map((kind) => kind.name)]);
  const chunkBytes = options.integer('orc.compress.size', 256 * 1024, 1);
  if (chunkBytes > MAX_CHUNK_BYTES) throw options.invalid('orc.compress.size', `at most ${MAX_CHUNK_BYTES}`);
  const dictionaryThreshold = Number(options.get('orc.dictionary.key.threshold') ?? 0.8);
  if (Number.isNaN(dictionaryThreshold)) throw options.invalid('orc.dictionary.key.threshold', 'a number');
  return {
    compression: COMPRESSIONS.find((kind) => kind.name === name) ?? COMPRESSIONS[0],
    level: name === 'zstd' ? options.integer('orc.compression.zstd.level', 3) : undefined,
    chunkBytes,
    stripeBytes: options.integer('orc.stripe.size', 64 * 2 ** 20, 1),
    stripeRows: options.integer('orc.stripe.row.count', 2 ** 31 - 1, 1),
    rowIndexStride: options.boolean('orc.create.index', true) ? options.integer('orc.row.index.stride', 10_000, 0) : 0,
    dictionaryThreshold,
  };
}
