import type { Table, TableFile } from '../../../connector/table.ts';
import { AnalysisError } from '../../../core/errors.ts';
import type { Options } from '../../../core/options.ts';
import type { Partition } from '../../../data/batch.ts';
import { column } from '../../../plan/expr.ts';
import { plan } from '../../../plan/plan.ts';
import { LongType, StringType, StructField, StructType, TimestampType } from '../../../types/data-types.ts';
import { Timestamp } from '../../../types/temporal.ts';
import { type Action, actionsOf, damagedLog, type FileAction } from '../log/actions.ts';
import { readVector } from '../log/deletion-vectors.ts';
import { type DeltaLog, versionsBetween } from '../log/delta-log.ts';
import { Layout } from '../log/schema.ts';
import { missingCommit } from '../log/snapshot.ts';
import { statisticsOf } from '../log/statistics.ts';
import { Timeline } from '../log/timeline.ts';
import { pointIn } from '../options.ts';
import type { LogOf } from './index.ts';
import { fileReader, fileTableOf } from './scan.ts';

export const CHANGE_TYPE = new StructField('_change_type', StringType);
const COMMIT_FIELDS = [
  new StructField('_commit_version', LongType),
  new StructField('_commit_timestamp', TimestampType),
];
const FEED_FIELDS = [CHANGE_TYPE, ...COMMIT_FIELDS];

/** A file with changes in it. One of `_change_data` tells each row's `type` itself. */
export interface ChangedFile {
  readonly file: FileAction;
  readonly type?: 'insert' | 'delete';
  /** The same data file on the other side of the commit, if only its deletion vector changed. */
  readonly counterpart?: FileAction | undefined;
}

/** With the version that made the change, and its time. */
export type Change = ChangedFile & Readonly<{ version: number; millis: number }>;

export function changedFiles(log: DeltaLog, actions: readonly Action[]): ChangedFile[] {
  const written = actionsOf(actions, 'cdc');
  if (written.length > 0) return written.map((file) => ({ file }));
  // A MERGE of Spark's may rewrite files and change no row. It then has no change data to write.
  const metrics = actionsOf(actions, 'commitInfo')[0]?.operationMetrics;
  if (['Inserted', 'Updated', 'Deleted'].every((what) => metrics?.[`numTargetRows${what}`] === '0')) return [];
  const [added, removed] = (['add', 'remove'] as const).map((kind) => {
    const files: FileAction[] = actionsOf(actions, kind).filter((file) => file.dataChange);
    return new Map(files.map((file) => [log.resolve(file.path), file]));
  });
  return [
    ...Array.from(added!, ([url, file]) => ({ file, type: 'insert' as const, counterpart: removed!.get(url) })),
    ...Array.from(removed!, ([url, file]) => ({ file, type: 'delete' as const, counterpart: added!.get(url) })),
  ].filter(({ file, counterpart }) => !counterpart || counterpart.deletionVector || !file.deletionVector);
}

/** The rows that a change of deletion vector left alone: all but those that only the counterpart's deletes. */
async function unchangedRows(log: DeltaLog, file: FileAction, counterpart: FileAction): Promise<Iterable<number>> {
  const rows = statisticsOf(file).numRecords ?? statisticsOf(counterpart).numRecords;
  if (rows === undefined) throw damagedLog(`the log of ${log.name}`, `it does not count the rows of ${file.path}`);
  const isChanged = new Uint8Array(rows);
  for (const [mark, { deletionVector }] of [
    [1, counterpart],
    [0, file],
  ] as const)
    if (deletionVector) for (const row of await readVector(log, deletionVector)) isChanged[row] = mark;
  return (function* () {
    for (let row = 0; row < rows; row++) if (!isChanged[row]) yield row;
  })();
}

