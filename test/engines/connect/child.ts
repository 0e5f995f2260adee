import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';

/** Runs a program that has `SparkSession` in a process of its own. */
export function runProgram(code: string, env: Record<string, string> = {}) {
  const source = `import { SparkSession } from '${new URL('../../../src/index.ts', import.meta.url)}';\n${code}`;
  const child = spawn(process.execPath, ['--import', 'tsx', '--input-type=module', '-e', source], {
    timeout: 90_000,
    env: { ...process.env, ...env },
  });
  const ended = Promise.all([text(child.stderr), once(child, 'close')]);
  let stdout = '';
  child.stdout.on('data', (chunk) => {
    stdout += chunk;
  });
  return { child, result: ended.then(([stderr, [status, signal]]) => ({ stdout, stderr, status, signal })) };
}
