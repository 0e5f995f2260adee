import type { WriteResult } from '../../index.ts';
import { type CommandContext, defineCommand, examples, UsageError } from '../command.ts';
import { isDatabaseUrl } from '../database.ts';
import { saveModeFlag, textFlag } from '../flags.ts';
import { isIndexSource } from '../index-source.ts';
import type { StreamArgs } from '../index-stream.ts';
import { CONNECTOR_HELP, targetFlags, targetOptions } from '../index-target.ts';
import { countText } from '../progress.ts';

function summaryOf({ rows, indexed, rejected, replaced }: WriteResult, index: string, seconds: number): string {
  const count = (figure: unknown): string => countText(Number(figure));
  const replacing = replaced ? ` ${count(replaced)} of them replaced a document with the same id.` : '';
  return (
    `Read ${count(rows)} rows: ${count(indexed)} indexed into '${index}', ${count(rejected)} rejected, ` +
    `in ${seconds.toFixed(1)} s (${count(rows / seconds)} a second).${replacing}\n`
  );
}

/** Loads only what the checkpoint has not seen. A watch tells of each batch, and any other run of all together. */
async function indexNew(args: StreamArgs & { mode: string }, context: CommandContext): Promise<void> {
  const { path, index, mode, watch } = args;
  if (mode === 'overwrite' || mode === 'ignore')
    throw new UsageError(`--checkpoint adds to the index, and takes no --mode ${mode}.`);
  if (path === '-' || isIndexSource(path) || isDatabaseUrl(path))
    throw new UsageError('--checkpoint takes a folder, a glob or a Delta table. For other sources, use sync.');
  const { indexStream } = await import('../index-stream.ts');
  const total = { rows: 0, indexed: 0, rejected: 0, replaced: 0 };
  const startedAt = performance.now();
  const load = (): Promise<void> =>
    indexStream(context.spark, args, async ({ sink, batchDuration }) => {
      const result: WriteResult = {
        indexed: 0,
        rejected: 0,
        ...sink.metrics,
        rows: sink.numOutputRows,
        skipped: false,
      };
      for (const key of Object.keys(total) as (keyof typeof total)[]) total[key] += Number(result[key] ?? 0);
      if (watch) await context.write(summaryOf(result, index, Math.max(batchDuration, 1) / 1000));
    });
  if (watch) return load();
  await context.withProgress('Indexing', load);
  await context.write(summaryOf({ ...total, skipped: false }, index, (performance.now() - startedAt) / 1000));
}

export const indexCommand = defineCommand({
  usage: 'index <path>',
  description: 'Load files, or another index, into Elasticsearch or OpenSearch',
  options: (parser) =>
    targetFlags(parser, 'The index, or a pattern such as sales-{year}')
      .option('mode', saveModeFlag('What to do if the index holds documents'))
      .option('checkpoint', textFlag('A folder that records what has been loaded, so that only new files are'))
      .option('watch', { type: 'boolean', describe: 'With --checkpoint: go on loading files as they arrive' })
      .epilogue(
        examples({
          'Load a new index': 'index sales.csv --es http://localhost:9200 --index sales',
          'Replace it in one step': 'index sales.csv --es URL --index sales --mode overwrite',
          'Load some of the rows': 'index sales.csv --es URL --index big --sql "FROM source WHERE units > 9"',
          'Load files as they arrive': 'index inbox --es URL --index sales --checkpoint state/sales --watch',
        }),
      )
      .epilogue(CONNECTOR_HELP),
  async run(args, context) {
    const { index, mode, checkpoint } = args;
    if (checkpoint !== undefined) return indexNew({ ...args, checkpoint }, context);
    if (args.watch) throw new UsageError('--watch needs --checkpoint, a folder that records what has been loaded.');
    const load = await (await import('../loads.ts')).loadOf(context.spark, args);
    const writer = load.frame.write.format('es').options(targetOptions(load, args)).mode(mode);
    // The bar needs a total, which is worth a pass over the file only when someone is watching.
    const total = process.stderr.isTTY ? await context.withProgress('Counting', () => load.frame.count()) : undefined;
    const startedAt = performance.now();
    const result = await context.withProgress('Indexing', () => writer.save(), total);
    if (result.skipped) return context.write(`Skipped: '${index}' already holds documents.\n`);
    await context.write(summaryOf(result, index, (performance.now() - startedAt) / 1000));
    if (load.hasGeometry) await (await import('../features.ts')).tellInvalidGeometries(context.spark, index, args);
  },
});
