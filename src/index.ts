import { refuseAbsentNames } from './api/absent.ts';
import { isConnectMaster, isLocalMaster } from './api/master.ts';
import { useBuiltIns } from './api/runtime.ts';
import { ClusterMetastore } from './catalog/cluster-metastore.ts';
import { LocalMetastore } from './catalog/local-metastore.ts';
import type { FileFormat } from './connector/file-format.ts';
import type { FileSystemProvider } from './connector/file-system.ts';
import type { TableFormat } from './connector/table.ts';
import type { OpenEmbedded } from './engines/engine.ts';
import type { DialectName } from './formats/documents/index.ts';
import { parseDataType } from './sql/types.ts';
import { useTypeParser } from './types/data-types.ts';

export type { ActionOptions } from './api/action.ts';
export type { ColumnInfo, SessionCatalog, UdfRegistration } from './api/catalog.ts';
export type { RuntimeConfig } from './api/conf.ts';
export type { DataSource, DataSourceOptions, DataSourceRegistration } from './api/data-source.ts';
export { DataFrame } from './api/dataframe.ts';
export { type DeltaMergeBuilder, type DeltaOptimizeBuilder, DeltaTable } from './api/delta-table.ts';
export { type Encoder, Encoders, type RowOf } from './api/encoders.ts';
export type { PathInfo, SessionFileSystem } from './api/file-system.ts';
export type { GroupedData } from './api/grouped-data.ts';
export type { KeyValueGroupedDataset } from './api/groups/dataset.ts';
export type { GroupRows } from './api/groups/mapper.ts';
export type { MergeIntoWriter } from './api/merge-writer.ts';
export { Observation } from './api/observation.ts';
export type { PartitionModule } from './api/partition-module.ts';
export type { PartitionRows } from './api/partition-rows.ts';
export type { DataFrameReader } from './api/reader.ts';
export type { JoinTypeName, OpenRow } from './api/row-types.ts';
export { SparkSession, type SparkSessionBuilder } from './api/session.ts';
export { Window, type WindowSpec } from './api/window.ts';
export { type DataFrameWriter, SaveMode } from './api/writer.ts';
export type { DataFrameWriterV2 } from './api/writer-v2.ts';
export type { DatabaseInfo, TableInfo } from './catalog/metastore.ts';
export { AnalysisError, SparkError } from './core/errors.ts';
export type { Progress } from './core/job.ts';
export type { ModuleFunction } from './data/js/module-export.ts';
export { Column, type ColumnOrName, type ColumnOrValue } from './plan/column.ts';
export type { PartitionContext, WriteResult } from './plan/plan.ts';
export type { PlotOptions } from './plot/chart.ts';
export type { FramePlots } from './plot/frame-plots.ts';
export type { Plot } from './plot/plot.ts';
export type { StreamingQueryListener, StreamingQueryManager } from './streaming/api/manager.ts';
export type { DataStreamReader } from './streaming/api/reader.ts';
export type { DataStreamWriter, ForeachWriter } from './streaming/api/writer.ts';
export type { StreamingQueryProgress, StreamingQueryStatus } from './streaming/progress.ts';
export type { StreamingQuery } from './streaming/query.ts';
export type { Trigger } from './streaming/trigger.ts';
export { SparkApp } from './submit/spark-app.ts';
export {
  assertDataFrameEqual,
  assertSchemaEqual,
  type FrameComparison,
  type SchemaComparison,
} from './testing/assertions.ts';
export {
  ArrayType,
  BinaryType,
  BooleanType,
  ByteType,
  CalendarIntervalType,
  type DataType,
  DateType,
  DayTimeIntervalType,
  DecimalType,
  DoubleType,
  FloatType,
  IntegerType,
  LongType,
  MapType,
  NullType,
  ShortType,
  StringType,
  StructField,
  StructType,
  TimestampNTZType,
  TimestampType,
  TimeType,
  VariantType,
  YearMonthIntervalType,
} from './types/data-types.ts';
export { Decimal } from './types/decimal.ts';
export { CalendarInterval, Timestamp } from './types/temporal.ts';
export { typeFromJson } from './types/type-json.ts';

const elasticsearch = async (): Promise<TableFormat> =>
  (await import('../sinks/elasticsearch/connector.ts')).elasticsearchFormat();
const ytsaurus = async (): Promise<TableFormat> => (await import('../sinks/ytsaurus/connector.ts')).ytsaurus;
const jdbc = async (): Promise<TableFormat> => (await import('../sinks/jdbc/connector.ts')).jdbc;
const hdfs: FileSystemProvider = async (url, job) => (await import('../sinks/hdfs/index.ts')).hdfs(url, job);
const s3: FileSystemProvider = async (url, job) => (await import('../sinks/s3/index.ts')).s3(url, job);
const http: FileSystemProvider = async (url, job) => (await import('../sinks/http/index.ts')).http(url, job);
const documents = (name: DialectName) => async (): Promise<FileFormat> =>
  (await import('./formats/documents/index.ts')).documentFormat(name);
const openEmbedded: OpenEmbedded = async (settings, connectors) => {
  // DuckDB's process starts while the engine's code loads.
  const database = await (await import('./engines/duckdb/run/database.ts')).Database.open(settings);
  return new (await import('./engines/duckdb/engine.ts')).DuckDbEngine(database, connectors);
};

refuseAbsentNames();
useTypeParser(parseDataType);
useBuiltIns({
  engines: [
    {
      accepts: isLocalMaster,
      connector: {
        tableFormats: {
          delta: async () => (await import('./formats/delta/index.ts')).delta,
          jdbc,
          'org.apache.spark.sql.jdbc': jdbc,
        },
      },
      metastore: (session) => new LocalMetastore(session),
      open: (_master, settings, connectors) => openEmbedded(settings, connectors),
    },
    {
      accepts: isConnectMaster,
      metastore: (session) => new ClusterMetastore(session),
      open: async (master, _settings, connectors) =>
        (await import('./engines/connect/index.ts')).openConnect(master, connectors, openEmbedded),
    },
  ],
  connector: {
    fileFormats: {
      csv: async () => (await import('./formats/csv/index.ts')).csv,
      json: async () => (await import('./formats/json/index.ts')).json,
      text: async () => (await import('./formats/text/index.ts')).text,
      parquet: async () => (await import('./formats/parquet/index.ts')).parquet,
      orc: async () => (await import('./formats/orc/index.ts')).orc,
      avro: async () => (await import('./formats/avro/index.ts')).avro,
      xml: async () => (await import('./formats/xml/index.ts')).xml,
      binaryfile: async () => (await import('./formats/binary-file/index.ts')).binaryFile,
      bulk: documents('bulk'),
      elasticdump: documents('elasticdump'),
      geojson: documents('geojson'),
      mongo: documents('mongo'),
      excel: async () => (await import('./formats/excel/index.ts')).excel,
    },
    tableFormats: {
      es: elasticsearch,
      'org.elasticsearch.spark.sql': elasticsearch,
      opensearch: elasticsearch,
      'org.opensearch.spark.sql': elasticsearch,
      yt: ytsaurus,
      // A cluster has a `jdbc` of its own, which reaches any database that it has a driver for.
      'firesteel.jdbc': jdbc,
    },
    fileSystems: { webhdfs: hdfs, swebhdfs: hdfs, hdfs, s3a: s3, s3, http, https: http },
  },
});
