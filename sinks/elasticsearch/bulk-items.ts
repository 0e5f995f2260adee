import { randomBytes } from 'node:crypto';
import { SparkError } from '../../src/types/errors.ts';
import { Misfit } from '../../src/types/js-import.ts';
import type { Options } from '../../src/types/options.ts';
import { JsonBytes, type Span } from './json-bytes.ts';
import { flag } from './options.ts';
import { shortened } from './server-errors.ts';

const OPERATIONS = ['index', 'create', 'update', 'upsert', 'delete'] as const;
export type Operation = (typeof OPERATIONS)[number];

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

export const needsId = (operation: Operation): boolean => operation !== 'index' && operation !== 'create';

/** Where a row stood in its job. */
export interface RowPlace {
  readonly partition: number | undefined;
  /** From 1, within the partition. */
  readonly row: number;
  /** The whole row as JSON, where it is wanted for a rejects file. */
  readonly original?: (() => string) | undefined;
}

/** One row on its way to the server. */
export interface BulkItem extends RowPlace {
  readonly index: string;
  readonly id: string;
  /** The id came from the user, so other rows or documents may have it too. */
  readonly ownId: boolean;
  readonly routing?: string | undefined;
  readonly version?: string | undefined;
  readonly source: Span;
}

export interface Refusal {
  readonly place: RowPlace & Partial<Pick<BulkItem, 'index' | 'id' | 'ownId'>>;
  readonly field?: string | undefined;
  readonly reason: string;
  /** Missing when the row was refused before it was sent. */
  readonly status?: number;
}

/** The refusal of a row that could not be encoded. Any other error is thrown on. */
export function refusalOf(error: unknown, place: Refusal['place']): Refusal {
  if (!(error instanceof Misfit)) throw error;
  return { place, field: error.path.join('.') || undefined, reason: error.message };
}

export function refusalError({ place, field, reason }: Refusal, hint?: string): SparkError {
  const partition = place.partition === undefined ? '' : ` of partition ${place.partition}`;
  const id = place.ownId ? ` (id '${shortened(place.id!, 80)}')` : '';
  const at = field === undefined ? '' : `, at the field \`${shortened(field)}\``;
  return new SparkError('ES_ROW_REJECTED', `Row ${place.row}${partition}${id} was refused${at}: ${reason}.`, { hint });
}

const MAX_ID_BYTES = 512;

/** One bad id would make the server refuse the whole request. */
export function checkedId(id: string): string {
  if (id === '') throw new Misfit('an id cannot be empty');
  if (id.length * 3 > MAX_ID_BYTES && Buffer.byteLength(id) > MAX_ID_BYTES)
    throw new Misfit(`an id cannot be longer than ${MAX_ID_BYTES} bytes`);
  if (!id.isWellFormed()) throw new Misfit('an id cannot hold broken Unicode');
  return id;
}

/** Ids that no other writer makes. They are base64 with a shared prefix, which Lucene stores and finds fastest. */
export function idGenerator(): () => string {
  const prefix = randomBytes(12).toString('base64url');
  let [count, stem] = [0, ''];
  const endings = Array.from({ length: 36 * 36 }, (_, n) => n.toString(36).padStart(2, '0'));
  return () => {
    const ending = count % endings.length;
    if (ending === 0) stem = prefix + (count / endings.length).toString(36).padStart(6, '0');
    count++;
    return stem + endings[ending];
  };
}

const ACTION_STARTS: Readonly<Record<Operation, string>> = {
  index: '{"index":{"_id":',
  create: '{"create":{"_id":',
  update: '{"update":{"_id":',
  upsert: '{"update":{"_id":',
  delete: '{"delete":{"_id":',
};

function writeItem(
  out: JsonBytes,
  item: BulkItem,
  operation: Operation,
  settings: BulkSettings,
  namesIndex: boolean,
): void {
  out.text(ACTION_STARTS[operation]);
  if (item.ownId) out.text(JSON.stringify(item.id));
  else out.text('"').text(item.id).text('"');
  if (namesIndex) out.text(',"_index":').text(JSON.stringify(item.index));
  if (item.routing !== undefined) out.text(',"routing":').text(JSON.stringify(item.routing));
  if (item.version !== undefined) out.text(`,"version":${item.version},"version_type":"${settings.versionType}"`);
  if (operation === 'delete') out.text('}}\n');
  else if (operation === 'index' || operation === 'create') out.text('}}\n').span(item.source).text('\n');
  else {
    if (settings.retryOnConflict > 0) out.text(`,"retry_on_conflict":${settings.retryOnConflict}`);
    out
      .text('}}\n{"doc":')
      .span(item.source)
      .text(operation === 'upsert' ? ',"doc_as_upsert":true}\n' : '}\n');
  }
}

/** The body of a bulk request. Without `namesIndex`, the request's path must name the index. */
export function bulkBody(
  items: readonly BulkItem[],
  settings: BulkSettings,
  namesIndex: boolean,
  operationOf: (item: BulkItem) => Operation = () => settings.operation,
): Buffer {
  const out = new JsonBytes(items.reduce((total, item) => total + sizeOf(item), 0));
  for (const item of items) writeItem(out, item, operationOf(item), settings, namesIndex);
  const { bytes, start, end } = out.take();
  return bytes.subarray(start, end);
}

/** About the bytes of an item's lines, from above. */
export const sizeOf = (item: BulkItem): number =>
  item.source.end - item.source.start + item.id.length + item.index.length + (item.routing?.length ?? 0) + 40;

/** What tells one document from another, where rows may share it. */
export const keyOf = (item: BulkItem): string => `${item.index}/${item.id}`;
