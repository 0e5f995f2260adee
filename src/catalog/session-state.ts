import type { Connectors } from '../connector/connectors.ts';
import type { Options } from '../core/options.ts';
import type { Settings } from '../core/settings.ts';
import type { Engine, EngineJob } from '../engines/engine.ts';
import type { Declared } from '../plan/declarations.ts';
import type { Catalog, Plan, PlanOf } from '../plan/plan.ts';
import type { Metastore } from './metastore.ts';

/** A session, as its commands see it. */
export interface SessionState {
  readonly master: string;
  readonly conf: Options;
  /** Its temporary views and functions. */
  catalog: Catalog;
  readonly metastore: Metastore;
  readonly connectors: Connectors;
  readonly cached: ReadonlySet<Plan>;
  settings(): Settings;
  /** Starts work that runs before any later action, and gives the plan of its result. */
  enqueue(work: (engine: Engine, job: EngineJob) => Promise<Plan | undefined>, onEnd?: () => void): Plan;
  /**
   * Notes the session as it is, for a command that is being enqueued. While it runs, the command may call the result
   * with a statement to run in its place, whose variables and functions then go into `declared`.
   */
  placeholder(declared: Declared): (statement: PlanOf<'sql'>) => Promise<Plan>;
  setCached(target: Plan, cached: boolean): void;
}
