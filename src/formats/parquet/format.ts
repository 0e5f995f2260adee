// Field ids and enumerations of parquet.thrift, as far as they are used.

export const MAGIC = 'PAR1';
export const ENCRYPTED_MAGIC = 'PARE';

export const FILE = { schema: 2, rows: 3, rowGroups: 4, properties: 5 } as const;
export const PROPERTY = { key: 1, value: 2 } as const;
export const ELEMENT = {
  type: 1,
  repetition: 3,
  name: 4,
  children: 5,
  converted: 6,
  scale: 7,
  precision: 8,
  id: 9,
  logical: 10,
} as const;
export const ROW_GROUP = { columns: 1, rows: 3 } as const;
export const CHUNK = {
  metadata: 3,
  offsetIndex: 4,
  offsetIndexLength: 5,
  columnIndex: 6,
  columnIndexLength: 7,
} as const;
export const COLUMN = {
  codec: 4,
  size: 7,
  dataOffset: 9,
  dictionaryOffset: 11,
  statistics: 12,
  bloomOffset: 14,
  bloomLength: 15,
} as const;
export const STATISTICS = { nulls: 3, maximum: 5, minimum: 6 } as const;
export const PAGE = { type: 1, uncompressedSize: 2, storedSize: 3, checksum: 4, version2: 8 } as const;
export const PAGE_VERSION_2 = { definitionBytes: 5, repetitionBytes: 6, isCompressed: 7 } as const;

export const REPEATED = 2;
export const DICTIONARY_PAGE = 2;
export const CODEC = { none: 0, lzo: 3, hadoopLz4: 5 } as const;

export const PHYSICAL_TYPES = [
  'BOOLEAN',
  'INT32',
  'INT64',
  'INT96',
  'FLOAT',
  'DOUBLE',
  'BINARY',
  'FIXED_LEN_BYTE_ARRAY',
];

/** The old annotations, in the words that `annotationOf` gives the new ones. */
export const CONVERTED_TYPES = [
  ...['STRING', 'MAP', 'MAP', 'LIST', 'ENUM', 'DECIMAL', 'DATE', 'TIME(MILLIS,true)', 'TIME(MICROS,true)'],
  ...['TIMESTAMP(MILLIS,true)', 'TIMESTAMP(MICROS,true)'],
  ...[false, true].flatMap((signed) => [8, 16, 32, 64].map((bits) => `INTEGER(${bits},${signed})`)),
  ...['JSON', 'BSON', 'INTERVAL'],
];

/** By field id in the LogicalType union. */
export const LOGICAL_TYPES = [
  ...['', 'STRING', 'MAP', 'LIST', 'ENUM', 'DECIMAL', 'DATE', 'TIME', 'TIMESTAMP', 'INTERVAL', 'INTEGER', 'UNKNOWN'],
  ...['JSON', 'BSON', 'UUID', 'FLOAT16', 'VARIANT', 'GEOMETRY', 'GEOGRAPHY'],
];

export const SPARK_SCHEMA_KEY = 'org.apache.spark.sql.parquet.row.metadata';

/** Where a field's metadata has its Parquet field id. */
export const FIELD_ID_KEY = 'parquet.field.id';
/** The option that has fields matched by those ids. */
export const BY_FIELD_ID = 'spark.sql.parquet.fieldId.read.enabled';
/** As in Spark, a column of this name holds each row's position in its file. */
export const ROW_INDEX_COLUMN = '_tmp_metadata_row_index';
