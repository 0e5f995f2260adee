import type { Connectors } from '../connector/connectors.ts';
import { headOf } from '../core/bytes.ts';
import { SparkError } from '../core/errors.ts';
import type { Job } from '../core/job.ts';
import type { ReadRequest } from '../plan/plan.ts';
import { locate } from '../storage/locate.ts';
import { childOf } from '../storage/paths.ts';
import { DELTA_LOG } from '../storage/table-folders.ts';
import { inputFile, isPartFile, listedFiles } from './files.ts';
import { decompressed } from './text/chunks.ts';

const BY_EXTENSION: Readonly<Record<string, string>> = {
  csv: 'csv',
  tsv: 'csv',
  json: 'json',
  jsonl: 'json',
  ndjson: 'json',
  parquet: 'parquet',
  orc: 'orc',
  avro: 'avro',
  xml: 'xml',
  xlsx: 'excel',
  xlsm: 'excel',
  // Its reader refuses these by name.
  xlsb: 'excel',
  ods: 'excel',
  delta: 'delta',
  log: 'text',
};

const BY_CONTENT: readonly (readonly [RegExp, string])[] = [
  [/^PAR1/, 'parquet'],
  [/^ORC[^\w,;|\r -]/, 'orc'],
  // A zip, and the compound file of an .xls or an encrypted workbook, as their first bytes decode.
  [/^(PK\p{Cc}{2}|\ufffd{2}\p{Cc}\u0871\p{Cc})/u, 'excel'],
  [/^Obj\p{Cc}/u, 'avro'],
  [/^\s*(\[\s*)?\{\s*"/, 'json'],
];

/** The ending of a path before that of its compression, in lower case. */
export const extensionOf = (path: string): string | undefined =>
  /\.([a-z\d]+?)(\.(gz|gzip|bz2|zst|zstd|deflate|snappy|lz4))?\/?(\?.*)?$/i.exec(path)?.[1]?.toLowerCase();

/** The format that the end of a path names. */
export function formatOfName(path: string): string | undefined {
  const extension = extensionOf(path) ?? '';
  if (extension === 'txt') return isPartFile(path) ? 'text' : undefined;
  return Object.hasOwn(BY_EXTENSION, extension) ? BY_EXTENSION[extension] : undefined;
}

/** Whether a Delta table is at the path. If the path cannot be looked at, whatever uses it next says why. */
export async function isDeltaFolder(url: string, connectors: Connectors, job: Job): Promise<boolean> {
  try {
    const { fileSystem, path } = await locate(url, connectors, job);
    return (await fileSystem.status(childOf(path, DELTA_LOG))) !== undefined;
  } catch (error) {
    if (error instanceof SparkError) return false;
    throw error;
  }
}

/** The format of a table, or of the first file at a path, by its name or else its first bytes. Any other text is taken for CSV. */
export async function formatOfFiles(request: ReadRequest, connectors: Connectors, job: Job): Promise<string> {
  if (await isDeltaFolder(request.paths[0]!.replace(/@v\d+$/, ''), connectors, job)) return 'delta';
  const { files } = await listedFiles(request, connectors, job);
  if (files.length === 0)
    throw new SparkError('UNABLE_TO_INFER_SCHEMA', 'There is no data file at the path.', {
      hint: 'Names that start with _ or . are not read.',
    });
  const file = inputFile(files.find(({ size }) => size > 0) ?? files[0]!);
  const named = formatOfName(file.name);
  if (named) return named;
  const { bytes } = await headOf(decompressed(file, { start: 0, end: file.size }), 0);
  const head = bytes.toString('utf8', 0, 200);
  // Many programs save HTML as .xls, and others text with tabs.
  if (extensionOf(file.name) === 'xls' && /^\s*</.test(head)) return 'excel';
  return BY_CONTENT.find(([start]) => start.test(head))?.[1] ?? 'csv';
}
