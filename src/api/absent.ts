import { unsupported } from '../core/errors.ts';
import { Column } from '../plan/column.ts';
import { DataStreamReader } from '../streaming/api/reader.ts';
import { DataStreamWriter } from '../streaming/api/writer.ts';
import { SessionCatalog, UdfRegistration } from './catalog.ts';
import { RuntimeConfig } from './conf.ts';
import { DataFrame } from './dataframe.ts';
import { GroupedData } from './grouped-data.ts';
import { MergeIntoWriter } from './merge-writer.ts';
import { DataFrameReader } from './reader.ts';
import { SparkSession, SparkSessionBuilder } from './session.ts';
import { DataFrameWriter } from './writer.ts';
import { DataFrameWriterV2 } from './writer-v2.ts';

const sql = (statement: string): string => `Run ${statement} with spark.sql.`;
const CHANGES = "Read a Delta table with the option 'readChangeFeed'.";

/** PySpark's public names that Firesteel lacks, by class, with what to use in their place. A key may hold several. */
export const ABSENT = {
  SparkSession: {
    sparkContext:
      'There are no RDDs. Use createDataFrame for parallelize, read.text for textFile, and an ordinary variable for a broadcast or an accumulator.',
    Builder: 'Use SparkSession.builder.',
    active: 'Use SparkSession.getActiveSession().',
    'addArtifact addArtifacts':
      "Give mapPartitions or foreachPartition a module, which is sent to a cluster's executors.",
    'addTag removeTag getTags clearTags interruptAll interruptOperation interruptTag':
      'Give an action a signal, as in count({ signal }), and abort that.',
    clearProgressHandlers: 'Use removeProgressHandler for each handler.',
    client: "Use the session's own methods.",
    copyFromLocalToFs: 'Read the file, and write the frame to the other file system.',
    profile: 'Run Node with --cpu-prof.',
    tvf: "Call the function in spark.sql, as in 'SELECT * FROM explode(array(1, 2))'.",
  },
  Builder: { enableHiveSupport: 'Leave it out: tables are kept under spark.sql.warehouse.dir, or by the cluster.' },
  DataFrame: {
    rdd: 'There are no RDDs. The frame itself has map, flatMap, mapPartitions, foreachPartition, groupByKey and getNumPartitions.',
    'toPandas pandas_api': 'Use collect() for objects, or toArrow() for a columnar library.',
    mapInPandas: 'Use mapPartitions, or mapInArrow.',
    groupby: 'Use groupBy.',
    drop_duplicates: 'Use dropDuplicates.',
    registerTempTable: 'Use createOrReplaceTempView.',
    asTable: 'A table function takes no table. Use mapPartitions, or groupByKey(...).flatMapGroups.',
    executionInfo: 'Use explain(), observe, or the onProgress of an action.',
    isLocal: 'Look at spark.master.',
    metadataColumn: "Use col('_metadata').",
    nearestByJoin: 'Use a cross join, and keep the first rows by row_number over a window.',
    repartitionById: 'Use repartition(count, column).',
    'sameSemantics semanticHash': 'Compare the rows with assertDataFrameEqual, or the plans with explainString().',
    storageLevel: 'Use isCached.',
    zipWithIndex: 'Use row_number over a window, or monotonically_increasing_id.',
  },
  Column: { astype: 'Use cast.', startswith: 'Use startsWith.', endswith: 'Use endsWith.' },
  GroupedData: {
    'apply applyInPandas applyInArrow': 'Use groupByKey(...).flatMapGroups(fn, schema) on the frame.',
    cogroup: 'Use groupByKey(...).cogroup(other.groupByKey(...), fn, schema) on the frames.',
    'applyInPandasWithState transformWithState transformWithStateInPandas':
      "Keep the state in a table, and update it in a stream's foreachBatch.",
  },
  DataFrameReader: { changes: CHANGES },
  DataFrameWriter: { clusterBy: 'Use partitionBy, or sort the rows before the write.' },
  DataFrameWriterV2: { clusterBy: 'Use partitionedBy, or sort the rows before the write.' },
  MergeIntoWriter: {
    'WhenMatched WhenNotMatched WhenNotMatchedBySource': 'Call whenMatched, whenNotMatched or whenNotMatchedBySource.',
  },
  UDFRegistration: {
    'registerJavaFunction registerJavaUDAF': 'Register a udf or a udaf that is written in JavaScript.',
  },
  Catalog: {
    analyzeTable: sql('ANALYZE TABLE'),
    'createDatabase dropDatabase': sql('CREATE DATABASE or DROP DATABASE'),
    'dropTable dropView truncateTable': sql('DROP TABLE, DROP VIEW or TRUNCATE TABLE'),
    createExternalTable: 'Use createTable with a path.',
    'currentCatalog listCatalogs': sql('SHOW CURRENT SCHEMA or SHOW CATALOGS'),
    setCurrentCatalog: 'Name a table with its catalog, as in catalog.database.table.',
    getCreateTableString: sql('SHOW CREATE TABLE'),
    getTableProperties: sql('SHOW TBLPROPERTIES'),
    'getFunction listFunctions': 'Use functionExists, or run SHOW FUNCTIONS with spark.sql.',
    'listPartitions listViews': sql('SHOW PARTITIONS or SHOW VIEWS'),
    registerFunction: 'Use spark.udf.register.',
  },
  RuntimeConfig: { isModifiable: 'Call set, which takes any setting at any time.' },
  DataStreamReader: { changes: CHANGES, name: 'Leave it out, and name the query with queryName.' },
  DataStreamWriter: { clusterBy: 'Use partitionBy.' },
} as const satisfies Readonly<Record<string, Readonly<Record<string, string>>>>;

const refusals = new WeakSet<object>();

function refuse(owner: keyof typeof ABSENT, holder: object): void {
  for (const [names, advice] of Object.entries(ABSENT[owner])) {
    for (const name of names.split(' ')) {
      const get = (): never => {
        throw unsupported(`${owner}.${name}`, advice);
      };
      refusals.add(get);
      Object.defineProperty(holder, name, { get, configurable: true });
    }
  }
}

/** Has each absent name fail with its advice, where it would be undefined. */
export function refuseAbsentNames(): void {
  const classes = {
    SparkSession,
    Builder: SparkSessionBuilder,
    DataFrame,
    Column,
    GroupedData,
    DataFrameReader,
    DataFrameWriter,
    DataFrameWriterV2,
    MergeIntoWriter,
    UDFRegistration: UdfRegistration,
    Catalog: SessionCatalog,
    RuntimeConfig,
    DataStreamReader,
    DataStreamWriter,
  } satisfies Record<keyof typeof ABSENT, unknown>;
  for (const [owner, { prototype }] of Object.entries(classes)) refuse(owner as keyof typeof ABSENT, prototype);
  // PySpark reaches some of a session's names through its class.
  refuse('SparkSession', SparkSession);
}

export const isRefused = (holder: object, name: string): boolean =>
  refusals.has(Object.getOwnPropertyDescriptor(holder, name)?.get ?? holder);
