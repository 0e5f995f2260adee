import { dirname, join } from 'node:path';
import type { Deployment, Site } from '../native.ts';
import { HOST, isListening } from '../network.ts';
import { pythonEnvironment } from '../python.ts';

const VERSION = '0.7.2';

// Sail asks the Python client for the Spark version that it should report.
const PACKAGES = [`pysail==${VERSION}`, 'pyspark-client==4.2.0'];

export async function sail({ port, options }: Site): Promise<Deployment> {
  const python = await pythonEnvironment('sail', PACKAGES, options.log);
  const server = {
    name: 'sail',
    argv: [join(dirname(python), 'sail'), 'spark', 'server', '--ip', HOST, '--port', String(port)],
    env: Object.fromEntries(Object.entries(options.settings ?? {}).map(([key, value]) => [key, String(value)])),
    isReady: (): Promise<boolean> => isListening(port),
  };
  return { endpoints: { url: `sc://${HOST}:${port}`, description: `Sail ${VERSION}` }, stages: [[server]] };
}
