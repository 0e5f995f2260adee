import type { ServerCause } from './server-errors.ts';

export interface ItemReply {
  readonly status: number;
  readonly error?: ServerCause;
}

export interface BulkReply {
  readonly items?: readonly Record<string, ItemReply>[];
}

const ALL_ALIKE = /^\{"errors":false,"items":\[(\{"\w+":\{"status":\d+\}\})/;

/** Knows the usual reply, in which every item has the same good answer, without parsing it. */
export function acceptsAll(reply: Buffer, count: number): boolean {
  const [start, item] = ALL_ALIKE.exec(reply.toString('latin1', 0, 100)) ?? [];
  return start !== undefined && reply.toString('latin1') === `${start}${`,${item}`.repeat(count - 1)}]}`;
}

export function fieldIn(error: ServerCause): string | undefined {
  const match = /(?:field|mapper|mapping for|introduction of) \[(.+?)\](?: |$)|field="(.+?)"/s.exec(error.reason ?? '');
  return match?.[1] ?? match?.[2] ?? (error.caused_by && fieldIn(error.caused_by));
}
