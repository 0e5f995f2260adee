import type { WriteResult } from '../../index.ts';
import { defineCommand, examples } from '../command.ts';
import { saveModeFlag } from '../flags.ts';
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

export const indexCommand = defineCommand({
  usage: 'index <path>',
  description: 'Load files, or another index, into Elasticsearch or OpenSearch',
  options: (parser) =>
    targetFlags(parser, 'The index, or a pattern such as sales-{year}')
      .option('mode', saveModeFlag('What to do if the index holds documents'))
      .epilogue(
        examples({
          'Load a new index': 'index sales.csv --es http://localhost:9200 --index sales',
          'Replace it in one step': 'index sales.csv --es URL --index sales --mode overwrite',
          'Load some of the rows': 'index sales.csv --es URL --index big --sql "FROM source WHERE units > 9"',
        }),
      )
      .epilogue(CONNECTOR_HELP),
  async run(args, context) {
    const { index, mode } = args;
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
