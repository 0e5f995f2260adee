// The catalog's methods give no promises. Where one needs the network, a thread does the work while the method waits.

import { MessageChannel, type MessagePort, receiveMessageOnPort, type Worker } from 'node:worker_threads';
import { SparkError, unsupported } from '../core/errors.ts';
import { errorOf, type Script, startThread, type Thrown } from '../core/threads.ts';

const PATIENCE_SECONDS = 60;
const IN_SQL = "await spark.sql('SHOW TABLES').collect() asks without blocking.";

function start(script: Script, workerData: { port: MessagePort }): Worker {
  try {
    return startThread(script, { workerData, transferList: [workerData.port] }).on('error', () => {});
  } catch {
    throw unsupported('Asking a catalog on another machine from a bundle, or with no threads,', IN_SQL);
  }
}

/** Runs the script, which gives its answer with `answerBlocked`. `who` is what it asks, for messages. */
export function askBlocking<Answer>(script: Script, question: object, who: string, method: string): Answer {
  const { port1, port2: port } = new MessageChannel();
  const isAnswered = new Int32Array(new SharedArrayBuffer(4));
  const request = { ...question, port, isAnswered };
  const thread = start(script, request);
  Atomics.wait(isAnswered, 0, 0, PATIENCE_SECONDS * 1000);
  const reply: { answer: Answer } | Thrown | undefined = receiveMessageOnPort(port1)?.message;
  void thread.terminate();
  if (!reply) {
    const detail = `${who} did not answer catalog.${method} in ${PATIENCE_SECONDS} seconds.`;
    throw new SparkError('CONNECTION_LOST', detail, { hint: IN_SQL });
  }
  if ('answer' in reply) return reply.answer;
  throw errorOf(reply);
}
