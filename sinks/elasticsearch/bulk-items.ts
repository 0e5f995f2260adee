import type { Span } from '../../src/records/json/bytes.ts';
import { GENERATED_ID_LENGTH } from './ids.ts';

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
  /** The user's, which other rows or documents may have too; or the serial number of a generated one. */
  readonly id: string | number;
  readonly routing?: string | undefined;
  readonly version?: string | undefined;
  readonly source: Span;
}

export const hasOwnId = ({ id }: Partial<BulkItem>): boolean => typeof id === 'string';

export function sizeBesideSource({ id, index, routing }: Pick<BulkItem, 'id' | 'index' | 'routing'>): number {
  const idLength = typeof id === 'string' ? id.length : GENERATED_ID_LENGTH;
  return idLength + index.length + (routing?.length ?? 0) + 40;
}

/** About the bytes of an item's lines, from above. */
export const sizeOf = (item: BulkItem): number => item.source.end - item.source.start + sizeBesideSource(item);

/** What tells one document from another, where rows may share it. */
export const keyOf = (item: BulkItem): string => `${item.index}/${item.id}`;
