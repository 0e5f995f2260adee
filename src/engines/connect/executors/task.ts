import type { ShippedFunction } from '../../../plan/plan.ts';
import type { TypeJson } from '../../../types/data-types.ts';

/** What the client uploads for the executors. It may hold secrets, which a command line would show. */
export interface Task extends ShippedFunction {
  /** The module's text, for an executor whose copy is missing or stale. */
  readonly source: string;
  readonly input: TypeJson;
  readonly output: TypeJson;
  readonly conf: readonly (readonly [string, string])[];
}

export interface TaskFailure {
  readonly errorClass: string;
  readonly detail: string;
  readonly partitionId?: number | undefined;
}

/** Starts the line of stderr that holds a TaskFailure, in base 64. Spark reports the last 2 KB of stderr. */
export const FAILURE_MARK = 'firesteel-failure:';
