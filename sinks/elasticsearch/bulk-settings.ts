import type { Options } from 'firesteel/connector';
import { flag } from './options.ts';

export const OPERATIONS = ['index', 'create', 'update', 'upsert', 'delete'] as const;

export type Operation = (typeof OPERATIONS)[number];

export const needsId = (operation: Operation): boolean => operation !== 'index' && operation !== 'create';

export interface BulkSettings {
  readonly operation: Operation;
  readonly maxBytes: number;
  readonly maxEntries: number;
  readonly concurrency: number;
  readonly pipeline: string | undefined;
  readonly versionType: string;
  readonly retryOnConflict: number;
  readonly refresh: boolean;
  readonly mayCreate: boolean;
  /** Refuse to write unless the name is an alias, so that a late request cannot bring a deleted index back. */
  readonly requireAlias?: boolean;
  /** The types were found from the rows' values, so a double may stand for whole numbers alone. */
  readonly isInferred?: boolean;
  /** The rows are a stream's batch, which an earlier process may have sent. */
  readonly mayBeReplay?: boolean;
  /** For a file, which has no path to name an index. */
  readonly namesEveryIndex?: boolean;
}

/** The server's own default limit on a request. */
const MAX_BULK_BYTES = 100 * 2 ** 20;

export function bulkSettingsOf(options: Options, concurrency: number): BulkSettings {
  return {
    operation: options.choice('es.write.operation', OPERATIONS, 'index'),
    maxBytes: Math.min(options.bytes('es.batch.size.bytes', 2 ** 20), MAX_BULK_BYTES),
    maxEntries: options.integer('es.batch.size.entries', 5000, 0) || Number.POSITIVE_INFINITY,
    concurrency: options.integer('es.batch.concurrency', concurrency, 1),
    pipeline: options.get('es.ingest.pipeline') || undefined,
    versionType: options.choice('es.mapping.version.type', ['external', 'external_gt', 'external_gte'], 'external'),
    retryOnConflict: options.integer('es.update.retry.on.conflict', 0, 0),
    refresh: flag(options, 'es.batch.write.refresh', true),
    mayCreate: flag(options, 'es.index.auto.create', true),
  };
}
