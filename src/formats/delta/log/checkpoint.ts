import { messageOf } from '../../../core/errors.ts';
import { childOf, nameOf } from '../../../storage/paths.ts';
import { DELTA_LOG } from '../../../storage/table-folders.ts';
import { type DataType, StructType } from '../../../types/data-types.ts';
import type { Value } from '../../../types/values.ts';
import { type Action, actionsOf, checkAction, damagedLog } from './actions.ts';
import type { Checkpoint, DeltaLog } from './delta-log.ts';

const TEXTS = 'MAP<STRING, STRING>';
const VECTOR = 'STRUCT<storageType STRING, pathOrInlineDv STRING, offset INT, sizeInBytes INT, cardinality BIGINT>';
const FILE = `path STRING, partitionValues ${TEXTS}, size BIGINT, dataChange BOOLEAN, deletionVector ${VECTOR}`;

/** A checkpoint has a row for each action, and a column for each kind. */
export const CHECKPOINT_SCHEMA = StructType.fromDDL(`
  txn STRUCT<appId STRING, version BIGINT, lastUpdated BIGINT>,
  add STRUCT<${FILE}, modificationTime BIGINT, stats STRING, tags ${TEXTS}>,
  remove STRUCT<${FILE}, deletionTimestamp BIGINT, extendedFileMetadata BOOLEAN>,
  metaData STRUCT<id STRING, name STRING, description STRING, format STRUCT<provider STRING, options ${TEXTS}>,
    schemaString STRING, partitionColumns ARRAY<STRING>, configuration ${TEXTS}, createdTime BIGINT>,
  protocol STRUCT<minReaderVersion INT, minWriterVersion INT, readerFeatures ARRAY<STRING>, writerFeatures ARRAY<STRING>>,
  domainMetadata STRUCT<domain STRING, configuration STRING, removed BOOLEAN>,
  checkpointMetadata STRUCT<version BIGINT>,
  sidecar STRUCT<path STRING, sizeInBytes BIGINT, modificationTime BIGINT>`);

/** A value that is not null, as the log's JSON has it. */
function jsonOf(value: Value, type: DataType): unknown {
  if (type.kind === 'long') return Number(value);
  if (type.kind === 'map') return Object.fromEntries(value as Map<string, Value>);
  if (type.kind !== 'struct') return value;
  const object: Record<string, unknown> = {};
  for (let index = 0; index < type.length; index++) {
    const [item, field] = [(value as Value[])[index]!, type.fields[index]!];
    if (item !== null) object[field.name] = jsonOf(item, field.dataType);
  }
  return object;
}

async function readFile({ context }: DeltaLog, url: string): Promise<Action[]> {
  const table = { description: 'checkpoint', schema: CHECKPOINT_SCHEMA, format: 'parquet' };
  const rows = await context.rows(context.scan({ ...table, files: async () => [{ path: url }] }));
  const actions = rows.map((row) => jsonOf(row, CHECKPOINT_SCHEMA) as Action);
  try {
    return actions.filter(checkAction);
  } catch (cause) {
    const { fileSystem, path } = await context.locate(url, context.job);
    throw damagedLog(fileSystem.display(path), `a row is damaged (${messageOf(cause)})`, cause);
  }
}

/** The actions of a checkpoint of any kind, with those of its sidecars. */
export async function readCheckpoint(log: DeltaLog, { files }: Checkpoint): Promise<Action[]> {
  const folder = childOf(log.url, DELTA_LOG);
  const parts: Action[][] = [];
  for (const { path } of files)
    parts.push(await (path.endsWith('.json') ? log.readActions(path) : readFile(log, childOf(folder, nameOf(path)))));
  for (const { path } of actionsOf(parts.flat(), 'sidecar'))
    parts.push(await readFile(log, log.resolve(path, childOf(folder, '_sidecars'))));
  return parts.flat();
}
