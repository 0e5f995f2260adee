import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { stripVTControlCharacters } from 'node:util';
import { expect, onTestFinished } from 'vitest';
import { CLI } from './processes.ts';

/** util-linux's `script` gives a real pseudo-terminal, with no native package. */
export const hasTerminal = process.platform === 'linux';

const quoted = (word: string) => `'${word.replaceAll("'", `'\\''`)}'`;

/** Runs the built command line on a terminal. */
export function inTerminal(args: string[], env: Record<string, string | undefined> = {}) {
  const command = `stty cols 120 rows 40; exec ${[process.execPath, CLI, ...args].map(quoted).join(' ')}`;
  const quiet = { CI: undefined, NO_COLOR: undefined, FORCE_COLOR: undefined, FIRESTEEL_HISTORY: '' };
  const child = spawn('script', ['-qfec', command, '/dev/null'], {
    env: { ...process.env, ...quiet, SHELL: '/bin/sh', TERM: 'xterm-256color', ...env },
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  let [raw, seen] = ['', 0];
  child.stdout.setEncoding('utf8').on('data', (text) => {
    raw += text;
  });
  const text = () => stripVTControlCharacters(raw).replaceAll('\r', '');
  return {
    raw: () => raw,
    /** As when its window is closed. */
    hangUp: () => void child.kill('SIGKILL'),
    type: (keys: string) => void child.stdin.write(keys),
    /** Waits for this to be printed after whatever was last waited for. */
    async sees(pattern: RegExp) {
      await expect.poll(() => text().slice(seen), { timeout: 60_000, interval: 20 }).toMatch(pattern);
      const found = pattern.exec(text().slice(seen))!;
      seen += found.index + found[0].length;
    },
    exitCode: once(child, 'close').then(([code]) => code),
  };
}
