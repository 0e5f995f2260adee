import type { Connectors } from '../connector/connectors.ts';
import type { FileTable, ScanRequest, Table, WriteInput } from '../connector/table.ts';
import { unsupported } from '../core/errors.ts';
import type { Job } from '../core/job.ts';
import type { Partition } from '../data/batch.ts';
import { checkedBatches } from '../data/check.ts';
import type { ReadRequest, WriteRequest, WriteResult } from '../plan/plan.ts';
import { locate } from '../storage/locate.ts';

function checked(table: Table): Table {
  const { schema, description, size, estimatedRows } = table;
  async function scan(request: ScanRequest, job: Job): Promise<Partition[]> {
    const fields = request.columns.map((column) => schema.fields[column]!);
    const partitions = await table.scan(request, job);
    return partitions.map((partition) => (signal) => checkedBatches(partition(signal), fields, description));
  }
  return { schema, description, size, estimatedRows, scan };
}

/** For a request that `isTable`. */
export async function openTable(request: ReadRequest, connectors: Connectors, job: Job): Promise<Table | FileTable> {
  const format = await connectors.tableFormatOf(request);
  if (!format.read) throw unsupported(`Reading the format ${request.format}`);
  const table = await format.read(request, job, (url, during) => locate(url, connectors, during));
  return 'scan' in table ? checked(table) : table;
}

export async function writeTable(
  input: WriteInput,
  request: WriteRequest,
  connectors: Connectors,
  job: Job,
): Promise<WriteResult> {
  const format = await connectors.tableFormatOf(request);
  if (!format.write) throw unsupported(`Writing the format ${request.format}`);
  return format.write(input, request, job, (url, during) => locate(url, connectors, during));
}
