import { execFile } from 'node:child_process';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import { javaHome, jvmFlags } from '../java.ts';
import { mavenClassPath } from '../maven.ts';
import type { Daemon, Deployment, Site } from '../native.ts';
import { answersWith, freePort, HOST, isListening } from '../network.ts';
import { pythonEnvironment } from '../python.ts';
import type { Settings } from '../service.ts';

const VERSION = '4.2.1';
const DELTA_VERSION = '4.4.1';

export const SPARK_PACKAGES = [`pyspark[connect]==${VERSION}`, 'pyarrow', 'fastavro'];

// Spark is the reference for our answers, so nothing here may change a query's result.
const LOW_LATENCY: Settings = {
  'spark.ui.enabled': false,
  'spark.ui.showConsoleProgress': false,
  'spark.log.level': 'WARN',
  'spark.locality.wait': 0,
  // One shuffle file for each task, not one for each of 200 partitions.
  'spark.shuffle.sort.bypassMergeThreshold': 1,
  'spark.shuffle.checksum.enabled': false,
  'spark.sql.codegen.cache.maxEntries': 1000,
  'spark.sql.ui.explainMode': 'simple',
  'spark.sql.ui.retainedExecutions': 5,
  'spark.ui.retainedJobs': 10,
  'spark.ui.retainedStages': 10,
  'spark.ui.retainedTasks': 100,
};

const HADOOP_AWS = 'org.apache.hadoop:hadoop-aws:3.5.0';
const JDBC_DRIVERS = ['org.postgresql:postgresql:42.7.15', 'com.mysql:mysql-connector-j:9.7.0'];

/** Delta's other dependencies are older copies of Spark's own. */
const DELTA_JARS = [
  ...['spark_4.2_2.13', 'storage', 'kernel-api', 'kernel-defaults', 'kernel-unitycatalog'].map(
    (name) => `io.delta:delta-${name}:${DELTA_VERSION}`,
  ),
  ...['client', 'hadoop'].map((name) => `io.unitycatalog:unitycatalog-${name}:0.6.0`),
];

const DELTA: Settings = {
  'spark.sql.extensions': 'io.delta.sql.DeltaSparkSessionExtension',
  'spark.sql.catalog.spark_catalog': 'org.apache.spark.sql.delta.catalog.DeltaCatalog',
  // The default of 50 is for logs of millions of files.
  'spark.databricks.delta.snapshotPartitions': 1,
};

const AVRO = `org.apache.spark:spark-avro_2.13:${VERSION}`;

/** What spark-submit needs in a container, where it fetches the jars itself. */
export function containerFlags(delta: boolean): string {
  const packages = [AVRO, ...JDBC_DRIVERS, ...(delta ? DELTA_JARS.slice(0, 1) : [])];
  const settings = Object.entries(delta ? DELTA : {}).map(([key, value]) => `--conf=${key}=${value}`);
  return [`--packages=${packages}`, ...settings].join(' ');
}

interface Cluster {
  readonly master: string;
  readonly daemons: readonly Daemon[];
}

async function sparkHome(python: string): Promise<string> {
  const script = 'import sysconfig; print(sysconfig.get_path("purelib"))';
  const { stdout } = await promisify(execFile)(python, ['-c', script]);
  return join(stdout.trim(), 'pyspark');
}

