import { existsSync } from 'node:fs';
import { Worker, type WorkerOptions } from 'node:worker_threads';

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
