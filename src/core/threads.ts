import { existsSync } from 'node:fs';
import { Worker, type WorkerOptions } from 'node:worker_threads';

/** A thread's script: its name in the package, and its path under `src`. */
export type ThreadScript = Readonly<{ built: string; source: string }>;

/** Throws in a user's bundle, which lacks the script. */
export function startThread({ built, source }: ThreadScript, options: WorkerOptions): Worker {
  const here = import.meta.url;
  if (!here.endsWith('.ts')) {
    if (!existsSync(new URL(built, here))) throw new Error(`${built} is not beside ${here}.`);
    return new Worker(new URL(built, here), { ...options, execArgv: [] });
  }
  // From source, as in the tests: Node 20 applies no `--import` loader to a thread, so the thread registers its own.
  const [loader, main] = [import.meta.resolve('tsx/esm/api'), new URL(`../${source}`, here)];
  const script = `import(${JSON.stringify(loader)}).then((tsx) => tsx.register()).then(() => import(${JSON.stringify(main)}))`;
  return new Worker(script, { ...options, execArgv: [], eval: true });
}
