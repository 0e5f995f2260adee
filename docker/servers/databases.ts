import { execFile } from 'node:child_process';
import { chown, cp, readdir, realpath, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { cacheDirectory } from '../cache.ts';
import type { Deployment, Site } from '../native.ts';
import { HOST, isListening } from '../network.ts';
import { program } from '../programs.ts';
import type { Settings } from '../service.ts';

const DEBIAN_POSTGRES = '/usr/lib/postgresql';
const NOBODY = 65_534;

/** `test` needs no password. Any other user does, so that logins can be tested. */
const POSTGRES_LOGINS = `host all test ${HOST}/32 trust\nhost all all ${HOST}/32 scram-sha-256\n`;

const MYSQL_SET_UP = `CREATE DATABASE IF NOT EXISTS test;
CREATE USER IF NOT EXISTS test;
GRANT ALL ON *.* TO test WITH GRANT OPTION;
`;

export const databaseUrl = (name: 'postgres' | 'mysql', port: number): string =>
  `jdbc:${name === 'postgres' ? 'postgresql' : name}://${HOST}:${port}/test?user=test`;

const isRoot = (): boolean => process.getuid?.() === 0;

const flagsOf = (settings: Settings): string[] => Object.entries(settings).map(([key, value]) => `--${key}=${value}`);

async function versionOf(server: string): Promise<string | undefined> {
  const { stdout } = await promisify(execFile)(server, ['--version']);
  return /\s(\d+(?:\.\d+)+)/.exec(stdout)?.[1];
}

/** The folder of PostgreSQL's programs. */
export async function postgresPrograms(log?: (line: string) => void): Promise<string> {
  const versions = await readdir(DEBIAN_POSTGRES).catch(() => []);
  const folders = versions.sort((a, b) => Number(b) - Number(a)).map((major) => join(DEBIAN_POSTGRES, major, 'bin'));
  return dirname(await realpath(await program('postgres', ['postgresql=17'], { folders, log })));
}

/** PostgreSQL refuses to run as root, and `nobody` may not enter root's cache. */
async function handOver(directory: string, programs: string): Promise<string> {
  await chown(directory, NOBODY, NOBODY);
  if (!programs.startsWith(cacheDirectory())) return programs;
  await cp(dirname(programs), join(directory, 'env'), { recursive: true, verbatimSymlinks: true });
  return join(directory, 'env', 'bin');
}

export async function postgres({ directory, port, options, run }: Site): Promise<Deployment> {
  const installed = await postgresPrograms(options.log);
  const programs = isRoot() ? await handOver(directory, installed) : installed;
  const owner = isRoot() ? { user: NOBODY } : {};
  const [server, data] = [join(programs, 'postgres'), join(directory, 'data')];
  await run({
    argv: [join(programs, 'initdb'), '-D', data, '-U', 'test', '-E', 'UTF8', '--no-locale', '--no-sync'],
    ...owner,
  });
  await writeFile(join(data, 'pg_hba.conf'), POSTGRES_LOGINS);
  const settings = {
    listen_addresses: HOST,
    port,
    unix_socket_directories: '',
    fsync: 'off',
    // A killed server would leave the other kinds behind.
    dynamic_shared_memory_type: 'mmap',
    ...options.settings,
  };
  const client = (name: string, ...args: string[]): Promise<void> =>
    run({ argv: [join(programs, name), '-h', HOST, '-p', String(port), '-U', 'test', ...args] });
  const isReady = (): Promise<boolean> =>
    client('pg_isready', '-d', 'postgres').then(
      () => true,
      () => false,
    );
  let created: Promise<void> | undefined;
  return {
    endpoints: { url: databaseUrl('postgres', port), description: `PostgreSQL ${await versionOf(server)}` },
    stages: [[{ name: 'postgres', argv: [server, '-D', data, ...flagsOf(settings)], ...owner, isReady }]],
    afterStart: () => (created ??= client('createdb', 'test')),
  };
}

export async function mysql({ directory, port, options, run }: Site): Promise<Deployment> {
  const server = await program('mysqld', ['mysql-server=9.6'], { log: options.log });
  const setUp = join(directory, 'set-up.sql');
  const common = [
    server,
    '--no-defaults',
    '--skip-log-bin',
    ...flagsOf({
      ...(isRoot() && { user: 'root' }),
      datadir: join(directory, 'data'),
      'performance-schema': 'OFF',
      'innodb-flush-method': 'nosync',
      'innodb-flush-log-at-trx-commit': 2,
      'innodb-doublewrite': 'OFF',
    }),
  ];
  await writeFile(setUp, MYSQL_SET_UP);
  await run({ argv: [...common, '--initialize-insecure'] });
  const settings = { 'bind-address': HOST, port, socket: 'socket', mysqlx: 'OFF', 'init-file': setUp };
  const argv = [...common, ...flagsOf({ ...settings, ...options.settings })];
  return {
    endpoints: { url: databaseUrl('mysql', port), description: `MySQL ${await versionOf(server)}` },
    stages: [[{ name: 'mysqld', argv, isReady: () => isListening(port) }]],
  };
}
