import { messageOf } from '../../../core/errors.ts';
import type { Vector } from '../../../data/batch.ts';
import { concatenated } from '../../../data/partitions.ts';
import { valuesOf } from '../../../data/to-values.ts';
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

/** A column as the log's JSON has it, with undefined for null. Most columns of a checkpoint hold nothing else. */
function jsonValues(vector: Vector, type: DataType): unknown[] {
  const { length, validity } = vector;
  if (validity && !validity.includes(1)) return [];
  const eachRow = (jsonAt: (row: number) => unknown): unknown[] => {
    const values = new Array<unknown>(length);
    for (let row = 0; row < length; row++) if (!validity || validity[row] === 1) values[row] = jsonAt(row);
    return values;
  };
  if (vector.kind === 'struct' && type.kind === 'struct') {
    const objects = eachRow(() => ({})) as Record<string, unknown>[];
    for (const [index, { name, dataType }] of type.fields.entries()) {
      const values = jsonValues(vector.fields[index]!, dataType);
      for (let row = 0; row < values.length; row++) if (values[row] !== undefined) objects[row]![name] = values[row];
    }
    return objects;
  }
  const values = valuesOf(vector, type);
  if (type.kind === 'map') return eachRow((row) => Object.fromEntries(values[row] as Map<string, Value>));
  return eachRow((row) => (type.kind === 'long' ? Number(values[row]) : values[row]));
}

async function readFile({ context }: DeltaLog, url: string): Promise<Action[]> {
  const table = { description: 'checkpoint', schema: CHECKPOINT_SCHEMA, format: 'parquet' };
  const { partitions } = await context.partitions(context.scan({ ...table, files: async () => [{ path: url }] }));
  const actions: Action[] = [];
  for await (const { length, vectors } of concatenated(partitions)(context.job.signal))
    for (const action of jsonValues({ kind: 'struct', length, fields: vectors }, CHECKPOINT_SCHEMA))
      actions.push(action as Action);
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
