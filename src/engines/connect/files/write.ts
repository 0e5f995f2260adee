import { randomUUID } from 'node:crypto';
import { readdir } from 'node:fs/promises';
import { join, sep } from 'node:path';
import { canRename, isWritable } from '../../../connector/file-system.ts';
import type { WriteInput } from '../../../connector/table.ts';
import { SparkError, unsupported } from '../../../core/errors.ts';
import { withoutCredentials } from '../../../core/secrets.ts';
import { clusterObstacle, noticeIgnoredOptions } from '../../../formats/known-options.ts';
import { writeTable } from '../../../formats/tables.ts';
import { countOfRows } from '../../../plan/expr.ts';
import { countPlan, type Plan, plan, type SaveMode, type WriteRequest, type WriteResult } from '../../../plan/plan.ts';
import { refuseProtected } from '../../../storage/commit/rules.ts';
import { commitFiles, type Output } from '../../../storage/commit.ts';
import { locate } from '../../../storage/locate.ts';
import { refuseWriteIntoTable } from '../../../storage/table-folders.ts';
import { type Action, jobWith } from '../action.ts';
import { WriteOperation_SaveMode as ProtoMode, type Relation } from '../generated/connect_pb.ts';
import type { Command } from '../remote-session.ts';
import { selfContained } from '../sql-text.ts';
import { writeInClient } from './in-client.ts';
import { clusterUrl, fileUrl, isLocalPath, isReachable, sharesThisMachine } from './paths.ts';

/** The query to write. Preparing it may run JavaScript, so a write that is skipped or refused does not. */
export interface Written {
  prepare(): Promise<Plan>;
  /** Its rows, in the client. */
  input(): Promise<Pick<WriteInput, 'schema' | 'open' | 'workspace'>>;
}

export const MODES: Readonly<Record<SaveMode, ProtoMode>> = {
  append: ProtoMode.APPEND,
  overwrite: ProtoMode.OVERWRITE,
  errorifexists: ProtoMode.ERROR_IF_EXISTS,
  ignore: ProtoMode.IGNORE,
};
const PART_NAME = /^part-(\d+)-.*?[-.]c(\d+)(\..*)?$/;

/** Has the cluster write, and gives the count of rows, unless it skipped the query or cannot count. */
export async function countedWrite(
  rowsToWrite: Plan,
  action: Action,
  commandFor: (input: Relation) => Command,
): Promise<number | undefined> {
  // Otherwise the session's other actions would wait for the whole write.
  const input = await selfContained(rowsToWrite, action);
  const name = `firesteel-written-${randomUUID()}`;
  const counted = plan({ kind: 'observe', input, name, metrics: [countOfRows()] });
  let rows: number | undefined;
  const job = jobWith(action.job, {
    observed(metrics) {
      if (metrics.name === name) rows = Number(metrics.values[0]);
      else action.job.observed(metrics);
    },
  });
  const send = (query: Plan): Promise<unknown> => action.session.command((encode) => commandFor(encode(query)), job);
  await send(counted).catch((error: unknown) => {
    // Sail refuses the plan before it runs any of it.
    if (error instanceof SparkError && error.detail === 'collect metrics') return send(input);
    throw error;
  });
  return rows;
}

const save = (rows: Plan, request: WriteRequest, action: Action): Promise<number | undefined> =>
  countedWrite(rows, action, (input) => ({
    case: 'writeOperation',
    value: {
      input,
      source: request.format,
      saveType: request.path === undefined ? undefined : { case: 'path', value: request.path },
      mode: MODES[request.mode],
      options: Object.fromEntries(request.options),
      partitioningColumns: [...request.partitionBy],
      sortColumnNames: [...request.sortBy],
    },
  }));

async function addFiles(root: string, output: Output): Promise<void> {
  const paths = (await readdir(root, { recursive: true })).sort();
  for (const [index, path] of paths.entries()) {
    const folders = path.split(sep);
    const name = folders.pop()!;
    if (/^[._]/.test(name) || name.includes('=')) continue;
    const [, partition = index, sequence = 0, extension = name.replace(/^[^.]*/, '')] = PART_NAME.exec(name) ?? [];
    const part = { partitionId: Number(partition), sequence: Number(sequence), folder: folders.join('/'), extension };
    await output.add(join(root, path), part);
  }
}

/** The cluster fills a staging folder, and the client commits it as it commits its own writes. */
async function writeStaged(written: Written, request: WriteRequest, action: Action): Promise<WriteResult> {
  let rows = 0;
  const { skipped, ...sizes } = await commitFiles(request, action.connectors, action.job, async (output) => {
    const root = output.temporaryPath();
    const input = await written.prepare();
    const staged = {
      ...request,
      path: fileUrl(root),
      mode: 'errorifexists',
      options: request.options.without('path'),
    } as const;
    rows = (await save(input, staged, action)) ?? (await countOf(input, action));
    await addFiles(root, output);
  });
  return { rows, skipped, ...sizes };
}

