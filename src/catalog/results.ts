import { batchOfRows } from '../data/from-values.ts';
import { fieldTypes } from '../data/layout.ts';
import { type Plan, plan } from '../plan/plan.ts';
import { StructType } from '../types/data-types.ts';
import type { Value } from '../types/values.ts';

/** The rows that a command shows. */
export function result(ddl: string, rows: readonly (readonly Value[])[]): Plan {
  const schema = StructType.fromDDL(ddl);
  return plan({ kind: 'local', schema, batches: [batchOfRows(rows, fieldTypes(schema))] });
}

export const noResult = (): Plan => plan({ kind: 'local', schema: new StructType(), batches: [] });
