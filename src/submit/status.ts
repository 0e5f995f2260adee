import type { Application } from './launcher.ts';

/** SPYT's states. UNDEFINED: the cluster did not answer. UNKNOWN: it knows no such submission. */
export type SubmissionStatus = (typeof RUNNING_STATES)[number] | (typeof FINAL_STATES)[number];

const RUNNING_STATES = ['SUBMITTED', 'RUNNING', 'RELAUNCHING', 'UNDEFINED'] as const;
const FINAL_STATES = ['FINISHED', 'FAILED', 'KILLED', 'ERROR', 'UNKNOWN'] as const;

export const isFinalStatus = (status: SubmissionStatus): boolean => FINAL_STATES.some((state) => state === status);

export const statusNamed = (name: unknown): SubmissionStatus =>
  [...RUNNING_STATES, ...FINAL_STATES].find((state) => state === name) ?? 'UNKNOWN';

/** The applications of one kind on one cluster. */
export interface Submissions {
  submit(application: Application): Promise<string>;
  status(id: string, signal?: AbortSignal): Promise<SubmissionStatus>;
  /** False if it had ended already, or is unknown. */
  kill(id: string): Promise<boolean>;
  stderr(id: string): Promise<string>;
  exitCode(id: string): Promise<number | undefined>;
}
