import type { Plan, PlanOf } from '../../plan/plan.ts';
import type { Connectors } from '../../storage/connectors.ts';
import type { StructType } from '../../types/data-types.ts';
import type { EngineJob } from '../engine.ts';
import type { RemoteSession } from './remote-session.ts';

/** For the `shape` of a plan, which is its schema or its explanation, no JavaScript runs and no table is read. */
export type Purpose = 'rows' | 'shape';

export type Release = (job: EngineJob) => Promise<void>;

/** The work for one call of the engine, and what it holds on the server meanwhile. */
export class Action {
  constructor(
    readonly session: RemoteSession,
    readonly connectors: Connectors,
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

  async checkpoint(node: Plan): Promise<Plan> {
    return this.held(await this.session.checkpoint(node, this.job));
  }

  /** The same action, for work that can be cancelled alone. */
  under(signal: AbortSignal): Action {
    return new Action(this.session, this.connectors, jobWith(this.job, { signal }), this.hold);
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
