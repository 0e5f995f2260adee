import type { BulkSettings, Operation } from './bulk-settings.ts';
import { JsonBytes, type Span } from './json-bytes.ts';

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
