import type { Connectors } from '../../connector/connectors.ts';
import { SparkError } from '../../core/errors.ts';
import type { Plan, PlanOf } from '../../plan/plan.ts';
import type { StructType } from '../../types/data-types.ts';
import type { EngineJob, OpenEmbedded } from '../engine.ts';
import type { RemoteSession } from './remote-session.ts';

/** For the `shape` of a plan, which is its schema or its explanation, no JavaScript runs and no table is read. */
export type Purpose = 'rows' | 'shape';

/** Sail without a path for checkpoints, and Spark before 4.0. */
const NO_CHECKPOINTS = /execution\.checkpoint\.path|COMMANDTYPE_NOT_SET|Command.* not supported/;

/** How many partitions pass through the client at once. */
export const CLIENT_PARALLELISM = 4;

export type Release = (job: EngineJob) => Promise<void>;

/** The work for one call of the engine, and what it holds on the server meanwhile. */
export class Action {
  constructor(
    readonly session: RemoteSession,
    readonly connectors: Connectors,
    readonly openEmbedded: OpenEmbedded,
    readonly job: EngineJob,
    /** Takes over what must be freed. By default that happens when the job ends. */
    readonly hold: (release: Release) => void = (release) => job.defer(() => release(job)),
  ) {}

  schema(node: Plan): Promise<StructType> {
    return this.session.schema(node, this.job);
  }

  held(stored: PlanOf<'stored'>): Plan {
    this.hold((job) => this.session.forget(stored, job));
    return stored;
  }

  /** The plan's rows, held on the executors; or undefined, on a server that cannot do that. */
  async checkpoint(node: Plan): Promise<Plan | undefined> {
    if (this.session.cannotCheckpoint) return undefined;
    try {
      return this.held(await this.session.checkpoint(node, this.job));
    } catch (error) {
      if (!(error instanceof SparkError && NO_CHECKPOINTS.test(error.message))) throw error;
      this.session.cannotCheckpoint = true;
      return undefined;
    }
  }

  /** Has the server cache the plan from its next run on. */
  async persist(node: Plan): Promise<Plan> {
    const { session } = this;
    const storageLevel = { useDisk: true, useMemory: true, deserialized: true, replication: 1 };
    await session.analyze((encode) => ({ case: 'persist', value: { relation: encode(node), storageLevel } }), this.job);
    this.hold((job) => session.unpersist(node, jobWith(job, { signal: AbortSignal.timeout(10_000) })));
    return node;
  }

  /** The same action, for what must outlast it. */
  holdingWith(hold: (release: Release) => void): Action {
    return new Action(this.session, this.connectors, this.openEmbedded, this.job, hold);
  }

  /** The same action, for work that can be cancelled alone. */
  under(signal: AbortSignal): Action {
    return new Action(this.session, this.connectors, this.openEmbedded, jobWith(this.job, { signal }), this.hold);
  }
}

export function jobWith(job: EngineJob, changes: Partial<EngineJob>): EngineJob {
  return {
    settings: job.settings,
    signal: job.signal,
    catalog: job.catalog,
    notice: (message) => job.notice(message),
    progress: (progress) => job.progress(progress),
    temporaryPath: (suffix) => job.temporaryPath(suffix),
    defer: (cleanUp) => job.defer(cleanUp),
    observed: (metrics) => job.observed(metrics),
    ...changes,
  };
}
