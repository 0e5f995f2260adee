import { availableParallelism } from 'node:os';
import { parentPort, type Worker } from 'node:worker_threads';
import { messageOf, SparkError } from './errors.ts';
import { errorOf, type Script, startThread, type Thrown, thrown } from './threads.ts';

/**
 * A few milliseconds of work that any thread can do. `src/worker.ts` lists each task under its name.
 *
 * Input and output are plain data. They are copied, not transferred: once a thread has detached one buffer, V8 makes
 * all its loops over typed arrays slower. A typed array is copied with the whole of its buffer, and a Buffer arrives
 * as a Uint8Array. The input must not change until the task has ended, and the output must not be reused memory.
 */
export interface Task<Input, Output> {
  readonly name: string;
  /** About what a thread takes to load and warm it up, where that is much. */
  readonly loadMicros?: number;
  run(input: Input): Output | Promise<Output>;
}

interface Call {
  readonly task: Task<unknown, unknown>;
  readonly input: unknown;
  resolve(output: unknown): void;
  reject(error: unknown): void;
}

interface Thread {
  readonly worker: Worker;
  /** Those that it has been sent, which it answers in order. */
  readonly calls: Call[];
  /** The tasks that `idleThreads` has had it load. */
  readonly loaded: Set<string>;
  isReady: boolean;
}

/** With no input, the task is only loaded. */
type Request = { readonly name: string; readonly input?: unknown };
type Reply = 'ready' | { readonly output: unknown } | Thrown;

/** About what it costs to start a thread. Until tasks have taken this long, none is started. */
const WORTHWHILE_MICROS = 60_000;
/** The first tasks are slow only because V8 has yet to optimize them, and say nothing of how much work there is. */
const WARM_UP_TASKS = 6;
const IDLE_MILLIS = 3000;
const MAX_THREADS = 7;
/** With a second call waiting, a thread has work while this one is too busy to send more. */
const CALLS_PER_THREAD = 2;

/**
 * Runs tasks on worker threads, and on the calling thread whenever none of those is free. So the results are the same
 * before a thread has started, and where none can, as in a user's bundle. Idle threads keep no process alive, and end.
 */
export class Pool {
  readonly #queue: Call[] = [];
  readonly #threads = new Set<Thread>();
  #idleTimer: NodeJS.Timeout | undefined;
  #isWorkingHere = false;
  #microsHere = 0;
  #tasksHere = 0;

  constructor(
    private readonly script: Script,
    private maxThreads: number,
  ) {}

  run<Input, Output>(task: Task<Input, Output>, input: Input): Promise<Output> {
    return new Promise((resolve, reject) => {
      this.#queue.push({ task, input, resolve, reject });
      this.#dispatch();
    });
  }

