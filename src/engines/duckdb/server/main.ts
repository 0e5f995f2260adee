// The server's own process. It lives until the engine's end of the pipes is closed.
import { readSync, writeSync } from 'node:fs';
import { createRequire } from 'node:module';
import { Socket } from 'node:net';
import { discardFolder } from '../../../core/temporary.ts';
import { decodeFrame, encodeFrame, frameFor, frameReader, PREFIX_BYTES, writeFrame } from '../wire/frames.ts';
import { type Message, Peer } from '../wire/peer.ts';
import type { CallFunction, EngineMethods, ServerMethods } from '../wire/protocol.ts';
import { Server } from './server.ts';

const MESSAGES_FD = 3;
/** DuckDB's callbacks cannot await, so this pipe is written and read with blocking calls. */
const CALLS_FD = 4;

/** Removes the engine's files, as it would have with more time. A normal exit would wait for the queries. */
function end(): void {
  try {
    server.interruptAll();
    discardFolder(process.env.FIRESTEEL_TEMPORARY_FOLDER!);
  } finally {
    process.kill(process.pid, 'SIGKILL');
  }
}

function readFully(target: Buffer, start: number): Buffer {
  for (let at = start; at < target.length; ) {
    const count = readSync(CALLS_FD, target, at, target.length - at, null);
    if (count === 0) throw new Error('The engine has ended.');
    at += count;
  }
  return target;
}

// The flag would slow the start: with any flag, V8 refuses the compiled code that Node has of its own modules.
globalThis.gc = (() => {
  const load = createRequire(import.meta.url);
  load('node:v8').setFlagsFromString('--expose-gc');
  globalThis.gc = load('node:vm').runInNewContext('gc');
  globalThis.gc!();
}) as NodeJS.GCFunction;

const prefix = Buffer.alloc(PREFIX_BYTES);

const call: CallFunction = (input) => {
  const frame = encodeFrame(input);
  try {
    for (let at = 0; at < frame.length; ) at += writeSync(CALLS_FD, frame, at);
    return decodeFrame(readFully(frameFor(readFully(prefix, 0)), PREFIX_BYTES));
  } catch (error) {
    end();
    throw error;
  }
};

const server = new Server({ call, nextBatch: (table, scan) => peer.request('nextBatch', table, scan) });
const messages = new Socket({ fd: MESSAGES_FD });
const peer: Peer<ServerMethods, EngineMethods> = new Peer<ServerMethods, EngineMethods>(server, {
  send: (message) => writeFrame(messages, message),
});
messages.on(
  'data',
  frameReader<Message>((message) => peer.receive(message)),
);
messages.on('end', end).on('error', end);

// A service manager signals every process of a job. Whether the queries then go on is the program's choice.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => {});
