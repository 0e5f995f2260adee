import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, readdir, readlink, realpath, rm, stat, symlink } from 'node:fs/promises';
import { homedir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf, systemCodeOf } from '../src/core/errors.ts';
import { type Command, run, signalProcess } from './processes.ts';
import { logToStderr, UnavailableError } from './service.ts';

export interface Installation {
  readonly directory: string;
  /** Runs a command in `directory`. */
  run(command: Command): Promise<void>;
}

// Past this, a live process id more likely belongs to a stranger than to the installer.
const LONGEST_INSTALL_MS = 20 * 60_000;

export function cacheDirectory(env: NodeJS.ProcessEnv = process.env): string {
  return resolve(env.FIRESTEEL_CACHE || join(env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'firesteel'));
}

/**
 * Gives the directory that `install` filled for this name and these inputs, installing it if need be.
 *
 * Each attempt has its own directory, and one symbolic link publishes it. So a half-made install
 * is never seen, no lock can go stale, and virtual environments, which cannot be moved, stay put.
 */
export async function cached(
  name: string,
  inputs: readonly string[],
  install: (installation: Installation) => Promise<void>,
  log: (line: string) => void = logToStderr,
): Promise<string> {
  if (!/^\w[\w.-]*$/.test(name)) {
    throw new Error(`Cannot cache "${name}": a name has only letters, digits, dots, dashes and underscores.`);
  }
  const root = cacheDirectory();
  const key = `${name}-${createHash('sha256').update(JSON.stringify(inputs)).digest('hex').slice(0, 12)}`;
  const link = join(root, key);
  await mkdir(root, { recursive: true });
  while (!existsSync(link) && (await awaitsAnotherInstaller(root, key))) await sleep(250);
  if (existsSync(link)) return realpath(link);

  log(`Installing ${name} into ${root} (first use only)`);
  const directory = await mkdtemp(`${link}.${process.pid}.`);
  const logFile = `${link}.log`;
  try {
    await rm(logFile, { force: true });
    await install({ directory, run: (command) => run(command, directory, logFile) });
  } catch (cause) {
    await rm(directory, { recursive: true, force: true });
    throw new UnavailableError(`Cannot install ${name}: ${messageOf(cause)}`, { cause });
  }
  await publish(directory, link);
  return realpath(link);
}

async function publish(directory: string, link: string): Promise<void> {
  try {
    await symlink(basename(directory), link);
  } catch (error) {
    if (systemCodeOf(error) !== 'EEXIST') throw error;
    if (existsSync(link)) return rm(directory, { recursive: true, force: true });
    // Someone deleted the directory and left its link.
    await rm(link, { force: true });
    await publish(directory, link);
  }
}

/** Also clears away what interrupted installers left. */
async function awaitsAnotherInstaller(root: string, key: string): Promise<boolean> {
  for (const entry of await readdir(root)) {
    const owner = entry.startsWith(key) && /^\.(\d+)\./.exec(entry.slice(key.length));
    if (!owner) continue;
    const attempt = join(root, entry);
    if (signalProcess(Number(owner[1]), 0)) {
      const changed = (await stat(attempt).catch(() => undefined))?.mtimeMs ?? 0;
      if (Date.now() - changed < LONGEST_INSTALL_MS) return true;
    } else if (entry !== (await readlink(join(root, key)).catch(() => undefined))) {
      await rm(attempt, { recursive: true, force: true });
    }
  }
  return false;
}
