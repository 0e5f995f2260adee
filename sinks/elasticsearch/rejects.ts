import { StructType } from '../../src/types/data-types.ts';
import type { Refusal } from './bulk-items.ts';
import { type DocumentEncoder, documentEncoder, VERBATIM } from './documents.ts';

/** In a rejects file, the field beside the row's own that says why. It is never written to an index. */
export const REJECTED_FIELD = '_rejected';
const REJECTS_VERSION = 1;

/** Every column, also those that the document leaves out, so that the row can be loaded again in the same way. */
export function originalEncoder(schema: StructType): DocumentEncoder {
  return documentEncoder(schema, VERBATIM, new StructType(schema.fields.filter(({ name }) => name !== REJECTED_FIELD)));
}

export function rejectsLine({ place, field, reason, status }: Refusal): string {
  const { partition, row, index, id, ownId, original } = place;
  const why = JSON.stringify({
    version: REJECTS_VERSION,
    partition,
    row,
    index,
    id: ownId ? id : undefined,
    status,
    field,
    reason,
  });
  const columns = original!().slice(1, -1);
  return `{${columns}${columns && ','}"${REJECTED_FIELD}":${why}}\n`;
}