async function rangeOf(options: Options, timeline: Timeline): Promise<[first: number, last: number]> {
  const start = pointIn(options, 'startingVersion', 'startingTimestamp');
  const end = pointIn(options, 'endingVersion', 'endingTimestamp');
  if (!start)
    throw new AnalysisError(
      'DELTA_NO_START_FOR_CDC_READ',
      "The change feed needs 'startingVersion' or 'startingTimestamp'.",
    );
  const { latest } = timeline.listing;
  const first = start.version ?? (await timeline.firstVersionFrom(start.timestamp!));
  const last = end ? (end.version ?? (await timeline.lastVersionBy(end.timestamp!))) : latest;
  if (first > latest) {
    const detail = `The change feed cannot start at version ${first}: the latest is ${latest}.`;
    throw new AnalysisError('DELTA_CDC_START_VERSION_AFTER_LATEST', detail);
  }
  if (first >= 0 && first <= last) return [first, Math.min(last, latest)];
  throw new AnalysisError('DELTA_INVALID_CDC_RANGE', `The change feed cannot go from version ${first} to ${last}.`);
}

/** Throws unless what was written under `found` is in the feed, and can be read under `layout`. */
export function checkRecorded(found: Layout, version: number, layout: Layout, { name }: DeltaLog): void {
  if (!found.hasChangeFeed) {
    throw new AnalysisError(
      'DELTA_MISSING_CHANGE_DATA',
      `The changes of version ${version} of ${name} were not recorded.`,
      {
        hint: 'The feed starts with the version that sets the property delta.enableChangeDataFeed to true.',
      },
    );
  }
  if (found.canRead(layout)) return;
  throw new AnalysisError(
    'DELTA_CHANGE_DATA_FEED_INCOMPATIBLE_SCHEMA_CHANGE',
    `Columns that ${name} had at version ${version} have since been renamed, dropped or changed.`,
    { hint: 'Start the feed after that change.' },
  );
}

/** The rows that a range of versions inserted, deleted and updated. */
export async function changeFeed(options: Options, opening: DeltaLog, logOf: LogOf): Promise<Table> {
  const timeline = await Timeline.of(opening);
  const [first, last] = await rangeOf(options, timeline);
  const latest = await timeline.snapshot();
  // As in Spark, a table whose columns can be renamed is read as it was at the end of the range.
  const { layout } = latest.layout.mapping === 'none' ? latest : await timeline.snapshot({ version: last });
  checkRecorded((await timeline.snapshot({ version: first })).layout, first, layout, opening);
  const times = await timeline.times();
  const changes: Change[] = [];
  for (const version of versionsBetween(first, last)) {
    if (!times.has(version)) throw missingCommit(opening, timeline.listing, version);
    const actions = (await opening.readCommits([version])).flat();
    for (const metadata of actionsOf(actions, 'metaData'))
      checkRecorded(new Layout(metadata), version, layout, opening);
    for (const change of changedFiles(opening, actions))
      changes.push({ ...change, version, millis: times.get(version)! });
  }
  return feedTable(changes, layout, logOf, `delta ${opening.name}, changes of versions ${first} to ${last}`);
}

/** A query of no columns gives one all the same, and a count asks for none. */
const withoutColumns = (partition: Partition): Partition =>
  async function* (signal) {
    for await (const { length } of partition(signal)) yield { length, vectors: [] };
  };

export function feedTable(changes: readonly Change[], layout: Layout, logOf: LogOf, description: string): Table {
  const schema = new StructType([...layout.visibleSchema.fields, ...FEED_FIELDS]);
  return {
    schema,
    description,
    async scan({ columns }, job) {
      const log = await logOf(job);
      const read = fileReader(log, layout, []);
      const tableFile = ({ file, type, counterpart, version, millis }: Change): TableFile => {
        const { path, partitionValues, deletedRows } = read(file);
        const commit = [BigInt(version), new Timestamp(BigInt(millis) * 1000n)];
        return {
          path,
          partitionValues: [...partitionValues, ...(type ? [type] : []), ...commit],
          deletedRows: counterpart ? () => unchangedRows(log, file, counterpart) : deletedRows,
        };
      };
      const partitions = [];
      for (const isTyped of [false, true]) {
        const files = changes.filter(({ type }) => isTyped === (type !== undefined)).map(tableFile);
        const extra = isTyped ? { constant: FEED_FIELDS } : { stored: [CHANGE_TYPE], constant: COMMIT_FIELDS };
        const input = log.context.scan(fileTableOf(log, layout, async () => files, extra));
        const picked = plan({ kind: 'project', input, columns: columns.map((at) => column(schema.fields[at]!.name)) });
        partitions.push(...(await log.context.partitions(picked)).partitions);
      }
      return columns.length > 0 ? partitions : partitions.map(withoutColumns);
    },
  };
}
