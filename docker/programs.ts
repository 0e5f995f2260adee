import { access, constants } from 'node:fs/promises';
import { delimiter, join } from 'node:path';
import { cached } from './cache.ts';
import { UnavailableError } from './service.ts';

export interface ProgramOptions {
  /** Folders to search after `PATH`, such as Debian's `/usr/lib/postgresql/15/bin`. */
  readonly folders?: readonly string[];
  readonly log?: ((line: string) => void) | undefined;
}

async function installed(name: string, folders: readonly string[] = []): Promise<string | undefined> {
  const onPath = (process.env.PATH ?? '').split(delimiter).filter(Boolean);
  for (const file of [...onPath, ...folders].map((folder) => join(folder, name))) {
    try {
      await access(file, constants.X_OK);
      return file;
    } catch {}
  }
  return undefined;
}

/**
 * Gives the path of a program: the one that is installed, or else the one in these conda-forge packages
 * (`name=version`), which go into the cache. The packages' other programs lie beside it.
 */
export async function program(
  name: string,
  packages: readonly string[],
  { folders, log }: ProgramOptions = {},
): Promise<string> {
  return (await installed(name, folders)) ?? condaProgram(name, packages, log);
}

/** The same from conda-forge, whatever is installed. */
export async function condaProgram(
  name: string,
  packages: readonly string[],
  log?: ProgramOptions['log'],
): Promise<string> {
  const environment = await cached(
    `conda-${name}`,
    packages,
    async ({ directory, run }) => {
      const micromamba = await installed('micromamba');
      if (!micromamba) throw new UnavailableError(`Neither ${name} nor micromamba, which could fetch it, is on PATH.`);
      const source = ['--override-channels', '--channel', 'conda-forge'];
      await run({ argv: [micromamba, 'create', '--yes', '--prefix', join(directory, 'env'), ...source, ...packages] });
    },
    log,
  );
  return join(environment, 'env', 'bin', name);
}
