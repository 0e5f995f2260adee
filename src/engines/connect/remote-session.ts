import { randomInt, randomUUID } from 'node:crypto';
import type { MessageInitShape } from '@bufbuild/protobuf';
import { SparkError, unsupported } from '../../core/errors.ts';
import { fieldTypes } from '../../data/layout.ts';
import { allRows } from '../../data/to-values.ts';
import { type Plan, type PlanOf, plan } from '../../plan/plan.ts';
import type { StructType } from '../../types/data-types.ts';
import type { Value } from '../../types/values.ts';
import type { EngineJob, Rows } from '../engine.ts';
import { Connection, RPC } from './client/connection.ts';
import type { Endpoint } from './client/connection-string.ts';
import { Gate } from './client/gate.ts';
import { runOperation } from './client/operation.ts';
import { RemoteConf, wantedConf } from './client/remote-conf.ts';
import { batchesOf, brokenResult, report } from './client/responses.ts';
import type {
  AnalyzePlanRequestSchema,
  AnalyzePlanResponse,
  CatalogSchema,
  CommandSchema,
  ExecutePlanResponse,
  PlanSchema,
  Relation,
} from './generated/connect_pb.ts';
import { withinStack } from './protocol/nesting.ts';
import { RelationEncoder, relationOf } from './protocol/relations.ts';
import { decodeSchema } from './protocol/types.ts';

/** Builds a request, encoding each plan in it with the function that it is given. */
type Build<Request> = (encode: (node: Plan) => Relation) => Request;
type Analysis = MessageInitShape<typeof AnalyzePlanRequestSchema>['analyze'];
export type Command = MessageInitShape<typeof CommandSchema>['commandType'];
export type CatalogCall = NonNullable<MessageInitShape<typeof CatalogSchema>['catType']>;
type ProtoPlan = MessageInitShape<typeof PlanSchema>;

export const rootOf = (value: Relation): ProtoPlan => ({ opType: { case: 'root', value } });
const commandOf = (commandType: Command): ProtoPlan => ({ opType: { case: 'command', value: { commandType } } });

/**
 * Spark sends the schema before it optimises, which reads settings again. Progress without a stage is a heartbeat,
 * and until views are bound it may be that of a job that infers a view's schema.
 */
function showsPlanned({ responseType }: ExecutePlanResponse, areViewsBound: boolean): boolean {
  if (responseType.case === 'executionProgress') return areViewsBound && responseType.value.stages.length > 0;
  return responseType.case !== undefined;
}

/** Runs prepared plans in one session on the server. */
export class RemoteSession {
  readonly connection: Connection;
  readonly conf: RemoteConf;
  cannotCheckpoint = false;
  readonly #gate = new Gate();
  readonly #stored = new Map<string, Relation>();
  readonly #facts = new Map<string, unknown>();

  constructor(
    endpoint: Endpoint,
    private readonly confOf = wantedConf,
  ) {
    this.connection = new Connection(endpoint);
    this.conf = new RemoteConf(this.connection);
  }