/** For a server that observes nothing during a write. */
export async function countOf(input: Plan, { session, job }: Action): Promise<number> {
  const [row] = await session.rows(countPlan(input), job);
  return Number(row![0]);
}

/** Whether something is at the path, or undefined if the client cannot tell. */
async function exists({ path, mode, format }: WriteRequest, action: Action): Promise<boolean | undefined> {
  if (path === undefined || /^file:/i.test(path) || !isReachable(path, action)) return undefined;
  try {
    const { fileSystem, path: target } = await locate(path, action.connectors, action.job);
    if (mode === 'overwrite' && isWritable(fileSystem))
      await refuseProtected(fileSystem, await fileSystem.realPath(target));
    const status = await fileSystem.status(target);
    if (
      status?.isDirectory &&
      action.connectors.fileFormatName({ format }) &&
      (mode === 'overwrite' || mode === 'append')
    ) {
      await refuseWriteIntoTable(fileSystem, target, mode === 'overwrite', action.job.settings);
    }
    return status !== undefined;
  } catch (error) {
    if (error instanceof SparkError && !/^(UNSAFE_OVERWRITE|UNSUPPORTED_TABLE_FORMAT)$/.test(error.errorClass))
      return undefined;
    throw error;
  }
}

/** A failed write leaves its folder, which would make the next one skip or fail. */
async function removeIfEmpty(url: string, { connectors, job }: Action): Promise<void> {
  const { fileSystem, path } = await locate(url, connectors, jobWith(job, { signal: AbortSignal.timeout(3000) }));
  const entries = await fileSystem.list(path);
  if (canRename(fileSystem) && entries.every((entry) => entry.path.endsWith('/_temporary')))
    await fileSystem.remove(path);
}

/** The cluster writes and commits by itself. */
async function writeDirectly(
  written: Written,
  request: WriteRequest,
  url: string | undefined,
  action: Action,
): Promise<WriteResult> {
  const { mode, format } = request;
  const existed = await exists(request, action);
  if (existed && mode === 'ignore') return { rows: 0, skipped: true };
  let input = await written.prepare();
  // Spark empties the target before it runs the query, which may then fail, or may be reading the target.
  if (mode === 'overwrite' && existed !== false && action.connectors.fileFormatName({ format }))
    input = (await action.checkpoint(input)) ?? input;
  const rows = await save(input, { ...request, path: url, options: request.options.without('path') }, action).catch(
    async (error: unknown) => {
      if (existed === false) await removeIfEmpty(request.path!, action).catch(() => {});
      throw error;
    },
  );
  if (rows === undefined && mode === 'ignore' && existed === undefined) return { rows: 0, skipped: true };
  return { rows: rows ?? (await countOf(input, action)), skipped: false };
}

export async function write(written: Written, given: WriteRequest, action: Action): Promise<WriteResult> {
  if (action.connectors.isTable(given)) {
    const input = await written.input();
    const writeFiles: WriteInput['writeFiles'] = (files, committer) => writeInClient(input, files, action, committer);
    return writeTable({ ...input, writeFiles }, given, action.connectors, action.job);
  }
  if (given.format.endsWith('jdbc') && given.options.boolean('upsert', given.options.has('upsertKeyColumns')))
    throw unsupported("An upsert by a cluster's jdbc", "The format 'firesteel.jdbc' writes the rows from here.");
  const format = await action.connectors.fileFormatOf(given);
  if (format?.spark) noticeIgnoredOptions(format, given.options, 'write', 'cluster', action.job);
  const request = { ...given, path: given.path ?? given.options.get('path') };
  const { path } = request;
  if (path === undefined)
    return format && !format.spark
      ? writeInClient(await written.input(), request, action)
      : writeDirectly(written, request, path, action);
  const url = await clusterUrl(path, action);
  if (!format) return writeDirectly(written, request, url ?? path, action);
  const obstacle = clusterObstacle(format, request.options);
  // A stream knows a batch's files by the names that the client gives them.
  if (!obstacle && !isLocalPath(path) && url !== undefined && !request.stream)
    return writeDirectly(written, request, url, action);
  if (!obstacle && isLocalPath(path) && (await sharesThisMachine(action))) return writeStaged(written, request, action);
  action.job.notice(
    `${withoutCredentials(path)} is written from here, with rows fetched from the cluster, since ${obstacle ?? 'the executors may not reach it'}.`,
  );
  return writeInClient(await written.input(), request, action);
}
