import { nodesOf } from '../../catalog/refresh.ts';
import type { SessionState } from '../../catalog/session-state.ts';
import type { Plan, ReadRequest } from '../../plan/plan.ts';

/** What `readStream` was asked for: a path or, with `table`, a table by its name. */
export interface StreamRead extends ReadRequest {
  readonly table?: readonly string[] | undefined;
}

/** The leaves of plans that stand for a stream. Each batch puts its own rows in their place. */
export const streamReads = new WeakMap<object, StreamRead>();

export const isStreaming = (query: Plan, session: SessionState): boolean =>
  nodesOf(query, session).some((node) => streamReads.has(node));
