import { isGeneratorObject } from 'node:util/types';
import { invalidArgument, messageOf } from '../core/errors.ts';
import { noticeUnknownKeys } from '../core/option-names.ts';
import type { Settings } from '../core/settings.ts';
import type { Batch } from '../data/batch.ts';
import { describeValue } from '../data/js/import.ts';
import { loadExport, locateExport } from '../data/js/module-export.ts';
import type { PartitionContext, PartitionMapper, ShippedFunction } from '../plan/plan.ts';
import { BooleanType, StructField, StructType } from '../types/data-types.ts';
import { rowDecoder, toEncoder } from './encoders.ts';
import { inArrays, type PartitionRows, type Produced, partitionMapper } from './partition-rows.ts';

/**
 * A function of a partition, named by its module so that it can run on a cluster's executors. It is called as
 * `(rows, { partitionId, signal }, args)` for each partition that has rows, and may be called again after a failure.
 */
export interface PartitionModule {
  /** A file's path or URL. */
  readonly module: string | URL;
  /** The default export, unless this names another. */
  readonly export?: string | undefined;
  /** Anything that JSON can hold. */
  readonly args?: unknown;
}

type ExportedFunction = (
  rows: PartitionRows<object>,
  context: PartitionContext,
  args: unknown,
) => Promise<Produced<unknown>>;
/** The schema of a function that gives no rows. */
const NOTHING = new StructType([new StructField('nothing', BooleanType)]);

/** Runs the function over one partition, in this process or in an executor's. */
export function moduleMapper(located: ShippedFunction, schema: StructType, settings: () => Settings): PartitionMapper {
  const mapperOf = (fn: ExportedFunction): PartitionMapper =>
    partitionMapper<object>(
      'mapPartitions',
      (input) => rowDecoder(input, undefined, settings()),
      toEncoder(schema),
      (rows, context) =>
        inArrays('mapPartitions', async () => {
          const produced = await fn(rows, context, located.args && JSON.parse(located.args));
          if (located.yieldsRows) return produced;
          // A generator does nothing until it is read.
          if (isGeneratorObject(produced)) for await (const _ of produced);
          return [];
        }),
      settings,
    );
  // Spark starts no process for an empty partition, so no engine calls the function for one.
  return async function* (batches, input, context) {
    const source = batches[Symbol.asyncIterator]();
    try {
      let next = await source.next();
      while (!next.done && next.value.length === 0) next = await source.next();
      async function* all(): AsyncGenerator<Batch> {
        for (; !next.done; next = await source.next()) yield next.value;
      }
      if (!next.done) yield* mapperOf(await loadExport<ExportedFunction>(located))(all(), input, context);
    } finally {
      await source.return?.();
    }
  };
}

function jsonOf(args: unknown): string | undefined {
  try {
    return JSON.stringify(args, function (this: Record<string, unknown>, key, value: unknown) {
      const given = this[key];
      const isPlain =
        typeof given !== 'object' || given === null || Array.isArray(given) || given.constructor === Object;
      if (isPlain && typeof given !== 'function') return value;
      throw new Error(`${key ? `\`${key}\`` : 'it'} is ${describeValue(given)}`);
    });
  } catch (error) {
    throw invalidArgument(`A module's args must be plain JSON: ${messageOf(error)}.`);
  }
}

/** The plan node that runs a module's function. With no schema, it gives no rows. */
export function moduleNode(
  given: PartitionModule,
  result: StructType | undefined,
  session: { settings(): Settings },
): { kind: 'mapPartitions'; mapper: PartitionMapper; schema: StructType; shipped: ShippedFunction } {
  const exported = locateExport(given);
  noticeUnknownKeys(given, ['module', 'export', 'args'], "a module's function");
  const shipped: ShippedFunction = { ...exported, args: jsonOf(given.args), yieldsRows: result !== undefined };
  const schema = result ?? NOTHING;
  return { kind: 'mapPartitions', mapper: moduleMapper(shipped, schema, () => session.settings()), schema, shipped };
}
