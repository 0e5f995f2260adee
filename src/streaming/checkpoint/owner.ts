import { hostname } from 'node:os';
import { threadId } from 'node:worker_threads';
import { hasEnded, processSpace } from '../../core/system.ts';

/** The run of a query that has a checkpoint. A stored format. */
export interface Owner {
  readonly runId: string;
  /** For messages. */
  readonly host: string;
  /** Where `pid` means something. */
  readonly space: string;
  readonly pid: number;
  readonly thread: number;
}

/** The runs of this thread that have not ended. */
export const liveRuns = new Set<string>();

export const ownerOf = (runId: string): Owner => ({
  runId,
  host: hostname(),
  space: processSpace(),
  pid: process.pid,
  thread: threadId,
});

/** What this machine can tell of an owner. A process id may have been used again, so `running` is no proof. */
export function stateOf({ runId, space, pid, thread }: Owner): 'running' | 'ended' | 'unknown' {
  if (space !== processSpace()) return 'unknown';
  const isOver = pid === process.pid && thread === threadId ? !liveRuns.has(runId) : hasEnded(pid);
  return isOver ? 'ended' : 'running';
}
