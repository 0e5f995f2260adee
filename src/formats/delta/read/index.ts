import type { FileTable, Table } from '../../../connector/table.ts';
import type { StoreContext } from '../../../connector/table-store.ts';
import { AnalysisError, invalidArgument } from '../../../core/errors.ts';
import type { Job } from '../../../core/job.ts';
import type { ReadRequest } from '../../../plan/plan.ts';
import type { TableDefinition } from '../../../plan/table-changes.ts';
import { DeltaLog } from '../log/delta-log.ts';
import { schemaChanged } from '../log/schema.ts';
import { latestSnapshot, noTable, type Snapshot } from '../log/snapshot.ts';
import { type PointInTime, Timeline } from '../log/timeline.ts';
import { noticeUnknownOptions, pointIn } from '../options.ts';
import { readingOf } from './reading.ts';
import { fileReader, fileTableOf, sizeOf } from './scan.ts';

/** The log of one table, for each action that scans it. */
export type LogOf = (job: Job) => Promise<DeltaLog>;

async function currentSnapshot(log: DeltaLog): Promise<Snapshot> {
  const { snapshot } = await readingOf(log);
  if (!snapshot) throw await noTable(log);
  return snapshot;
}

/** As in Spark, each action sees the table's latest version, under the columns that the first one found. */
async function latestTable(opening: DeltaLog, logOf: LogOf): Promise<FileTable> {
  const { layout, files } = await currentSnapshot(opening);
  const table = fileTableOf(opening, layout, async ({ filters }, job) => {
    const log = await logOf(job);
    const snapshot = await currentSnapshot(log);
    if (!layout.canRead(snapshot.layout)) throw schemaChanged(log.name);
    (await readingOf(log)).scans.push(filters);
    return Array.from(snapshot.files.values(), fileReader(log, layout, filters));
  });
  return { ...table, size: sizeOf(files.values()) };
}

async function tableAsOf(point: PointInTime, opening: DeltaLog, logOf: LogOf): Promise<FileTable> {
  const { layout, files } = await (await Timeline.of(opening)).snapshot(point);
  const table = fileTableOf(opening, layout, async ({ filters }, job) =>
    Array.from(files.values(), fileReader(await logOf(job), layout, filters)),
  );
  return { ...table, size: sizeOf(files.values()) };
}

/** A path may end in a version, as `@v3`, or in a time, as `@20260131120000000`, unless a folder has that name. */
async function pointInPath(url: string, { locate, job }: StoreContext): Promise<[string, PointInTime | undefined]> {
  const [, path, version, time] = /^(.+)@(?:[vV](\d+)|(\d{17}))$/s.exec(url) ?? [];
  if (path === undefined) return [url, undefined];
  const whole = await locate(url, job);
  if (await whole.fileSystem.status(whole.path)) return [url, undefined];
  const timestamp = time?.replace(/^(....)(..)(..)(..)(..)(..)/, '$1-$2-$3 $4:$5:$6.');
  return [path, timestamp === undefined ? { version: Number(version) } : { timestamp }];
}

export function refuseSchema(schema: ReadRequest['schema']): void {
  if (!schema) return;
  throw new AnalysisError('DELTA_UNSUPPORTED_SCHEMA_DURING_READ', 'A read of a Delta table takes no schema.', {
    hint: "The table's log has its schema. Select or cast the columns after the read.",
  });
}

export const readsChangeFeed = (options: ReadRequest['options']): boolean =>
  options.boolean('readChangeFeed', options.boolean('readChangeData', false));

export async function openDelta(
  { paths, options, schema }: ReadRequest,
  job: Job,
  contextOf: (job: Job) => StoreContext,
): Promise<Table | FileTable> {
  const given = paths.length > 0 ? paths : [options.get('path') ?? []].flat();
  if (given.length !== 1) throw invalidArgument(`A read of a Delta table takes one path, and has ${given.length}.`);
  refuseSchema(schema);
  noticeUnknownOptions(options, 'read', job);
  const [url, inPath] = await pointInPath(given[0]!, contextOf(job));
  const inOptions = pointIn(options, 'versionAsOf', 'timestampAsOf');
  const readsFeed = readsChangeFeed(options);
  if ([inPath, inOptions, readsFeed].filter(Boolean).length > 1) {
    const detail = 'A read takes only one of: a version in the path, a version in an option, and the change feed.';
    throw new AnalysisError('DELTA_UNSUPPORTED_TIME_TRAVEL_MULTIPLE_FORMATS', detail);
  }
  const log = await DeltaLog.at(url, contextOf(job));
  const logOf: LogOf = (during) => DeltaLog.at(log.url, contextOf(during));
  if (readsFeed) return (await import('./change-feed.ts')).changeFeed(options, log, logOf);
  const point = inPath ?? inOptions;
  return point ? tableAsOf(point, log, logOf) : latestTable(log, logOf);
}

/** Undefined if no table is there. */
export async function definitionOf(url: string, context: StoreContext): Promise<TableDefinition | undefined> {
  const snapshot = await latestSnapshot(await DeltaLog.at(url, context));
  if (!snapshot) return undefined;
  const { visibleSchema: schema, partitionFields, metadata } = snapshot.layout;
  const partitionBy = partitionFields.map(({ name }) => name);
  return { schema, partitionBy, properties: metadata.configuration ?? {}, comment: metadata.description ?? undefined };
}
