import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll } from 'vitest';
import { firesteel as run } from '../support/processes.ts';

/** A folder with no node_modules above it, which goes when the test file ends. */
export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), 'submit-'));
  afterAll(() => rmSync(folder, { recursive: true }));
  return (name: string, content: string) => {
    const path = join(folder, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content);
    return path;
  };
}

/** Runs the built command line, with no cluster in its environment but the given one. */
export const firesteel = (args: string[], env = {}) =>
  run(args, { env: { YT_PROXY: '', YT_TOKEN: '', SPARK_REMOTE: '', ...env } });

/** Prints its arguments, master and settings as JSON. */
export const REPORTER = `import { SparkApp, type SparkSession } from 'firesteel';
export default class Reporter extends SparkApp {
  doRun(args: string[], spark: SparkSession): void {
    console.log(JSON.stringify({ args, master: spark.master, conf: spark.conf.getAll() }));
  }
}`;

export const AWKWARD_ARGS = [
  '007',
  '--help',
  '--master',
  '',
  'a b',
  `it's "$HOME" $(echo x) \`echo y\`; *`,
  'two\nlines',
  '--',
  'é',
];