  /**
   * Runs a task for each input, a few ahead of the reader, and gives the outputs in order. An error, of a task or of
   * the inputs, is thrown in its turn, after all the outputs before it.
   */
  async *map<Input, Output>(
    task: Task<Input, Output>,
    inputs: AsyncIterable<Input> | Iterable<Input>,
  ): AsyncGenerator<Output> {
    const outputs: Promise<Output>[] = [];
    let failure: { readonly error: unknown } | undefined;
    async function* untilFailure(): AsyncGenerator<Input> {
      try {
        yield* inputs;
      } catch (error) {
        failure = { error };
      }
    }
    for await (const input of untilFailure()) {
      const output = this.run(task, input);
      // It is awaited later, or never if the reader leaves.
      output.catch(() => {});
      outputs.push(output);
      if (outputs.length > CALLS_PER_THREAD * this.#threads.size + 1) yield outputs.shift()!;
    }
    while (outputs.length > 0) yield outputs.shift()!;
    if (failure) throw failure.error;
  }

  /**
   * How many threads would begin this task at once, for a caller who does the rest of some work itself. It says how
   * long all of that would take, which may start threads for its later calls.
   */
  idleThreads(task: Task<never, unknown>, micros: number): number {
    this.#growIfWorthwhile(task);
    this.#microsHere += micros;
    const idle = (): Thread[] => [...this.#threads].filter(({ isReady, calls }) => isReady && calls.length === 0);
    for (const thread of idle()) {
      if (thread.loaded.has(task.name)) continue;
      thread.loaded.add(task.name);
      // A failure shows again when the task is run.
      this.#send(thread, { task, input: undefined, resolve: () => {}, reject: () => {} });
    }
    this.#postponeRest();
    return idle().length;
  }

  #dispatch(): void {
    for (let load = 0; load < CALLS_PER_THREAD; load++) {
      for (const thread of this.#threads) {
        if (thread.isReady && thread.calls.length === load && this.#queue.length > 0)
          this.#send(thread, this.#queue.shift()!);
      }
    }
    this.#postponeRest();
    if (this.#queue.length === 0 || this.#isWorkingHere) return;
    this.#isWorkingHere = true;
    // The event loop turns between two tasks.
    setImmediate(() => void this.#workHere());
  }

  #send({ worker, calls }: Thread, call: Call): void {
    try {
      worker.postMessage({ name: call.task.name, input: call.input } satisfies Request);
      calls.push(call);
      worker.ref();
    } catch (error) {
      call.reject(error);
    }
  }

  async #workHere(): Promise<void> {
    const call = this.#queue.shift();
    if (call) {
      this.#growIfWorthwhile(call.task);
      const before = process.cpuUsage();
      try {
        call.resolve(await call.task.run(call.input));
      } catch (error) {
        call.reject(error);
      }
      this.#microsHere += process.cpuUsage(before).user;
    }
    this.#isWorkingHere = false;
    this.#dispatch();
  }

  /** Doubles the threads, as far as the limit allows. */
  #growIfWorthwhile({ loadMicros = 0 }: Task<never, unknown>): void {
    if (++this.#tasksHere <= WARM_UP_TASKS || this.#microsHere <= WORTHWHILE_MICROS + loadMicros) return;
    this.#microsHere = 0;
    const wanted = Math.min(this.maxThreads, 2 * this.#threads.size + 1);
    try {
      while (this.#threads.size < wanted) this.#start();
    } catch {
      // A bundle lacks the script, or the process may not start threads.
      this.maxThreads = this.#threads.size;
    }
  }

  #start(): void {
    const thread: Thread = { worker: startThread(this.script, {}), calls: [], loaded: new Set(), isReady: false };
    this.#threads.add(thread);
    thread.worker
      .on('message', (reply: Reply) => this.#receive(thread, reply))
      .on('error', (error) => this.#lose(thread, error))
      .on('exit', (code) => this.#lose(thread, new Error(`It exited with code ${code}.`)))
      .unref();
  }

  #receive(thread: Thread, reply: Reply): void {
    if (reply === 'ready') thread.isReady = true;
    else if ('output' in reply) thread.calls.shift()?.resolve(reply.output);
    else thread.calls.shift()?.reject(errorOf(reply));
    if (thread.calls.length === 0) thread.worker.unref();
    this.#dispatch();
  }

  #lose(thread: Thread, cause: unknown): void {
    if (!this.#threads.delete(thread)) return;
    const error = new SparkError('INTERNAL_ERROR', `A worker thread failed: ${messageOf(cause)}`, { cause });
    for (const call of thread.calls.splice(0)) call.reject(error);
    if (thread.isReady) return;
    this.maxThreads = 0;
    process.emitWarning(`Firesteel goes on without a thread that did not start: ${messageOf(cause)}`);
  }

  #postponeRest(): void {
    this.#idleTimer ??= setTimeout(() => this.#rest(), IDLE_MILLIS).unref();
    this.#idleTimer.refresh();
  }

  #rest(): void {
    this.#tasksHere = 0;
    this.#microsHere = 0;
    for (const thread of this.#threads) {
      if (thread.calls.length > 0) continue;
      this.#threads.delete(thread);
      void thread.worker.terminate();
    }
  }
}

/** The whole life of a pool's thread. Each task is loaded when it is first asked for. */
export function serveTasks(tasks: Readonly<Record<string, () => Promise<Task<never, unknown>>>>): void {
  const reply = (message: Reply): void => parentPort!.postMessage(message);
  const loaded = new Map<string, Task<never, unknown>>();
  const serve = async ({ name, input }: Request): Promise<void> => {
    try {
      if (!Object.hasOwn(tasks, name)) throw new Error(`The worker's script does not list the task ${name}.`);
      if (!loaded.has(name)) loaded.set(name, await tasks[name]!());
      reply({ output: input === undefined ? undefined : await loaded.get(name)!.run(input as never) });
    } catch (error) {
      reply(thrown(error));
    }
  };
  let last = Promise.resolve();
  parentPort!.on('message', (request: Request) => {
    last = last.then(() => serve(request));
  });
  reply('ready');
}

/** The one pool. With the calling thread, it has a thread for each core. */
export const pool: Pool = new Pool(
  { built: 'firesteel-worker.js', source: 'worker.ts' },
  Math.min(availableParallelism() - 1, MAX_THREADS),
);
