import type { Plan } from '../../../plan/plan.ts';
import { Timestamp } from '../../../types/temporal.ts';
import type { Value } from '../../../types/values.ts';
import { actionsOf } from '../log/actions.ts';
import type { DeltaLog } from '../log/delta-log.ts';
import { featuresOf } from '../log/protocol.ts';
import { Timeline } from '../log/timeline.ts';
import { localRows } from '../plans.ts';
import { sizeOf } from '../read/scan.ts';

const TEXTS = 'MAP<STRING, STRING>';

const HISTORY = `version BIGINT, timestamp TIMESTAMP, userId STRING, userName STRING, operation STRING,
  operationParameters ${TEXTS},
  job STRUCT<jobId STRING, jobName STRING, jobRunId STRING, runId STRING, jobOwnerId STRING, triggerType STRING>,
  notebook STRUCT<notebookId STRING>, clusterId STRING, readVersion BIGINT, isolationLevel STRING,
  isBlindAppend BOOLEAN, operationMetrics ${TEXTS}, userMetadata STRING, engineInfo STRING`;

const DETAIL = `format STRING, id STRING, name STRING, description STRING, location STRING, createdAt TIMESTAMP,
  lastModified TIMESTAMP, partitionColumns ARRAY<STRING>, clusteringColumns ARRAY<STRING>, numFiles BIGINT,
  sizeInBytes BIGINT, properties ${TEXTS}, minReaderVersion INT, minWriterVersion INT, tableFeatures ARRAY<STRING>`;

const timestampOf = (millis: number | undefined): Value =>
  typeof millis === 'number' ? new Timestamp(BigInt(millis) * 1000n) : null;

/** Writers put any JSON in a commit's information. */
const textOf = (json: unknown): string | null =>
  json === undefined || json === null ? null : typeof json === 'string' ? json : JSON.stringify(json);

const textsOf = (json: unknown): Value =>
  json && typeof json === 'object' ? new Map(Object.entries(json).map(([key, value]) => [key, textOf(value)])) : null;

/** DESCRIBE HISTORY: a row for each commit that the log still has, the newest first. */
export async function describeHistory(log: DeltaLog, limit = Infinity): Promise<Plan> {
  const times = [...(await (await Timeline.of(log)).times())].reverse().slice(0, limit);
  const rows: Value[][] = [];
  for (const [version, millis] of times) {
    const [info = {}] = actionsOf((await log.readCommits([version])).flat(), 'commitInfo');
    rows.push([
      BigInt(version),
      timestampOf(millis),
      ...[info.userId, info.userName, info.operation].map(textOf),
      textsOf(info.operationParameters),
      null,
      null,
      textOf(info.clusterId),
      Number.isInteger(info.readVersion) ? BigInt(info.readVersion as number) : null,
      textOf(info.isolationLevel),
      typeof info.isBlindAppend === 'boolean' ? info.isBlindAppend : null,
      textsOf(info.operationMetrics),
      ...[info.userMetadata, info.engineInfo].map(textOf),
    ]);
  }
  return localRows(HISTORY, rows);
}

export async function describeDetail(log: DeltaLog): Promise<Plan> {
  const [{ version, protocol, layout, files }, times] = await Timeline.recent(
    log,
    async (timeline) => [await timeline.snapshot(), await timeline.times()] as const,
  );
  const { id, name, description, createdTime, partitionColumns, configuration } = layout.metadata;
  const row = [
    ...['delta', id, name, description, log.location()].map(textOf),
    timestampOf(createdTime),
    timestampOf(times.get(version)),
    partitionColumns,
    [],
    BigInt(files.size),
    BigInt(sizeOf(files.values())),
    textsOf(configuration ?? {}),
    protocol.minReaderVersion,
    protocol.minWriterVersion,
    featuresOf(protocol).toSorted(),
  ];
  return localRows(DETAIL, [row]);
}
