import { type Batch, ByteWriter, Misfit, SparkError, StructType } from 'firesteel/connector';
import type { Action, RowPlace } from './bulk.ts';
import { documentWriter } from './document-writer.ts';
import { VERBATIM } from './documents.ts';
import { shortened } from './server-errors.ts';
import type { RowWriter } from './vector-json.ts';

/** In a rejects file, the field beside the row's own that says why. It is never written to an index. */
export const REJECTED_FIELD = '_rejected';
const REJECTS_VERSION = 1;

/** Every column, also those that the document leaves out, so that the row can be loaded again in the same way. */
export function originalEncoder(schema: StructType): (batch: Batch) => (row: number) => string {
  const selected = new StructType(schema.fields.filter(({ name }) => name !== REJECTED_FIELD));
  const [writer, out] = [documentWriter(schema, VERBATIM, { selected }), new ByteWriter()];
  return (batch) => {
    let write: RowWriter | undefined;
    return (row) => {
      out.length = 0;
      write ??= writer(batch);
      write(out, row);
      return out.written().toString();
    };
  };
}

export function rejectsLine({ place, field, reason, status }: Refusal): string {
  const { partition, row, index, id, original } = place;
  const why = JSON.stringify({
    version: REJECTS_VERSION,
    partition,
    row,
    index,
    id,
    status,
    field,
    reason,
  });
  const columns = original!.slice(1, -1);
  return `{${columns}${columns && ','}"${REJECTED_FIELD}":${why}}\n`;
}

export interface Refusal {
  readonly place: RowPlace & Partial<Action>;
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
  const id = place.id !== undefined ? ` (id '${shortened(place.id, 80)}')` : '';
  const at = field === undefined ? '' : `, at the field \`${shortened(field)}\``;
  return new SparkError('ES_ROW_REJECTED', `Row ${place.row}${partition}${id} was refused${at}: ${reason}.`, { hint });
}
