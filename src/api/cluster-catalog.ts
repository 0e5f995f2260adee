import { MessageChannel, receiveMessageOnPort, type Worker } from 'node:worker_threads';
import { AnalysisError, SparkError, unsupported } from '../core/errors.ts';
import { startThread } from '../core/threads.ts';
import type { CatalogReply, CatalogRequest } from '../engines/connect/catalog-protocol.ts';
import type { Engine } from '../engines/engine.ts';
import type { Plan } from '../plan/plan.ts';
import type { Value } from '../types/values.ts';
import { isLocalMaster } from './master.ts';
import type { Runtime } from './runtime.ts';

const SCRIPT = { built: 'firesteel-catalog.js', source: 'engines/connect/catalog-main.ts' };
const PATIENCE_SECONDS = 60;
const IN_SQL = "await spark.sql('SHOW TABLES').collect() asks without blocking.";

function startCall(request: CatalogRequest): Worker {
  try {
    return startThread(SCRIPT, { workerData: request, transferList: [request.port] }).on('error', () => {});
  } catch {
    throw unsupported("Asking a cluster's catalog from a bundle, or with no threads,", IN_SQL);
  }
}

/** A cluster's own tables and functions. The catalog's methods give no promises, so a thread calls while they wait. */
export class ClusterCatalog {
  /** Whether the session has cached one of the cluster's tables. */
  hasCached = false;
  /** The engine, once a statement such as USE may have given its session a state. */
  #engine: Engine | undefined;
  #unfinished = 0;

  constructor(private readonly runtime: Runtime) {}

  /** Starts a statement, and gives the plan of its result. */
  run(statement: Plan): Plan {
    const result = this.runtime.enqueue(
      (engine, job) => {
        this.#engine = engine;
        return engine.command(statement, job);
      },
      () => void this.#unfinished--,
    );
    this.#unfinished++;
    return result;
  }

  get isBusy(): boolean {
    return this.#unfinished > 0;
  }

  ask(call: CatalogRequest['call']): Value[][] {
    if (this.isBusy) {
      throw unsupported(
        `Calling catalog.${call.case} before an earlier SQL statement has run on the cluster`,
        'Wait for the statement first, as in await spark.sql(text).collect().',
      );
    }
    const { master, conf } = this.runtime;
    const { port1, port2: port } = new MessageChannel();
    const isAnswered = new Int32Array(new SharedArrayBuffer(4));
    const thread = startCall({ master, sessionId: this.#engine?.sessionId, conf: [...conf], call, port, isAnswered });
    Atomics.wait(isAnswered, 0, 0, PATIENCE_SECONDS * 1000);
    const reply: CatalogReply | undefined = receiveMessageOnPort(port1)?.message;
    void thread.terminate();
    if (!reply) {
      const detail = `The cluster did not answer catalog.${call.case} in ${PATIENCE_SECONDS} seconds.`;
      throw new SparkError('CONNECTION_LOST', detail, { hint: IN_SQL });
    }
    if ('rows' in reply) return reply.rows;
    throw new (reply.isOfAnalysis ? AnalysisError : SparkError)(reply.errorClass, reply.detail, { hint: reply.hint });
  }
}

const catalogs = new WeakMap<Runtime, ClusterCatalog>();

/** Undefined for the embedded engine, which has no metastore. */
export function clusterCatalogOf(runtime: Runtime): ClusterCatalog | undefined {
  if (!isLocalMaster(runtime.master) && !catalogs.has(runtime)) catalogs.set(runtime, new ClusterCatalog(runtime));
  return catalogs.get(runtime);
}
