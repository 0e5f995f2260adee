import type { ServerCause } from './server-errors.ts';

export interface ItemReply {
  readonly status: number;
  readonly error?: ServerCause;
}

export interface BulkReply {
  readonly items?: readonly Record<string, ItemReply>[];
}

/** Knows the usual reply without parsing it. */
export function acceptsAll(reply: string, count: number): boolean {
  if (!reply.startsWith('{"errors":false,"items":[') || !reply.endsWith('}}]}')) return false;
  let found = 0;
  for (let at = reply.indexOf('"status":'); at >= 0; at = reply.indexOf('"status":', at + 1)) found++;
  return found === count;
}

export function fieldIn(error: ServerCause): string | undefined {
  const match = /(?:field|mapper|mapping for|introduction of) \[(.+?)\](?: |$)|field="(.+?)"/s.exec(error.reason ?? '');
  return match?.[1] ?? match?.[2] ?? (error.caused_by && fieldIn(error.caused_by));
}
