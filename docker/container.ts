import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { homedir, tmpdir, userInfo } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { javaHome } from './java.ts';
import { freePort, HOST } from './network.ts';
import { databaseUrl } from './servers/databases.ts';
import { makeTmpDirectory } from './servers/hdfs.ts';
import { containerFlags } from './servers/spark.ts';
import type { Service, ServiceName } from './service.ts';

const COMPOSE_DIRECTORY = dirname(fileURLToPath(import.meta.url));

const docker = (...args: string[]): Promise<unknown> => promisify(execFile)('docker', args, { timeout: 10_000 });

export async function dockerAnswers(): Promise<boolean> {
  const { FIRESTEEL_DOCKER, DOCKER_HOST, XDG_RUNTIME_DIR = '/run' } = process.env;
  if (FIRESTEEL_DOCKER === '0') return false;
  const folders = [
    '/var/run',
    XDG_RUNTIME_DIR,
    join(homedir(), '.docker', 'run'),
    join(homedir(), '.docker', 'desktop'),
  ];
  if (!DOCKER_HOST && !folders.some((folder) => existsSync(join(folder, 'docker.sock')))) return false;
  try {
    await docker('compose', 'version');
    await docker('info');
    return true;
  } catch {
    return false;
  }
}

/** Plain processes are what has been tested, so containers are for where there is no Java, or on request. */
export async function prefersContainers(): Promise<boolean> {
  if (process.env.FIRESTEEL_DOCKER === '1') return true;
  const lacksJava = await javaHome().then(
    () => false,
    () => true,
  );
  return lacksJava && dockerAnswers();
}

async function allowDescendingSorts(proxy: string): Promise<void> {
  const query = new URLSearchParams({ path: '//sys/@config/enable_descending_sort_order' });
  const headers = { 'Content-Type': 'application/json' };
  const response = await fetch(`${proxy}/api/v4/set?${query}`, { method: 'PUT', headers, body: 'true' });
  const body = await response.text();
  if (!response.ok) throw new Error(`Cannot allow descending sorts on ${proxy}: ${body}`);
}

const AFTER_START: Partial<Record<ServiceName, (url: string) => Promise<void>>> = {
  hdfs: (url) => makeTmpDirectory(url, userInfo().username),
  ytsaurus: allowDescendingSorts,
};

/** Runs a service of compose.yaml. The reaper of testcontainers removes it if this process dies. */
export async function startContainer(
  name: Exclude<ServiceName, 'sail' | 'seaweedfs'>,
  port: number,
  delta = false,
): Promise<Service> {
  const { DockerComposeEnvironment, Wait } = await import('testcontainers');
  const { uid, gid, username } = userInfo();
  const [clone, shared] = [resolve(COMPOSE_DIRECTORY, '..'), resolve(COMPOSE_DIRECTORY, '..', '..', 'shared')];
  const environment = await new DockerComposeEnvironment(COMPOSE_DIRECTORY, 'compose.yaml')
    .withEnvironment({
      [`FIRESTEEL_PORT_${name.toUpperCase()}`]: String(port),
      FIRESTEEL_PORT_DATANODE: String(await freePort()),
      FIRESTEEL_USER_NAME: username,
      // Windows has no such numbers.
      ...(uid >= 0 && { FIRESTEEL_UID: String(uid), FIRESTEEL_GID: String(gid) }),
      FIRESTEEL_TMP: tmpdir(),
      FIRESTEEL_CLONE: clone,
      ...(existsSync(shared) && { FIRESTEEL_SHARED: shared }),
      FIRESTEEL_SPARK_FLAGS: containerFlags(delta),
    })
    .withProfiles(name)
    .withWaitStrategy(`${name}-1`, name === 'ytsaurus' ? Wait.forLogMessage('Local YT started') : Wait.forHealthCheck())
    .withStartupTimeout(240_000)
    .up([name]);
  const container = environment.getContainer(`${name}-1`);
  const isDatabase = name === 'postgres' || name === 'mysql';
  const url = isDatabase ? databaseUrl(name, port) : `${name === 'spark' ? 'sc' : 'http'}://${HOST}:${port}`;
  const service: Service = {
    url,
    description: `${name} in Docker`,
    ...(name === 'hdfs' && { nameNodeUrls: [url] }),
    async stop(): Promise<void> {
      await environment.down();
    },
    async kill(processName?: string): Promise<void> {
      if (processName) throw new Error(`Cannot kill ${processName} alone in Docker. Set FIRESTEEL_DOCKER=0.`);
      await docker('kill', container.getId());
    },
    restart: () => container.restart(),
  };
  await AFTER_START[name]?.(url).catch(async (error: unknown) => {
    await service.stop();
    throw error;
  });
  return service;
}
