import type { Span } from '../../src/types/json/bytes.ts';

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

/** About the bytes of an item's lines, from above. */
export const sizeOf = (item: BulkItem): number =>
  item.source.end - item.source.start + item.id.length + item.index.length + (item.routing?.length ?? 0) + 40;

/** What tells one document from another, where rows may share it. */
export const keyOf = (item: BulkItem): string => `${item.index}/${item.id}`;
