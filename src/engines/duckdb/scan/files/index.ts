import { settleOptions } from '../../../../formats/detect.ts';
import { listedFiles } from '../../../../formats/files.ts';
import { noticeIgnoredOptions } from '../../../../formats/known-options.ts';
import type { ReadRequest } from '../../../../plan/plan.ts';
import type { Execution } from '../../run/execution.ts';
import type { Table } from '../table.ts';
import { followingChanges } from './changes.ts';
import { fileTable } from './table.ts';

export async function openFiles(given: ReadRequest, execution: Execution): Promise<Table> {
  const { connectors } = execution;
  const format = await connectors.fileFormatOf(given);
  if (!format) throw connectors.notFound(given);
  noticeIgnoredOptions(format, given.options, 'read', 'embedded', execution.job);
  return followingChanges(async (job) => {
    const request = await settleOptions(given, connectors, job);
    return fileTable(format, request, await listedFiles(request, connectors, job), job);
  }, execution.job);
}
