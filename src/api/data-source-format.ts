import type { Table, TableFormat, WriteInput } from '../connector/table.ts';
import { AnalysisError, invalidArgument, messageOf, unsupported } from '../core/errors.ts';
import type { Job } from '../core/job.ts';
import type { Options } from '../core/options.ts';
import { runTasks } from '../core/tasks.ts';
import type { Batch, Partition } from '../data/batch.ts';
import { objectRows } from '../data/js/export.ts';
import { describeValue } from '../data/js/import.ts';
import { selectVectors } from '../data/select.ts';
import type { ReadRequest, WriteRequest, WriteResult } from '../plan/plan.ts';
import { StructType, toStructType } from '../types/data-types.ts';
import type { DataSource, DataSourceOptions } from './data-source.ts';
import { Encoder } from './encoders.ts';
import { inUserCode } from './interrupts.ts';
import { inArrays, PartitionTask, partitionMapper } from './partition-rows.ts';
import type { OpenRow } from './row-types.ts';

function optionsOf(given: Options, paths: readonly string[]): DataSourceOptions {
  const options = given.with(
    paths.length > 1 ? { paths: JSON.stringify(paths) } : paths.length > 0 ? { path: paths[0]! } : {},
  );
  const get = (key: string): string | undefined => options.get(key);
  return new Proxy(Object.fromEntries(options) as DataSourceOptions, {
    get: (record, key) =>
      key === 'get' ? get : ((typeof key === 'string' ? get(key) : undefined) ?? Reflect.get(record, key)),
    has: (_, key) => typeof key === 'string' && options.has(key),
  });
}

async function schemaOf(source: DataSource<unknown>, options: DataSourceOptions): Promise<StructType> {
  if (!source.schema)
    throw new AnalysisError('UNABLE_TO_INFER_SCHEMA', `The data source '${source.name}' has no schema.`, {
      hint: 'Give it the method schema, or give the read a schema.',
    });
  const schema = await inUserCode(() => source.schema!(options));
  if (typeof schema === 'string' || schema instanceof StructType) return toStructType(schema);
  throw invalidArgument(
    `The schema of the data source '${source.name}' must be DDL or a StructType, and not ${describeValue(schema)}.`,
  );
}

async function partitionsOf(source: DataSource<unknown>, options: DataSourceOptions): Promise<unknown[]> {
  const partitions = source.partitions ? await inUserCode(() => source.partitions!(options)) : [undefined];
  if (typeof partitions === 'object' && Symbol.iterator in Object(partitions)) return [...partitions];
  throw invalidArgument(
    `The partitions of the data source '${source.name}' must be an array, and not ${describeValue(partitions)}.`,
  );
}

async function* noInput(): AsyncIterable<Batch> {}

async function read(source: DataSource<unknown>, request: ReadRequest): Promise<Table> {
  const options = optionsOf(request.options, request.paths);
  const schema = request.schema ?? (await schemaOf(source, options));
  const name = `the data source '${source.name}'`;
  return {
    schema,
    description: source.name,
    scan: async ({ columns, limit }, job) =>
      (await partitionsOf(source, options)).map((partition, partitionId): Partition => {
        const mapper = partitionMapper(
          name,
          () => () => [],
          new Encoder(schema),
          (_, context) => inArrays(name, () => source.read!(partition, options, { ...context, schema }), limit),
          () => job.settings,
        );
        return async function* (signal) {
          for await (const batch of mapper(noInput(), schema, { partitionId, signal })) {
            signal.throwIfAborted();
            yield selectVectors(batch, columns);
          }
        };
      }),
  };
}

async function write(
  source: DataSource<unknown>,
  input: WriteInput,
  request: WriteRequest,
  job: Job,
): Promise<WriteResult> {
  const { mode, path, partitionBy, sortBy } = request;
  if (mode !== 'append' && mode !== 'overwrite')
    throw new AnalysisError(
      'UNSUPPORTED_DATA_SOURCE_SAVE_MODE',
      `The data source '${source.name}' cannot be written in the mode '${mode}'.`,
      {
        hint: "Set the mode to 'append' or 'overwrite'.",
      },
    );
  if (partitionBy.length + sortBy.length > 0)
    throw unsupported(
      `${partitionBy.length > 0 ? 'partitionBy' : 'sortBy'} with the data source '${source.name}'`,
      'Call repartition or sortWithinPartitions before the write.',
    );
  const { schema } = input;
  const options = optionsOf(request.options, path === undefined ? [] : [path]);
  const context = { schema, overwrite: mode === 'overwrite' };
  const toRows = objectRows<OpenRow>(schema, job.settings);
  let rows = 0;
  const decode = (batch: Batch): OpenRow[] => {
    rows += batch.length;
    job.progress({ rows });
    return toRows(batch);
  };
  let messages: unknown[] = [];
  try {
    const { partitions, parallelism } = await input.open();
    messages = partitions.map(() => undefined);
    await runTasks(partitions, parallelism, job.signal, async (partition, partitionId, signal) => {
      const task = new PartitionTask(partition(signal), schema, decode, { partitionId, signal });
      messages[partitionId] = await task
        .call(() => source.write!(task.rows, options, { ...task.context, ...context }))
        .finally(() => task.close());
    });
    await inUserCode(() => source.commit?.(messages, options, context));
  } catch (error) {
    try {
      await inUserCode(() => source.abort?.(messages, options, context));
    } catch (failure) {
      job.notice(`The abort of the data source '${source.name}' failed too: ${messageOf(failure)}`);
    }
    throw error;
  }
  return { rows, skipped: false };
}

export const formatOf = (source: DataSource<unknown>): TableFormat => ({
  checksOverwrite: true,
  ...(source.read && { read: (request) => read(source, request) }),
  ...(source.write && { write: (input, request, job) => write(source, input, request, job) }),
});
