import { join } from 'node:path';
import { cached } from '../docker/cache.ts';
import { pythonEnvironment, SPARK_PACKAGES } from '../docker/index.ts';

/** A folder, outside the checkout, whose node_modules holds these packages. */
export const npmPeers = (name: string, packages: readonly string[]): Promise<string> =>
  cached(name, packages, ({ directory, run }) =>
    run({ argv: ['npm', 'install', '--prefix', directory, '--ignore-scripts', '--no-audit', ...packages] }),
  );

/** The command that runs `bench/peers/<name>.py` with PySpark. */
export async function pyspark(name: string, ...args: string[]): Promise<string[]> {
  return [await pythonEnvironment('spark', SPARK_PACKAGES), join(import.meta.dirname, 'peers', `${name}.py`), ...args];
}
