import { existsSync } from 'node:fs';
import { Worker, type WorkerOptions } from 'node:worker_threads';
import { AnalysisError, SparkError } from './errors.ts';

/** A script that a thread or process runs: its name in the package, and its path under `src`. */
export type Script = Readonly<{ built: string; source: string }>;

/** Undefined in a user's bundle, unless the script has been copied beside it. */
export function scriptUrl({ built, source }: Script): string | undefined {
  // A user's bundler may have made CommonJS of this.
  const here: string | undefined = import.meta.url;
  if (!here?.startsWith('file:')) return undefined;
  const url = new URL(here.endsWith('.ts') ? `../${source}` : built, here);
  return existsSync(url) ? url.href : undefined;
}

/** Throws in a user's bundle, which lacks the script. */
export function startThread(script: Script, options: WorkerOptions): Worker {
  const url = scriptUrl(script);
  if (!url) throw new Error(`${script.built} is missing.`);
  if (!url.endsWith('.ts')) return new Worker(new URL(url), { ...options, execArgv: [] });
  // From source, as in the tests: Node 20 applies no `--import` loader to a thread, so the thread registers its own.
  const [loader, main] = [import.meta.resolve('tsx/esm/api'), url].map((each) => JSON.stringify(each));
  const start = `import(${loader}).then((tsx) => tsx.register()).then(() => import(${main}))`;
  return new Worker(start, { ...options, execArgv: [], eval: true });
}

/** An error on its way to another thread. A copy of one lacks its own fields, so they go beside it. */
export type Thrown = Readonly<{ error: unknown; fields: object }>;

export const thrown = (error: unknown): Thrown => ({ error, fields: { ...(error as object) } });

export function errorOf({ error, fields }: Thrown): unknown {
  if (!(error instanceof Error)) return error;
  Object.assign(error, fields);
  if (!('errorClass' in fields)) return error;
  return Object.setPrototypeOf(error, (error.name === 'AnalysisError' ? AnalysisError : SparkError).prototype);
}
