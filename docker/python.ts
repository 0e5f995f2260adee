import { join } from 'node:path';
import { cached } from './cache.ts';

/** The second judge of Delta tables, beside Spark. */
export const DELTALAKE_PACKAGES = ['deltalake==1.7.0', 'pyarrow'];

/** Gives the interpreter of a cached virtual environment. The packages' commands lie beside it. */
export async function pythonEnvironment(
  name: string,
  packages: readonly string[],
  log?: (line: string) => void,
): Promise<string> {
  const interpreter = (directory: string): string => join(directory, 'bin', 'python');
  const environment = await cached(
    `python-${name}`,
    packages,
    async ({ directory, run }) => {
      await run({ argv: ['python3', '-m', 'venv', directory] });
      await run({ argv: [interpreter(directory), '-m', 'pip', 'install', '--no-compile', '--', ...packages] });
    },
    log,
  );
  return interpreter(environment);
}
