import type { Committer } from '../../../connector/committer.ts';
import { Options } from '../../../core/options.ts';
import { column } from '../../../plan/expr.ts';
import type { DataType } from '../../../types/data-types.ts';
import type { Value } from '../../../types/values.ts';
import { localRows, onePartition, project } from '../plans.ts';
import type { Action } from './actions.ts';
import { CHECKPOINT_SCHEMA } from './checkpoint.ts';
import { type DeltaLog, LAST_CHECKPOINT, versionName } from './delta-log.ts';
import { fileRetentionMillis } from './properties.ts';
import { featuresOf } from './protocol.ts';
import { publish, publishText, writableFileSystem } from './publish.ts';
import type { Layout } from './schema.ts';
import type { Snapshot } from './snapshot.ts';

const DEFAULT_INTERVAL = 10;

function valueOfJson(json: unknown, type: DataType): Value {
  if (json === undefined || json === null) return null;
  if (type.kind === 'long') return BigInt(json as number);
  if (type.kind === 'map') return new Map(Object.entries(json as Record<string, Value>));
  if (type.kind !== 'struct') return json as Value;
  return type.fields.map(({ name, dataType }) => valueOfJson((json as Record<string, unknown>)[name], dataType));
}

/** A table that wants typed statistics in its checkpoints is left to the writers that make those. */
export const isCheckpointDue = (version: number, { properties }: Layout): boolean =>
  version > 0 &&
  version % properties.integer('delta.checkpointInterval', DEFAULT_INTERVAL, 1) === 0 &&
  properties.boolean('delta.checkpoint.writeStatsAsJson', true) &&
  !properties.boolean('delta.checkpoint.writeStatsAsStruct', false);

function stateOf({ protocol, layout, files, tombstones, transactions, domains }: Snapshot): Action[] {
  const expiry = Date.now() - fileRetentionMillis(layout.properties);
  const recent = [...tombstones.values()].filter(({ deletionTimestamp = 0 }) => deletionTimestamp > expiry);
  return [
    { protocol },
    { metaData: { configuration: {}, ...layout.metadata } },
    ...Array.from(transactions.values(), (txn) => ({ txn })),
    ...[...domains.values()].filter(({ removed }) => !removed).map((domainMetadata) => ({ domainMetadata })),
    ...Array.from(files.values(), (file) => ({ add: { ...file, dataChange: false } })),
    ...recent.map((file) => ({ remove: { ...file, dataChange: false } })),
  ];
}

/** Writes the snapshot as one Parquet file, which spares readers the commits up to it. */
export async function writeCheckpoint(log: DeltaLog, snapshot: Snapshot): Promise<void> {
  const { version, protocol, files } = snapshot;
  const isV2 = featuresOf(protocol).includes('v2Checkpoint');
  const actions = [...(isV2 ? [{ checkpointMetadata: { version } }] : []), ...stateOf(snapshot)];
  const rows = localRows(
    CHECKPOINT_SCHEMA,
    actions.map((action) => valueOfJson(action, CHECKPOINT_SCHEMA) as Value[]),
  );
  const kinds = CHECKPOINT_SCHEMA.fieldNames().filter((name) => isV2 || !/^(checkpointMetadata|sidecar)$/.test(name));
  let isPublished = false;
  const committer: Committer = {
    async commit(_request, produce, job) {
      await produce({
        temporaryPath: () => job.temporaryPath(),
        async add(localPath) {
          isPublished = await publish(log, localPath, versionName(version, 'checkpoint.parquet'));
        },
      });
      return 'committed';
    },
  };
  const options = new Options([
    ['maxRecordsPerFile', 0],
    ['compression', 'snappy'],
  ]);
  await log.context.write(
    onePartition(
      project(
        rows,
        kinds.map((kind) => column(kind)),
      ),
    ),
    (input) =>
      input.writeFiles(
        { format: 'parquet', path: log.url, mode: 'append', options, partitionBy: [], sortBy: [] },
        committer,
      ),
  );
  if (!isPublished) return;
  // Hadoop keeps a checksum beside each file on a disk, and would hold the new file to the old one's.
  for (const name of [`.${LAST_CHECKPOINT}.crc`, LAST_CHECKPOINT])
    await writableFileSystem(log).remove(log.pathOf(name));
  await publishText(
    log,
    `${JSON.stringify({ version, size: actions.length, numOfAddFiles: files.size })}\n`,
    LAST_CHECKPOINT,
  );
}
