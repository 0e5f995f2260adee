import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { homedir, tmpdir, userInfo } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { freePort, HOST } from './network.ts';
import { databaseUrl } from './servers/databases.ts';
import { makeTmpDirectory } from './servers/hdfs.ts';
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

/** Runs a service of compose.yaml. The reaper of testcontainers removes it if this process dies. */
export async function startContainer(name: Exclude<ServiceName, 'sail'>, port: number): Promise<Service> {
  const { DockerComposeEnvironment, Wait } = await import('testcontainers');
  const { uid, gid } = userInfo();
  const environment = await new DockerComposeEnvironment(COMPOSE_DIRECTORY, 'compose.yaml')
    .withEnvironment({
      [`FIRESTEEL_PORT_${name.toUpperCase()}`]: String(port),
      FIRESTEEL_PORT_DATANODE: String(await freePort()),
      FIRESTEEL_USER: `${uid}:${gid}`,
      FIRESTEEL_TMP: tmpdir(),
      // The checkout and ../shared.
      FIRESTEEL_FILES: resolve(COMPOSE_DIRECTORY, '..', '..'),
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
  if (name === 'hdfs') {
    await makeTmpDirectory(url, 'hadoop').catch(async (error: unknown) => {
      await service.stop();
      throw error;
    });
  }
  return service;
}
