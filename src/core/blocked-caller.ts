import { type MessagePort, workerData } from 'node:worker_threads';
import type { Job } from './job.ts';
import { Options } from './options.ts';
import { Settings } from './settings.ts';
import { temporaryPath } from './temporary.ts';
import { thrown } from './threads.ts';

interface Request {
  readonly conf: readonly (readonly [string, string])[];
  readonly port: MessagePort;
  /** Set to 1 once the reply is in `port`. */
  readonly isAnswered: Int32Array;
}

/** In a thread that the main thread waits for: answers the question that it was started with. */
export async function answerBlocked<Question>(work: (question: Question, job: Job) => Promise<unknown>): Promise<void> {
  const { conf, port, isAnswered } = workerData as Request;
  const ignore = (): void => {};
  const [settings, { signal }] = [new Settings(new Options(conf)), new AbortController()];
  const job = { settings, signal, temporaryPath, notice: ignore, progress: ignore, defer: ignore };
  port.postMessage(await work(workerData, job).then((answer) => ({ answer }), thrown));
  Atomics.store(isAnswered, 0, 1);
  Atomics.notify(isAnswered, 0);
}
