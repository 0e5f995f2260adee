import { mkdtempSync, rmdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

let root: string | undefined;
let lastNumber = 0;

/** A new path, with nothing at it yet, in a folder that only this user can read and that goes when the process ends. */
export function temporaryPath(suffix = ''): string {
  if (root === undefined) {
    root = mkdtempSync(join(tmpdir(), 'firesteel-'));
    process.once('exit', removeTemporaryFiles);
  }
  return join(root, `${++lastNumber}${suffix}`);
}

export function removeTemporaryFiles(): void {
  if (root === undefined) return;
  try {
    // It is mostly empty by now, and the recursive removal takes some milliseconds to load.
    rmdirSync(root);
  } catch {
    rmSync(root, { recursive: true, force: true, maxRetries: 2 });
  }
}
