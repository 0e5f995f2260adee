// `firesteel index --checkpoint`: a stream from a folder or a Delta table into an index.
import { ENDING_SIGNALS } from '../api/interrupts.ts';
import { Options } from '../core/options.ts';
import { isDeltaFolder } from '../formats/identify.ts';
import type { SparkSession, StreamingQuery, StreamingQueryProgress } from '../index.ts';
import { StreamAnalysis } from '../streaming/analysis.ts';
import { appendBatch } from '../streaming/sinks.ts';
import { FileSource } from '../streaming/sources/files.ts';
import { placeOf } from '../streaming/sources/index.ts';
import { launch } from '../streaming/start.ts';
import { scheduleOf, type Trigger } from '../streaming/trigger.ts';
import { StructType } from '../types/data-types.ts';
import { parsePairs } from './flags.ts';
import { isForConnector } from './index-source.ts';
import { type TargetArgs, targetOptions } from './index-target.ts';
import { loadOf } from './loads.ts';

export interface StreamArgs extends TargetArgs {
  readonly checkpoint: string;
  readonly watch: boolean | undefined;
}

/** People copy files into a folder under their own names, so a file gets more time to be finished than the library gives. */
const MIN_FILE_AGE = '300ms';
/** Programs give such names to files that they are still writing, and then rename them. */
const UNFINISHED = /\.(tmp|temp|part|partial|filepart|crdownload)$/i;

const triggerOf = ({ watch }: StreamArgs): Trigger => (watch ? { processingTime: 0 } : { availableNow: true });

const readOptions = ({ option }: StreamArgs): Record<string, string> =>
  parsePairs(
    'option',
    option?.filter((pair) => !isForConnector(pair)),
  );

function fromDelta(spark: SparkSession, args: StreamArgs): Promise<StreamingQuery> {
  const reader = spark.readStream.format('delta').options(readOptions(args));
  const source = (args.schema === undefined ? reader : reader.schema(args.schema)).load(args.path);
  source.createOrReplaceTempView('source');
  return (args.sql === undefined ? source : spark.sql(args.sql)).writeStream
    .format('es')
    .options({ ...targetOptions({ options: {}, metadata: [] }, args), checkpointLocation: args.checkpoint })
    .trigger(triggerOf(args))
    .start();
}

/** Each batch is loaded as the command loads any files, so a later file may have other columns than the first. */
async function fromFiles(spark: SparkSession, args: StreamArgs, place: string): Promise<StreamingQuery> {
  const { runtime } = spark;
  if (args.sql !== undefined) {
    spark.readStream.text(args.path).createOrReplaceTempView('source');
    // It throws if the query needs more than one batch at a time.
    new StreamAnalysis(spark.sql(args.sql).plan, runtime.catalog, runtime.settings());
  }
  const options = new Options([['minFileAge', MIN_FILE_AGE]]).with(readOptions(args));
  const read = { format: '', paths: [args.path], options, schema: new StructType() };
  let files: FileSource;
  let writeOptions = new Options();
  return launch(spark, {
    schedule: scheduleOf(triggerOf(args)),
    checkpointUrl: args.checkpoint,
    keepsRowCount: true,
    inputs: [
      {
        description: `files ${place}`,
        async open(saved, job) {
          files = await FileSource.open(read, saved, runtime.connectors, job, UNFINISHED);
          return files;
        },
      },
    ],
    async plans(_sources, _batch, job) {
      const batch = await files.read(job);
      if (batch.paths.length === 0) return { query: spark.emptyDataFrame().plan, inputs: [] };
      const load = await loadOf(spark, { ...args, batch });
      writeOptions = new Options().with(targetOptions(load, args));
      return { query: load.frame.plan, inputs: [] };
    },
    sink: {
      description: `es ${args.index}`,
      isDurable: true,
      async write(delivery) {
        const { length } = await runtime.run(undefined, (engine, job) => engine.schema(delivery.rows, job));
        // Files with no records have no columns either, not even those that the options name.
        if (length === 0) return { rows: 0, skipped: false };
        const request = { format: 'es', mode: 'append', options: writeOptions, partitionBy: [], sortBy: [] } as const;
        return appendBatch(runtime, request, delivery);
      },
    },
  });
}

/** Loads what is new, and with `--watch` goes on until a signal. It calls `onBatch` after each batch. */
export async function indexStream(
  spark: SparkSession,
  args: StreamArgs,
  onBatch: (progress: StreamingQueryProgress) => unknown,
): Promise<void> {
  const { runtime } = spark;
  const [isDelta, place] = await runtime.run(undefined, (_, job) =>
    Promise.all([isDeltaFolder(args.path, runtime.connectors, job), placeOf(args.path, runtime, job)]),
  );
  spark.streams.addListener({ onQueryProgress: ({ progress }) => onBatch(progress) });
  const format = args['input-format']?.toLowerCase() ?? (isDelta ? 'delta' : undefined);
  const query = await (format === 'delta' ? fromDelta(spark, args) : fromFiles(spark, args, place));
  // A signal is how a watch is meant to end. A second one ends the process as it does any other command.
  const stop = (): void => {
    for (const signal of ENDING_SIGNALS) process.off(signal, stop);
    void query.stop();
  };
  if (args.watch) for (const signal of ENDING_SIGNALS) process.on(signal, stop);
  await query.awaitTermination();
}
