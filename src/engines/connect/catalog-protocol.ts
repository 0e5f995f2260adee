import type { CatalogCall } from './remote-session.ts';

export interface CatalogRequest {
  readonly master: string;
  /** Unset, the call is made in a session of its own. */
  readonly sessionId: string | undefined;
  readonly conf: readonly (readonly [string, string])[];
  readonly call: CatalogCall;
}
