import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { skipWithout } from './services-skip.ts';

const SHARED = fileURLToPath(new URL('../../../shared', import.meta.url));

/** The absolute path of something in `../shared`, or undefined where it is missing. */
export function sharedPath(...segments: string[]): string | undefined {
  const path = join(SHARED, ...segments);
  return existsSync(path) ? path : skipWithout(join('../shared', ...segments), `Nothing is at ${path}.`);
}
