import { settleOptions } from '../../../../formats/detect.ts';
import { fileFormatName, listedFiles, unknownFormat } from '../../../../formats/files.ts';
import { noticeIgnoredOptions } from '../../../../formats/known-options.ts';
import type { ReadRequest, WriteRequest, WriteResult } from '../../../../plan/plan.ts';
import type { Execution } from '../../run/execution.ts';
import type { PartsInput, Table } from '../table.ts';
import { followingChanges } from './changes.ts';
import { codecFormat } from './codec-format.ts';
import type { FileFormat } from './format.ts';
import { fileTable } from './table.ts';

async function loadFormat(name: string, execution: Execution): Promise<FileFormat> {
  switch (fileFormatName(name)) {
    case 'csv':
      return (await import('./csv.ts')).csv;
    case 'text':
      return (await import('./text.ts')).text;
    case 'json':
      return (await import('./json.ts')).json;
    case 'parquet':
      return (await import('./parquet.ts')).parquet;
    case 'orc':
      return codecFormat('ORC', (await import('../../../../formats/orc/index.ts')).orc);
    case 'avro':
      return codecFormat('Avro', (await import('../../../../formats/avro/index.ts')).avro);
    default:
      throw unknownFormat(name, execution.connectors);
  }
}

export async function openFiles(given: ReadRequest, execution: Execution): Promise<Table> {
  const format = await loadFormat(given.format, execution);
  noticeIgnoredOptions(given, 'read', 'embedded', execution.job);
  const { connectors } = execution;
  return followingChanges(async (job) => {
    const request = await settleOptions(given, connectors, job);
    return fileTable(format, request, await listedFiles(request, connectors, job), job);
  }, execution.job);
}

export async function writeFiles(input: PartsInput, request: WriteRequest, execution: Execution): Promise<WriteResult> {
  const format = await loadFormat(request.format, execution);
  noticeIgnoredOptions(request, 'write', 'embedded', execution.job);
  return (await import('../../write/write.ts')).writeParts(format, input, request, execution);
}
