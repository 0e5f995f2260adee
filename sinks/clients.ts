import { createRequire } from 'node:module';
import { join } from 'node:path';
import { SparkError } from 'firesteel/connector';
import { systemCodeOf } from './support.ts';

/** Loads an optional peer. A global `firesteel` command finds it in the user's project too. */
export function loadClient<Client>(name: string, product: string): Client {
  for (const base of [import.meta.url, join(process.cwd(), 'index.js')]) {
    try {
      return createRequire(base)(name);
    } catch (error) {
      if (systemCodeOf(error) !== 'MODULE_NOT_FOUND') throw error;
    }
  }
  throw new SparkError('MISSING_PACKAGE', `${product} needs the package ${name}. Run: npm install ${name}`);
}
