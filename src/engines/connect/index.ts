import type { Connectors } from '../../connector/connectors.ts';
import type { PartitionedRows } from '../../data/batch.ts';
import type { Plan, WriteRequest, WriteResult } from '../../plan/plan.ts';
import type { Merge } from '../../plan/table-changes.ts';
import type { TableWrite } from '../../plan/table-statement.ts';
import { classify } from '../../sql/index.ts';
import type { StructType } from '../../types/data-types.ts';
import type { ClusterEngine, Engine, EngineJob, ExplainMode, OpenEmbedded, Rows } from '../engine.ts';
import { Action, type Purpose } from './action.ts';
import { type Endpoint, parseConnectionString } from './client/connection-string.ts';
import { brokenResult } from './client/responses.ts';
import { partitionsOf } from './download.ts';
import { AnalyzePlanRequest_Explain_ExplainMode as ProtoMode } from './generated/connect_pb.ts';
import { Preparer, Retained } from './prepare.ts';
import { RemoteSession, rootOf } from './remote-session.ts';
import { uploadPartitions } from './upload.ts';

const EXPLAIN_MODES: Readonly<Record<ExplainMode, ProtoMode>> = {
  simple: ProtoMode.SIMPLE,
  extended: ProtoMode.EXTENDED,
  codegen: ProtoMode.CODEGEN,
  cost: ProtoMode.COST,
  formatted: ProtoMode.FORMATTED,
};

/** Runs plans on a Spark cluster, or on anything else that speaks Spark Connect. */
class ConnectEngine implements ClusterEngine {
  #session: RemoteSession;
  #retained = new Retained();

  constructor(
    private readonly endpoint: Endpoint,
    private readonly connectors: Connectors,
    private readonly openEmbedded: OpenEmbedded,
  ) {
    this.#session = new RemoteSession(endpoint);
  }

  get sessionId(): string | undefined {
    const { isLost, header } = this.#session.connection;
    return isLost ? undefined : header.sessionId;
  }

  #action(job: EngineJob): Action {
    if (this.#session.connection.isLost) {
      // Settings and views live in the client, so a new session can go on where the lost one was.
      const wanted = [...this.#retained.cached.keys()];
      this.#session.connection.channel.close();
      this.#session = new RemoteSession(this.endpoint);
      this.#retained = new Retained();
      for (const id of wanted) this.#retained.cached.set(id, { releases: [] });
    }
    return new Action(this.#session, this.connectors, this.openEmbedded, job);
  }

  /** A mistake anywhere in the plan is found before any of the user's JavaScript has had its effects. */
  async #prepare(plan: Plan, action: Action, purpose: Purpose): Promise<Plan> {
    const preparer = new Preparer(action, this.#retained, 'shape');
    const shape = await preparer.prepare(plan);
    if (purpose === 'shape' || !(preparer.hasStandIns || preparer.awaitsCaching)) return shape;
    if (preparer.hasStandIns && (plan.kind !== 'sql' || classify(plan.text) === 'query')) await action.schema(shape);
    return new Preparer(action, this.#retained, 'rows').prepare(plan);
  }

  async schema(plan: Plan, job: EngineJob): Promise<StructType> {
    const action = this.#action(job);
    return action.schema(await this.#prepare(plan, action, 'shape'));
  }

  async execute(plan: Plan, job: EngineJob): Promise<Rows> {
    const action = this.#action(job);
    return action.session.query(await this.#prepare(plan, action, 'rows'), job);
  }

  async partitions(plan: Plan, job: EngineJob): Promise<PartitionedRows> {
    const action = this.#action(job);
    return partitionsOf(await this.#prepare(plan, action, 'rows'), action);
  }

  async write(plan: Plan, request: WriteRequest, job: EngineJob): Promise<WriteResult> {
    const { write } = await import('./files/write.ts');
    const action = this.#action(job);
    const written = {
      prepare: () => this.#prepare(plan, action, 'rows'),
      input: async () => ({
        schema: await this.schema(plan, job),
        open: () => this.partitions(plan, job),
        workspace: async () => (await import('../workspace.ts')).openWorkspace(plan, this, action),
      }),
    };
    return write(written, request, action);
  }

  async writeTable(write: TableWrite, job: EngineJob): Promise<WriteResult> {
    const { writeTable } = await import('./tables.ts');
    const action = this.#action(job);
    return writeTable(write, await this.#prepare(write.rows, action, 'rows'), action);
  }

  async merge(table: readonly string[], merge: Merge, job: EngineJob): Promise<void> {
    const { mergeInto } = await import('./tables.ts');
    const action = this.#action(job);
    return mergeInto(table, { ...merge, source: await this.#prepare(merge.source, action, 'rows') }, action);
  }

  async explain(plan: Plan, mode: ExplainMode, job: EngineJob): Promise<string> {
    const action = this.#action(job);
    const preparer = new Preparer(action, this.#retained, 'shape');
    const prepared = await preparer.prepare(plan);
    const result = await action.session.analyze(
      (encode) => ({ case: 'explain', value: { plan: rootOf(encode(prepared)), explainMode: EXPLAIN_MODES[mode] } }),
      job,
    );
    const note = preparer.hasStandIns ? 'What runs in the client, or as a module, is shown as an empty table.\n' : '';
    return note + (result.case === 'explain' ? result.value.explainString : '');
  }

  async inputFiles(plan: Plan, job: EngineJob): Promise<string[]> {
    const { inputFilesOf } = await import('./files/input-files.ts');
    const action = this.#action(job);
    const preparer = new Preparer(action, this.#retained, 'shape');
    const prepared = await preparer.prepare(plan);
    return inputFilesOf(prepared, preparer.hasStandIns ? preparer.routes : [], action);
  }

  async setCached({ id }: Plan, cached: boolean, job: EngineJob): Promise<void> {
    const entries = this.#retained.cached;
    const entry = entries.get(id) ?? { releases: [] };
    if (cached) {
      entries.set(id, entry);
      return;
    }
    entries.delete(id);
    await entry.prepared?.catch(() => {});
    for (const release of entry.releases.toReversed()) await release(job);
  }

  async refresh(path: string, job: EngineJob): Promise<void> {
    const { refreshOnCluster } = await import('./files/read.ts');
    const action = this.#action(job);
    this.#retained.routes.refresh(path);
    await refreshOnCluster(path, action);
  }

  async checkpoint(plan: Plan, job: EngineJob): Promise<string> {
    const action = this.#action(job);
    const prepared = await this.#prepare(plan, action, 'rows');
    const lasting = action.holdingWith(() => {});
    const held =
      (await lasting.checkpoint(prepared)) ?? (await uploadPartitions(await partitionsOf(prepared, action), lasting));
    return action.session.store((encode) => encode(held)).key;
  }

  async command(plan: Plan, job: EngineJob): Promise<Plan> {
    const action = this.#action(job);
    const prepared = await this.#prepare(plan, action, 'rows');
    const result = await action.session.command(
      (encode) => ({ case: 'sqlCommand', value: { input: encode(prepared) } }),
      job,
    );
    if (!result) throw brokenResult('a SQL command gave no relation');
    return action.session.store(() => result);
  }

  version(job: EngineJob): Promise<string> {
    return this.#action(job).session.version(job);
  }

  close(): Promise<void> {
    return this.#session.connection.close();
  }
}

/** Checks the URL. The server is first called by the first action. */
export async function openConnect(master: string, connectors: Connectors, openEmbedded: OpenEmbedded): Promise<Engine> {
  return new ConnectEngine(parseConnectionString(master), connectors, openEmbedded);
}