async function standaloneCluster(site: Site, home: string, env: Record<string, string>): Promise<Cluster> {
  const { workers = 0 } = site.options;
  const [port, statusPort] = [await freePort(), await freePort()];
  const master = `spark://${HOST}:${port}`;
  const daemon = (name: string, main: string, args: readonly string[]): Daemon => ({
    name,
    argv: [join(home, 'bin', 'spark-class'), `org.apache.spark.deploy.${main}`, '--host', HOST, ...args],
    env: {
      ...env,
      SPARK_DAEMON_MEMORY: '256m',
      SPARK_DAEMON_JAVA_OPTS: [...jvmFlags({}), '-Dspark.master.rest.enabled=false'].join(' '),
    },
    isReady: () => answersWith(`http://${HOST}:${statusPort}/json/`, new RegExp(`"aliveworkers" ?: ?${workers}\\b`)),
  });
  const worker = (name: string): Daemon =>
    daemon(name, 'worker.Worker', ['--cores', '1', '--webui-port', '0', '-d', join(site.directory, name), master]);
  return {
    master,
    daemons: [
      daemon('master', 'master.Master', ['--port', String(port), '--webui-port', String(statusPort)]),
      ...Array.from({ length: workers }, (_, index) => worker(`worker-${index}`)),
    ],
  };
}

export async function spark(site: Site): Promise<Deployment> {
  const { directory, port, options } = site;
  const java = await javaHome();
  const [python, ...jars] = await Promise.all([
    pythonEnvironment('spark', SPARK_PACKAGES, options.log),
    mavenClassPath('spark-avro', [AVRO], {
      transitive: false,
      log: options.log,
    }),
    mavenClassPath('spark-jdbc', JDBC_DRIVERS, { transitive: false, log: options.log }),
    ...(options.s3a ? [mavenClassPath('spark-s3a', [HADOOP_AWS], { log: options.log })] : []),
    ...(options.delta ? [mavenClassPath('spark-delta', DELTA_JARS, { transitive: false, log: options.log })] : []),
  ]);
  const classPath = jars.join(delimiter);
  const home = await sparkHome(python);
  const env = {
    JAVA_HOME: java,
    SPARK_HOME: home,
    SPARK_LOCAL_IP: HOST,
    SPARK_LOCAL_DIRS: directory,
    SPARK_SCALA_VERSION: '2.13',
    PYSPARK_PYTHON: python,
  };
  const cluster = options.workers ? await standaloneCluster(site, home, env) : undefined;
  const flags = [...jvmFlags(options), `"-Djava.io.tmpdir=${directory}"`].join(' ');
  const settings = {
    ...LOW_LATENCY,
    ...(options.delta && DELTA),
    'spark.master': cluster?.master ?? 'local[2]',
    'spark.connect.grpc.binding.address': HOST,
    'spark.connect.grpc.binding.port': port,
    'spark.driver.bindAddress': HOST,
    'spark.driver.host': HOST,
    'spark.driver.memory': options.heap ?? '2g',
    'spark.driver.extraJavaOptions': flags,
    'spark.driver.extraClassPath': classPath,
    ...(cluster && {
      'spark.executor.memory': options.heap ?? '1g',
      'spark.executor.extraJavaOptions': flags,
      'spark.executor.extraClassPath': classPath,
      // The first job should already find every executor.
      'spark.cores.max': options.workers,
      'spark.scheduler.minRegisteredResourcesRatio': 1,
      'spark.scheduler.maxRegisteredResourcesWaitingTime': '120s',
    }),
    ...options.settings,
  };
  const connectServer: Daemon = {
    name: 'connect',
    argv: [
      join(home, 'bin', 'spark-submit'),
      '--class',
      'org.apache.spark.sql.connect.service.SparkConnectServer',
      ...Object.entries(settings).flatMap(([key, value]) => ['--conf', `${key}=${value}`]),
      'spark-internal',
    ],
    // With either of the last two set, spark-submit would become a Connect client.
    env: { ...env, SPARK_REMOTE: undefined, SPARK_CONNECT_MODE: undefined },
    isReady: () => isListening(port),
  };
  return {
    endpoints: {
      url: `sc://${HOST}:${port}`,
      description: `Spark ${VERSION}${options.delta ? ` with Delta ${DELTA_VERSION}` : ''}`,
      ...(cluster && { rpcUrl: cluster.master }),
    },
    stages: [cluster?.daemons ?? [], [connectServer]],
  };
}
