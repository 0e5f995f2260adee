import { realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname } from 'node:path';

/** The folder of this copy of Firesteel. */
export const PACKAGE_ROOT: string = realpathSync(
  dirname(createRequire(import.meta.url).resolve('firesteel/package.json')),
);

/** The script that runs a submitted application, within that folder. */
export const RUNNER = 'dist/submit-runner.js';

/** The files that an import may mean in TypeScript, which lets it omit the ending or name the compiled file. */
export const moduleCandidates = (path: string): string[] => [
  path,
  path.replace(/\.(m?)js$/, '.$1ts'),
  ...['.ts', '.js', '.json', '/index.ts', '/index.js'].map((ending) => path + ending),
];
