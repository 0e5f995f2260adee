import type { MessagePort } from 'node:worker_threads';
import type { Thrown } from '../../core/threads.ts';
import type { Value } from '../../types/values.ts';
import type { CatalogCall } from './remote-session.ts';

export interface CatalogRequest {
  readonly master: string;
  /** Unset, the call is made in a session of its own. */
  readonly sessionId: string | undefined;
  readonly conf: readonly (readonly [string, string])[];
  readonly call: CatalogCall;
  readonly port: MessagePort;
  /** Set to 1 once the reply is in `port`. */
  readonly isAnswered: Int32Array;
}

export type CatalogReply = { readonly rows: Value[][] } | Thrown;