  /**
   * Settings and temporary views belong to the whole session on the server, so requests that need different ones
   * are planned by turns. The caller leaves once its request is planned.
   */
  async #enter<Request>(
    build: Build<Request>,
    job: EngineJob,
  ): Promise<[Request, leave: () => void, bindsViews: boolean]> {
    // An older server would skip the fields that it does not know, and answer another question.
    if (!(await this.isAtLeast(4, 0, job)))
      throw unsupported(`A cluster of Spark ${await this.version(job)}`, 'Use Spark 4.0 or later.');
    const encoder = this.#encoder();
    const request = withinStack(() => build((node) => encoder.encode(node)));
    const wanted = this.confOf(job.settings);
    const leave = await this.#gate.enter(encoder.bindsViews ? Symbol() : JSON.stringify([...wanted]), job.signal);
    try {
      await this.conf.sync(wanted, job);
    } catch (error) {
      leave();
      throw error;
    }
    return [request, leave, encoder.bindsViews];
  }

  #encoder(): RelationEncoder {
    return new RelationEncoder((key) => {
      const relation = this.#stored.get(key);
      if (relation) return relation;
      throw new SparkError('CHECKPOINT_RDD_BLOCK_ID_NOT_FOUND', 'The session that held these rows is gone.');
    });
  }

  async analyze(build: Build<Analysis>, job: EngineJob): Promise<AnalyzePlanResponse['result']> {
    const [analyze, leave] = await this.#enter(build, job);
    return (await this.connection.call(RPC.analyzePlan, { analyze }, job).finally(leave)).result;
  }

  async schema(node: Plan, job: EngineJob): Promise<StructType> {
    const result = await this.analyze((encode) => ({ case: 'schema', value: { plan: rootOf(encode(node)) } }), job);
    return decodeSchema(result.case === 'schema' ? result.value.schema : undefined);
  }

  /** Something about the server that is found out once. */
  async remember<Fact>(key: string, find: () => Promise<Fact>): Promise<Fact> {
    if (!this.#facts.has(key)) this.#facts.set(key, await find());
    return this.#facts.get(key) as Fact;
  }

  version(job: EngineJob): Promise<string> {
    return this.remember('version', async () => {
      const { result } = await this.connection.call(
        RPC.analyzePlan,
        { analyze: { case: 'sparkVersion', value: {} } },
        job,
      );
      return result.case === 'sparkVersion' ? result.value.version : '';
    });
  }

  async isAtLeast(major: number, minor: number, job: EngineJob): Promise<boolean> {
    const [ownMajor = 0, ownMinor = 0] = (await this.version(job)).split('.').map(Number);
    return ownMajor > major || (ownMajor === major && ownMinor >= minor);
  }

  async *#responses(build: Build<ProtoPlan>, job: EngineJob): AsyncGenerator<ExecutePlanResponse> {
    const [request, leave, bindsViews] = await this.#enter(build, job);
    // Nothing is given out during the turn, or a reader that paused would keep other requests waiting.
    const withheld: ExecutePlanResponse[] = [];
    let areViewsBound = !bindsViews;
    let isPlanned = false;
    try {
      for await (const response of runOperation(this.connection, request, job)) {
        report(response, job);
        withheld.push(response);
        areViewsBound ||= response.schema !== undefined;
        isPlanned ||= showsPlanned(response, areViewsBound);
        if (!isPlanned) continue;
        leave();
        yield* withheld.splice(0);
      }
    } finally {
      leave();
    }
  }

  async query(node: Plan, job: EngineJob): Promise<Rows> {
    const responses = this.#responses((encode) => rootOf(encode(node)), job);
    job.defer(async () => void (await responses.return(undefined)));
    const early: ExecutePlanResponse[] = [];
    // Spark sends the schema first and alone. Sail sends it with a batch, if at all.
    while (early.at(-1)?.schema === undefined && early.at(-1)?.responseType.case !== 'arrowBatch') {
      const next = await responses.next();
      if (next.done) break;
      early.push(next.value);
    }
    const sent = early.at(-1)?.schema;
    const schema = sent ? decodeSchema(sent) : await this.schema(node, job);
    async function* all(): AsyncGenerator<ExecutePlanResponse> {
      try {
        yield* early.splice(0);
        yield* responses;
      } finally {
        await responses.return(undefined);
      }
    }
    return { schema, batches: batchesOf(all(), schema) };
  }

  /** The rows of a query that is known to have few. */
  async rows(node: Plan, job: EngineJob): Promise<Value[][]> {
    const { schema, batches } = await this.query(node, job);
    return allRows(batches, fieldTypes(schema));
  }

  /** Calls a method of Spark's catalog, and gives the rows of its answer. */
  askCatalog(catType: CatalogCall, job: EngineJob): Promise<Value[][]> {
    const call = this.store(() => relationOf({ case: 'catalog', value: { catType } }));
    // The server remembers answers by plan id, and each thread counts its ids from the start.
    return this.rows({ ...call, id: randomInt(2 ** 47) }, job).finally(() => this.forget(call, job));
  }

  /** Runs a command, and gives the relation that it answers with, if any. */
  async command(build: Build<Command>, job: EngineJob): Promise<Relation | undefined> {
    let result: Relation | undefined;
    for await (const { responseType } of this.#responses((encode) => commandOf(build(encode)), job)) {
      if (responseType.case === 'sqlCommandResult') result = responseType.value.relation;
      if (responseType.case === 'checkpointCommandResult' && responseType.value.relation) {
        result = relationOf({ case: 'cachedRemoteRelation', value: responseType.value.relation });
      }
    }
    return result;
  }

  /** A plan that stands for a relation, until it is forgotten. */
  store(build: Build<Relation>): PlanOf<'stored'> {
    const [key, encoder] = [randomUUID(), this.#encoder()];
    this.#stored.set(
      key,
      build((node) => encoder.encode(node)),
    );
    return plan({ kind: 'stored', key });
  }

  /** Runs a plan, and keeps its partitions in the executors' memory or on their disks. */
  async checkpoint(node: Plan, job: EngineJob): Promise<PlanOf<'stored'>> {
    const relation = await this.command(
      (encode) => ({ case: 'checkpointCommand', value: { relation: encode(node), local: true, eager: true } }),
      job,
    );
    if (!relation) throw brokenResult('a checkpoint gave no relation');
    return this.store(() => relation);
  }

  async forget({ key }: PlanOf<'stored'>, job: EngineJob): Promise<void> {
    const held = this.#stored.get(key)?.relType;
    this.#stored.delete(key);
    if (held?.case !== 'cachedRemoteRelation') return;
    await this.#tidy({ case: 'removeCachedRemoteRelationCommand', value: { relation: held.value } }, job);
  }

  async unpersist(node: Plan, job: EngineJob): Promise<void> {
    // A failed or cancelled action has its own error to report, which matters more.
    await this.analyze((encode) => ({ case: 'unpersist', value: { relation: encode(node) } }), job).catch(() => {});
  }

  /** A command that frees something, even after an action was cancelled. The session's end frees it anyway. */
  async #tidy(command: Command, { settings }: EngineJob): Promise<void> {
    const caller = { settings, signal: AbortSignal.timeout(3000) };
    try {
      for await (const _ of runOperation(this.connection, commandOf(command), caller));
    } catch {
      // The action's own outcome matters more.
    }
  }
}
