import { mkdtemp, readdir, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Child, type Command, failure, removeAfterExit, run, startChild } from './processes.ts';
import type { Endpoints, Service, ServiceName, ServiceOptions } from './service.ts';

export interface Daemon extends Command {
  readonly name: string;
  isReady(): Promise<boolean>;
}

/** One server's place: its own scratch directory, which is also its working directory, and its port. */
export interface Site {
  readonly directory: string;
  readonly port: number;
  readonly options: ServiceOptions;
  run(command: Command): Promise<void>;
}

export interface Deployment {
  readonly endpoints: Endpoints;
  /** The daemons of a stage start together, once the stage before is ready. */
  readonly stages: readonly (readonly Daemon[])[];
  afterStart?(): Promise<void>;
}

/** Installs and configures a server, and says how to run it. */
export type Recipe = (site: Site) => Promise<Deployment>;

const START_LIMIT_SECONDS = 240;
const SHUTDOWN_LIMIT_MS = 15_000;

async function waitUntilReady(daemon: Daemon, child: Child, logFile: string): Promise<void> {
  const deadline = Date.now() + START_LIMIT_SECONDS * 1000;
  while (!(await daemon.isReady())) {
    if (child.outcome) throw await failure(`${daemon.name} ${child.outcome} before it was ready`, logFile);
    if (Date.now() > deadline) {
      throw await failure(`${daemon.name} was not ready after ${START_LIMIT_SECONDS} seconds`, logFile);
    }
    await sleep(200);
  }
}

async function shutDown(child: Child): Promise<void> {
  const timer = setTimeout(() => child.end('SIGKILL'), SHUTDOWN_LIMIT_MS);
  await child.end('SIGTERM');
  clearTimeout(timer);
}

async function keepOnlyLogs(directory: string): Promise<void> {
  const entries = await readdir(directory);
  const rest = entries.filter((entry) => !entry.endsWith('.log'));
  if (rest.length === entries.length) return remove(directory);
  await Promise.all(rest.map((entry) => remove(join(directory, entry))));
}

// A dying descendant may still be writing there.
const remove = (path: string): Promise<void> => rm(path, { recursive: true, force: true, maxRetries: 5 });

/** Runs a server as processes on this machine. */
export async function startNative(
  name: ServiceName,
  recipe: Recipe,
  port: number,
  options: ServiceOptions,
): Promise<Service> {
  const directory = await mkdtemp(join(tmpdir(), `firesteel-${name}-`));
  const dismissJanitor = removeAfterExit(directory);
  const children = new Map<string, Child>();
  let stopped = false;

  async function launch(daemon: Daemon): Promise<void> {
    if (stopped) throw new Error(`This ${name} was stopped, and its data is gone. Use kill() before restart().`);
    const logFile = join(directory, `${daemon.name}.log`);
    const child = startChild(daemon, directory, logFile);
    children.set(daemon.name, child);
    await waitUntilReady(daemon, child, logFile);
  }

  async function start(deployment: Deployment): Promise<void> {
    for (const stage of deployment.stages) await Promise.all(stage.map(launch));
    await deployment.afterStart?.();
  }

  async function kill(processName?: string): Promise<void> {
    if (processName !== undefined && !children.has(processName)) {
      throw new Error(`${name} has no process "${processName}". It has: ${[...children.keys()].join(', ')}.`);
    }
    const chosen = [...children].filter(([key]) => processName === undefined || key === processName);
    await Promise.all(chosen.map(([, child]) => child.end('SIGKILL')));
  }

  async function close(cleanUp: (directory: string) => Promise<void>): Promise<void> {
    stopped = true;
    await kill();
    await cleanUp(directory).finally(dismissJanitor);
  }

  try {
    const setupLog = join(directory, 'setup.log');
    const deployment = await recipe({ directory, port, options, run: (command) => run(command, directory, setupLog) });
    await start(deployment);
    return {
      ...deployment.endpoints,
      kill,
      stop: () => close(remove),
      async restart(): Promise<void> {
        await Promise.all([...children.values()].map(shutDown));
        await start(deployment);
      },
    };
  } catch (error) {
    await close(keepOnlyLogs);
    throw error;
  }
}
