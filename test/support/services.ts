import { prefersContainers } from '../../docker/container.ts';
import {
  pythonEnvironment,
  type Service,
  type ServiceName,
  type ServiceOptions,
  SPARK_PACKAGES,
  startService,
  UnavailableError,
} from '../../docker/index.ts';
import { askBroker } from './services-broker.ts';
import { skipWithout } from './services-skip.ts';

const URL_VARIABLES: Readonly<Record<ServiceName, string>> = {
  elasticsearch: 'FIRESTEEL_TEST_ES',
  opensearch: 'FIRESTEEL_TEST_OPENSEARCH',
  hdfs: 'FIRESTEEL_TEST_HDFS',
  spark: 'FIRESTEEL_TEST_SPARK',
  sail: 'FIRESTEEL_TEST_SAIL',
  ytsaurus: 'YT_PROXY',
  postgres: 'FIRESTEEL_TEST_POSTGRES',
  mysql: 'FIRESTEEL_TEST_MYSQL',
  s3: 'FIRESTEEL_TEST_S3',
  seaweedfs: 'FIRESTEEL_TEST_SEAWEEDFS',
};

/** `npm run test:quick` starts and installs nothing. */
const IS_QUICK = process.env.MODE === 'quick';

/** Skips only for what cannot be had. A server that is installed and fails to start fails the tests. */
export async function orSkip<T>(what: string, attempt: Promise<T>): Promise<T | undefined> {
  try {
    return await attempt;
  } catch (error) {
    if (error instanceof UnavailableError) return skipWithout(what, error.message);
    throw error;
  }
}

/** The URL of a server that the whole run shares. Await it at the top of a file, then `describe.skipIf(!url)`. */
export async function service(name: ServiceName): Promise<string | undefined> {
  if (IS_QUICK) return undefined;
  const running = process.env[URL_VARIABLES[name]];
  if (running) return running;
  const broker = process.env.FIRESTEEL_TEST_BROKER;
  if (!broker) throw new Error(`Run vitest with test/support/global-setup.ts, or set ${URL_VARIABLES[name]}.`);
  return orSkip(name, askBroker(broker, name));
}

/** The shared Spark, if it can start Node. Its image has none. */
export async function sparkWithNode(): Promise<string | undefined> {
  if (process.env.FIRESTEEL_TEST_SPARK || !(await prefersContainers())) return service('spark');
  return skipWithout("Node on Spark's executors", "Spark's image has no Node.");
}

/** A server for one test file to kill or reconfigure. The caller stops it. */
export function privateService(name: ServiceName, options?: ServiceOptions): Promise<Service | undefined> {
  return IS_QUICK ? Promise.resolve(undefined) : orSkip(`a private ${name}`, startService(name, options));
}

/** The interpreter of a cached virtual environment. `python('spark')` has pyspark, pyarrow and fastavro. */
export function python(name: 'spark'): Promise<string | undefined>;
export function python(name: string, packages: readonly string[]): Promise<string | undefined>;
export function python(name: string, packages: readonly string[] = SPARK_PACKAGES): Promise<string | undefined> {
  if (IS_QUICK) return Promise.resolve(undefined);
  return orSkip(`Python with ${packages.join(', ')}`, pythonEnvironment(name, packages));
}
