import { dockerAnswers, prefersContainers, startContainer } from './container.ts';
import { type Recipe, startNative } from './native.ts';
import { freePort, HOST, isFree } from './network.ts';
import { mysql, postgres } from './servers/databases.ts';
import { elasticsearch } from './servers/elasticsearch.ts';
import { hdfs } from './servers/hdfs.ts';
import { s3, seaweedfs } from './servers/object-stores.ts';
import { opensearch } from './servers/opensearch.ts';
import { sail } from './servers/sail.ts';
import { spark } from './servers/spark.ts';
import { logToStderr, type Service, type ServiceName, type ServiceOptions, UnavailableError } from './service.ts';

const RECIPES: Readonly<Record<Exclude<ServiceName, 'ytsaurus'>, Recipe>> = {
  elasticsearch,
  opensearch,
  hdfs,
  spark,
  sail,
  postgres,
  mysql,
  s3,
  seaweedfs,
};

const OWNER_OF_OPTION: Readonly<Record<string, ServiceName>> = {
  login: 'elasticsearch',
  tls: 'elasticsearch',
  highAvailability: 'hdfs',
  workers: 'spark',
  delta: 'spark',
  s3a: 'spark',
};

/** Starts a real server on 127.0.0.1, and resolves once it serves. It ends with this process at the latest. */
export async function startService(name: ServiceName, options: ServiceOptions = {}): Promise<Service> {
  const { port = await freePort(), log = logToStderr, ...tuning } = options;
  const chosen = Object.entries(tuning).flatMap(([option, value]) => (value ? [option] : []));
  const foreign = chosen.find((option) => (OWNER_OF_OPTION[option] ?? name) !== name);
  if (foreign) throw new Error(`The option ${foreign} is for ${OWNER_OF_OPTION[foreign]}, not for ${name}.`);
  // Otherwise whatever listens there would pass for the new server.
  if (!(await isFree(port))) throw new Error(`Cannot start ${name}: ${HOST}:${port} is in use or not allowed.`);

  // compose.yaml holds only the plain form of each server.
  const inContainer =
    name !== 'sail' && name !== 'seaweedfs' && chosen.every((option) => option === 'delta')
      ? (): Promise<Service> => startContainer(name, port, options.delta)
      : undefined;
  if (inContainer && (await prefersContainers())) return inContainer();
  try {
    return await startProcesses(name, port, { ...options, log });
  } catch (error) {
    if (!inContainer || !(error instanceof UnavailableError) || !(await dockerAnswers())) throw error;
    log(`${error.message}\nTrying ${name} in Docker.`);
    return inContainer();
  }
}

async function startProcesses(name: ServiceName, port: number, options: ServiceOptions): Promise<Service> {
  if (name === 'ytsaurus') throw new UnavailableError('YTsaurus ships only as an image, so it needs Docker.');
  if (process.platform === 'win32') throw new UnavailableError(`On Windows, ${name} needs Docker or WSL.`);
  try {
    return await startNative(name, RECIPES[name], port, options);
  } catch (error) {
    if (name !== 'elasticsearch' || options.login || !(error instanceof UnavailableError)) throw error;
    options.log?.(`${error.message}\nTrying OpenSearch in place of Elasticsearch.`);
    return startNative('opensearch', opensearch, port, options);
  }
}
