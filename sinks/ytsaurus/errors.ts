import { isUtf8 } from 'node:buffer';
import { masked, SparkError } from 'firesteel/connector';
import { isRecord } from '../support.ts';
import { jsonIn } from './json.ts';

export const CODES = {
  lockConflict: [400, 401, 402, 403],
  missing: [500],
  exists: [501],
  unauthenticated: [109, 110, 111, 900],
  denied: [901],
  unsorted: [301, 306],
  refusedRow: [302, 307, 308],
  noTransaction: [11000],
  noOperation: [200, 1915],
  noJob: [203],
  /** Timeouts, broken connections inside the cluster, overload, and chunks that are away for now. */
  transient: [3, 100, 105, 108, 122, 202, 218, 700, 712, 716, 904, 2100],
} as const;

const HINTS: readonly (readonly [readonly number[], string, string])[] = [
  [CODES.unauthenticated, 'YT_AUTHENTICATION_FAILED', 'Put a valid token in YT_TOKEN or ~/.yt/token.'],
  [CODES.denied, 'YT_ACCESS_DENIED', "Ask the path's owner for the permission, or use another token."],
  [
    CODES.lockConflict,
    'YT_LOCK_CONFLICT',
    'Another transaction holds a lock on it. Try again when that ends; the lock of a killed writer ends with its transaction.timeout.',
  ],
  [
    CODES.noTransaction,
    'YT_TRANSACTION_LOST',
    "The transaction was aborted or went too long without a ping. If this process was busy, raise 'transaction.timeout'.",
  ],
  [
    CODES.unsorted,
    'YT_SORT_ORDER_VIOLATION',
    'A sorted table takes rows in the order of its key, after those that it has. Call orderBy with the key before the write.',
  ],
  [CODES.refusedRow, 'YT_VALUE_REFUSED', ''],
  [CODES.missing, 'PATH_NOT_FOUND', ''],
  [CODES.exists, 'PATH_ALREADY_EXISTS', ''],
];
const MAX_CAUSES = 50;
const MAX_MESSAGE_LENGTH = 2000;

/** One node of YTsaurus' tree of errors. */
export interface Cause {
  readonly code: number;
  readonly message: string;
}

/** A failed request. */
export class YtError extends SparkError {
  constructor(
    errorClass: string,
    detail: string,
    /** Whether the same request may work later. */
    readonly isTransient: boolean,
    readonly causes: readonly Cause[] = [],
    hint?: string,
  ) {
    super(errorClass, detail, { hint });
  }
}

const hasAny = (causes: readonly Cause[], codes: readonly number[]): boolean =>
  causes.some(({ code }) => codes.includes(code));

export const hasCode = (error: unknown, codes: readonly number[]): boolean =>
  error instanceof YtError && hasAny(error.causes, codes);

/** For `catch`: such a failure gives undefined. */
export const ignoring =
  (codes: readonly number[]) =>
  (error: unknown): undefined => {
    if (!hasCode(error, codes)) throw error;
  };

/** YTsaurus' JSON has a character for each byte. */
function decoded(text: string): string {
  const bytes = Buffer.from(text, 'latin1');
  return isUtf8(bytes) && bytes.toString('latin1') === text ? bytes.toString() : text;
}

/** The nodes of a tree of errors, outermost first. */
function errorNodes(root: unknown): Record<string, unknown>[] {
  const nodes = [root].filter(isRecord);
  for (let at = 0; at < nodes.length && nodes.length < MAX_CAUSES; at++) {
    const inner = nodes[at]!.inner_errors;
    if (Array.isArray(inner)) nodes.push(...inner.slice(0, MAX_CAUSES).filter(isRecord));
  }
  return nodes;
}

/** `report` is the error's JSON, or whatever else stood in the reply. `what` completes "Cannot ...". */
export function refusal(what: string, status: number, report: string, token: string | undefined): YtError {
  const causes = errorNodes(jsonIn(report)).map((node) => ({
    code: Number(node.code),
    message: masked(decoded(String(node.message ?? '')), token),
  }));
  const said = [...new Set(causes.map(({ message }) => message))].filter(Boolean).join(': ');
  const reason = said || `HTTP ${status} ${masked(report, token).replace(/\s+/g, ' ').slice(0, 200)}`.trim();
  const isBusy = status === 408 || status === 429 || status === 503;
  const known = status === 401 ? HINTS[0] : HINTS.find(([codes]) => !isBusy && hasAny(causes, codes));
  const isTransient = !known && (isBusy || status >= 500 || hasAny(causes, CODES.transient));
  const detail = `Cannot ${what}: ${reason.slice(0, MAX_MESSAGE_LENGTH)}`;
  return new YtError(known?.[1] ?? 'YT_REQUEST_FAILED', detail, isTransient, causes, known?.[2] || undefined);
}

export const brokenConnection = (what: string, reason: string): YtError =>
  new YtError(
    'YT_UNREACHABLE',
    `Cannot ${what}: ${reason}.`,
    true,
    [],
    'Check the address, and that the cluster is up.',
  );
