import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const CLI = join(ROOT, 'dist', 'cli.js');

/** An empty folder that goes when the test ends. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'firesteel-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Starts a process. `done` gives how it ended and all that it printed. */
export function start(command: string, args: string[], { cwd = ROOT, env = {}, input = '' } = {}) {
  const child = spawn(command, args, { cwd, env: { ...process.env, ...env } });
  const printed = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr'] as const) {
    child[stream].setEncoding('utf8').on('data', (text) => {
      printed[stream] += text;
    });
  }
  child.stdin.on('error', () => {}).end(input);
  return { child, printed, done: once(child, 'close').then(([code, signal]) => ({ code, signal, ...printed })) };
}

type Options = Parameters<typeof start>[2];

/** Runs the built command line. */
export const firesteel = (args: string[], options?: Options) => start(process.execPath, [CLI, ...args], options).done;

/** Starts a program that imports the built package. */
export const program = (source: string, options?: Options) =>
  start(process.execPath, ['--input-type=module', '-e', source], options);
