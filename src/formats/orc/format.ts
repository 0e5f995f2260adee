import type { CompressorName } from '../compression/index.ts';

// The numbers of the ORC v1 specification.

export const MAGIC = 'ORC';

/** By their number in a file, with Spark's name for each. */
export const COMPRESSIONS = [
  { name: 'none', compressor: undefined },
  { name: 'zlib', compressor: 'deflate' },
  { name: 'snappy', compressor: 'snappy' },
  { name: 'lzo', compressor: 'lzo' },
  { name: 'lz4', compressor: 'lz4' },
  { name: 'zstd', compressor: 'zstd' },
  { name: 'brotli', compressor: 'brotli' },
] as const satisfies readonly { name: string; compressor: CompressorName | undefined }[];

/** By their number in a file. */
export const TYPE_KINDS = [
  'boolean',
  'tinyint',
  'smallint',
  'int',
  'bigint',
  'float',
  'double',
  'string',
  'binary',
  'timestamp',
  'array',
  'map',
  'struct',
  'uniontype',
  'decimal',
  'date',
  'varchar',
  'char',
  'timestamp with local time zone',
  'geometry',
  'geography',
] as const;
export type TypeKind = (typeof TYPE_KINDS)[number];

export const STREAM = { present: 0, data: 1, length: 2, dictionary: 3, secondary: 5 } as const;
export type StreamName = keyof typeof STREAM;

export const ENCODING = { direct: 0, dictionary: 1, directV2: 2, dictionaryV2: 3 } as const;
export const PROLEPTIC_CALENDAR = 2;
/** A compressed chunk's header has 23 bits for its length. */
export const MAX_CHUNK_BYTES = 2 ** 23 - 1;

/** The bit widths of RLE v2, by their 5-bit code. */
export const WIDTHS: readonly number[] = [
  ...Array.from({ length: 24 }, (_, code) => code + 1),
  ...[26, 28, 30, 32, 40, 48, 56, 64],
];
export const RUN = { shortRepeat: 0, direct: 1, patchedBase: 2, delta: 3 } as const;
export const MAX_RUN = 512;

// Field numbers of the messages.
export const POSTSCRIPT = {
  footerLength: 1,
  compression: 2,
  chunkBytes: 3,
  version: 4,
  metadataLength: 5,
  writerVersion: 6,
  magic: 8000,
} as const;
export const FOOTER = {
  headerLength: 1,
  contentLength: 2,
  stripes: 3,
  types: 4,
  metadata: 5,
  rows: 6,
  statistics: 7,
  rowIndexStride: 8,
  encryption: 10,
  calendar: 11,
  software: 12,
} as const;
export const STRIPE = { offset: 1, indexLength: 2, dataLength: 3, footerLength: 4, rows: 5 } as const;
export const TYPE = {
  kind: 1,
  children: 2,
  names: 3,
  maximumLength: 4,
  precision: 5,
  scale: 6,
  attributes: 7,
} as const;
export const PAIR = { key: 1, value: 2 } as const;
export const STRIPE_FOOTER = { streams: 1, encodings: 2, timeZone: 3 } as const;
export const STREAM_INFO = { kind: 1, column: 2, length: 3 } as const;
export const ENCODING_INFO = { kind: 1, dictionarySize: 2 } as const;
export const ROW_INDEX = { stream: 6, entries: 1 } as const;
export const ROW_INDEX_ENTRY = { positions: 1, statistics: 2 } as const;
export const METADATA = { stripes: 1 } as const;
export const STRIPE_STATISTICS = { columns: 1 } as const;
export const STATISTICS = {
  values: 1,
  integer: 2,
  double: 3,
  string: 4,
  boolean: 5,
  decimal: 6,
  date: 7,
  binary: 8,
  hasNull: 10,
} as const;
export const RANGE = { minimum: 1, maximum: 2, sum: 3 } as const;
