import { unsupported } from '../../../core/errors.ts';
import { Options } from '../../../core/options.ts';
import type { Settings } from '../../../core/settings.ts';
import { SPARK_VERSION } from '../../../core/spark-version.ts';
import { chooseCodec } from '../../../formats/binary/codec-option.ts';
import { FIELD_ID_KEY, SPARK_SCHEMA_KEY } from '../../../formats/parquet/format.ts';
import type { Sql } from '../../../functions/definition.ts';
import { SPARK_VERSION_KEY } from '../../../records/binary/hybrid-calendar.ts';
import type { DataType, StructType } from '../../../types/data-types.ts';
import { containsType } from '../../../types/type-traits.ts';
import { areSqlNames, eachElement, eachEntry, fieldAt, repacked, sqlName } from '../scan/files/nested-sql.ts';
import { sqlText } from '../sql-values.ts';
import type { CopyRows } from './copy.ts';
import { copyToParquet, withoutStaging } from './copy.ts';

/** DuckDB's name for each of Spark's, and what it adds to a file's name. Parquet has deprecated Hadoop's LZ4. */
const CODECS: Readonly<Record<string, readonly [string, string]>> = {
  none: ['uncompressed', ''],
  uncompressed: ['uncompressed', ''],
  snappy: ['snappy', '.snappy'],
  gzip: ['gzip', '.gz'],
  zstd: ['zstd', '.zstd'],
  brotli: ['brotli', '.br'],
  lz4: ['lz4_raw', '.lz4raw'],
  lz4_raw: ['lz4_raw', '.lz4raw'],
};

/** DuckDB's rows, and Spark's bytes. */
const ROW_GROUP = { rows: 122_880, bytes: 128 << 20 };

/** Settings that would change the file, each with the one value that can be honoured. */
const FIXED_SETTINGS: Readonly<Record<string, string>> = {
  'spark.sql.parquet.outputTimestampType': 'TIMESTAMP_MICROS',
  'spark.sql.parquet.writeLegacyFormat': 'false',
  'spark.sql.parquet.datetimeRebaseModeInWrite': 'CORRECTED',
  'spark.sql.parquet.int96RebaseModeInWrite': 'CORRECTED',
};

function stored(value: Sql, type: DataType): Sql {
  switch (type.kind) {
    case 'timestamp':
      return `make_timestamptz(epoch_us(${value}))`;
    case 'variant':
      return `CAST(CAST(${value} AS JSON) AS VARIANT)`;
    case 'time':
      return `CAST(make_timestamp(${value}) AS TIME)`;
    case 'array':
      return eachElement(value, (element) => stored(element, type.elementType));
    case 'map':
      return eachEntry(
        value,
        (key) => stored(key, type.keyType),
        (entry) => stored(entry, type.valueType),
      );
    case 'struct':
      return repacked(
        value,
        type.fields.map((field, index) => stored(fieldAt(value, index), field.dataType)),
        type.fieldNames(),
      );
    default:
      return value;
  }
}

/** The field ids in a type's metadata, as entries of DuckDB's FIELD_IDS. */
function fieldIds(type: DataType): Sql[] {
  const entry = (name: string, inner: DataType, id?: unknown): Sql[] => {
    const entries = [...(Number.isInteger(id) ? [`__duckdb_field_id: ${id}`] : []), ...fieldIds(inner)];
    return entries.length > 0 ? [`${sqlName(name)}: {${entries.join(', ')}}`] : [];
  };
  if (type.kind === 'array') return entry('element', type.elementType);
  if (type.kind === 'map') return [...entry('key', type.keyType), ...entry('value', type.valueType)];
  if (type.kind !== 'struct') return [];
  return type.fields.flatMap(({ name, dataType, metadata }) => entry(name, dataType, metadata[FIELD_ID_KEY]));
}

/** DuckDB's settings for the options of Spark's Parquet library. One that has none is refused. */
function tuning(options: Options): string[] {
  return [...options].flatMap(([key]) => {
    switch (key.toLowerCase()) {
      case 'parquet.enable.dictionary':
        return options.boolean(key, true) ? [] : ['DICTIONARY_SIZE_LIMIT 0'];
      case 'parquet.block.row.count.limit':
      case 'parquet.block.size':
      case 'parquet.compression.codec.zstd.level':
      case 'parquet.compression':
        return [];
      default:
        if (!/^parquet\./i.test(key)) return [];
        throw unsupported(`The option '${key}' on the embedded engine`, 'Leave it out, or write with a Spark cluster.');
    }
  });
}

export function parquetWriter(
  schema: StructType,
  options: Options,
  settings: Settings,
): Readonly<{ extension: string; fromSql: CopyRows }> {
  if (containsType(schema, (type) => type.kind === 'struct' && !areSqlNames(type.fieldNames()))) {
    throw unsupported('Writing Parquet fields whose names are empty or differ only in case', 'Rename them.');
  }
  for (const [key, only] of Object.entries(FIXED_SETTINGS)) {
    const value = new Options([...settings.conf, ...options]).get(key) ?? only;
    if (value.toLowerCase() === only.toLowerCase()) continue;
    throw unsupported(
      `Setting ${key} to ${value} on the embedded engine`,
      `It always writes Parquet as if it were ${only}.`,
    );
  }
  const name =
    options.get('compression') ??
    options.get('parquet.compression') ??
    settings.conf.get('spark.sql.parquet.compression.codec') ??
    'snappy';

  const [codec, suffix] = CODECS[chooseCodec(name, Object.keys(CODECS))]!;
  const ids = fieldIds(schema);
  const copyOptions = [
    `FORMAT parquet, USE_TMP_FILE false, WRITE_BLOOM_FILTER false, COMPRESSION '${codec}'`,
    `KV_METADATA {'${SPARK_VERSION_KEY}': '${SPARK_VERSION}', '${SPARK_SCHEMA_KEY}': ${sqlText(schema.json())}}`,
    ...(codec === 'zstd' ? [`COMPRESSION_LEVEL ${options.integer('parquet.compression.codec.zstd.level', 3)}`] : []),
    ...(ids.length > 0 ? [`FIELD_IDS {${ids.join(', ')}}`] : []),
    ...tuning(options),
  ].join(', ');
  const rowGroup = {
    rows: options.integer('parquet.block.row.count.limit', ROW_GROUP.rows, 1),
    bytes: options.integer('parquet.block.size', ROW_GROUP.bytes, 1),
  };
  const columns = schema.fields.map(
    (field, index) => `${stored(`given.c${index}`, field.dataType)} AS ${sqlName(field.name)}`,
  );
  return {
    extension: `${suffix}.parquet`,
    fromSql: async (given, statement, path) => {
      const rows = await withoutStaging(statement, given, 'kept');
      const typed = schema.fields.map(
        (field, index) => `CAST(c${index} AS ${statement.sqlType(field.dataType)}) AS c${index}`,
      );
      const select = `SELECT ${columns.join(', ')} FROM (SELECT ${typed.join(', ')} FROM (${rows})) AS given`;
      return copyToParquet(statement, select, 'kept', path, copyOptions, rowGroup);
    },
  };
}
