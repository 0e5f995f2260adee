import { type ChildProcess, spawn } from 'node:child_process';
import type { Socket } from 'node:net';
import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { SparkError } from '../../../core/errors.ts';
import { removeTemporaryFolderIfEmpty, temporaryFolderPath } from '../../../core/temporary.ts';
import { scriptUrl } from '../../../core/threads.ts';
import type { Batch } from '../../../data/batch.ts';
import { decodeFrame, encodeFrame, frameReader, writeFrame } from '../wire/frames.ts';
import { type Message, Peer } from '../wire/peer.ts';
import type { CallFunction, EngineMethods, ServerMethods } from '../wire/protocol.ts';
import { callFunction, callOnPool } from './js-functions.ts';
import { nextBatch } from './js-tables.ts';

// DuckDB runs in a child process, because its bindings are no good guest. A running query holds a thread of Node's
// pool, which an exit waits for; and ending a worker during any call of theirs aborts the whole process.

/** Each running statement takes one, and more wait their turn. All start at once, which takes 0.1 ms for each. */
const SERVER_THREADS = Math.max(256, 2 * availableParallelism());
/** A program that stops one session often starts another. */
const LINGER_MILLIS = 1000;

export type ServerPeer = Peer<EngineMethods, ServerMethods>;

export interface ServerLink {
  readonly peer: ServerPeer;
  /** Whether queries hold the threads that this process reads files with. */
  readonly isInProcess: boolean;
  end(): void;
}

function spawnServer(): ChildProcess | undefined {
  const url = scriptUrl({ built: 'firesteel-server.cjs', source: 'engines/duckdb/server/main.ts' });
  if (!url) return undefined;
  const args = [...(url.endsWith('.ts') ? ['--import', import.meta.resolve('tsx')] : []), fileURLToPath(url)];
  // The program's preloads and certificates would only slow the start, but Yarn's loader is how packages are found.
  const { NODE_OPTIONS, NODE_EXTRA_CA_CERTS: _certificates, ...env } = process.env;
  try {
    const child = spawn(process.execPath, args, {
      env: {
        ...env,
        ...(process.versions.pnp && { NODE_OPTIONS }),
        ELECTRON_RUN_AS_NODE: '1',
        FIRESTEEL_TEMPORARY_FOLDER: temporaryFolderPath(),
        UV_THREADPOOL_SIZE: String(SERVER_THREADS),
      },
      stdio: ['ignore', 'ignore', 'inherit', 'pipe', 'pipe'],
      // Ctrl-C goes to the terminal's whole process group.
      detached: process.platform !== 'win32',
      windowsHide: true,
    }).on('error', () => {});
    return child.pid === undefined ? undefined : child;
  } catch {
    return undefined;
  }
}

function childLink(child: ChildProcess): ServerLink {
  const [messages, calls] = child.stdio.slice(3) as [Socket, Socket];
  const keepAlive = (isWaiting: boolean): void => (isWaiting ? child.ref() : child.unref());
  const flush = (): void => messages.uncork();
  // What wants no reply waits for the next request or tick, so that a small query wakes the server only once.
  const send = (message: Message): void => {
    if (message.id === undefined && !messages.writableCorked) {
      messages.cork();
      process.nextTick(flush);
    }
    writeFrame(messages, message);
    if (message.id !== undefined) flush();
  };
  const peer: ServerPeer = new Peer({ nextBatch }, { send, waiting: keepAlive });
  messages.on(
    'data',
    frameReader<Message>((message) => peer.receive(message)),
  );
  calls.on(
    'data',
    frameReader<Batch>(async (input) => writeFrame(calls, await callOnPool(input))),
  );
  // A pipe breaks only when the process ends, which says more.
  for (const pipe of [messages, calls]) pipe.on('error', () => {}).unref();
  child.unref();
  const end = (): void => void child.kill('SIGKILL');
  // Before the temporary files are removed, so that no query makes more.
  process.prependOnceListener('exit', end);
  child.once('exit', (code, signal) => {
    process.off('exit', end);
    peer.fail(
      new SparkError('ENGINE_LOST', `The process of the embedded engine ended with ${signal ?? `the code ${code}`}.`, {
        hint: 'If the system ran out of memory, set spark.driver.memory. The next action starts a new process.',
      }),
    );
  });
  return { peer, isInProcess: false, end };
}

/** The same server and messages, where no process can be started: in a bundle, or without the permission. */
async function inProcessLink(): Promise<ServerLink> {
  const { Server } = await import('../server/server.ts');
  const copied = <Sent>(message: Sent): Sent => decodeFrame(encodeFrame(message));
  const call: CallFunction = (input) => copied(callFunction(copied(input)));
  const server = new Server({ call, nextBatch: (table, scan) => back.request('nextBatch', table, scan) });
  const back: Peer<ServerMethods, EngineMethods> = new Peer<ServerMethods, EngineMethods>(server, {
    send: (message) => void Promise.resolve(copied(message)).then((copy) => peer.receive(copy)),
  });
  const peer: ServerPeer = new Peer(
    { nextBatch },
    { send: (message) => void Promise.resolve(copied(message)).then((copy) => back.receive(copy)) },
  );
  return { peer, isInProcess: true, end: () => {} };
}

/** One server, with the number of databases that it has. */
class SharedLink {
  private users = 0;
  private lingering: NodeJS.Timeout | undefined;
  private readonly started: Promise<ServerLink>;
  private link: ServerLink | undefined;
  private isEnded = false;

  constructor() {
    const child = spawnServer();
    this.started = child ? Promise.resolve(childLink(child)) : inProcessLink();
  }

  get isUsable(): boolean {
    return !this.isEnded && !this.link?.peer.hasFailed;
  }

  async use(): Promise<ServerLink> {
    this.users++;
    clearTimeout(this.lingering);
    this.link = await this.started;
    return { ...this.link, end: () => this.leave() };
  }

  private leave(): void {
    if (--this.users > 0) return;
    this.lingering = setTimeout(() => {
      this.isEnded = true;
      this.link?.end();
      removeTemporaryFolderIfEmpty();
    }, LINGER_MILLIS).unref();
  }
}

let shared: SharedLink | undefined;

/** The sessions of a thread share a server. It ends soon after the last of them has ended its link. */
export function linkToServer(): Promise<ServerLink> {
  if (!shared?.isUsable) shared = new SharedLink();
  return shared.use();
}
