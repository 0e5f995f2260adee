import type { WriteResult } from '../../index.ts';
import { quoteName } from '../../types/data-types.ts';
import { defineCommand, examples } from '../command.ts';
import { listFlag, saveModeFlag, textFlag } from '../flags.ts';
import { connectorOptions } from '../index-source.ts';
import { countText } from '../progress.ts';
import { sourceFlags } from '../source.ts';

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
    sourceFlags(parser)
      .positional('path', { type: 'string', demandOption: true, describe: 'A file, a folder, a glob or es:INDEX' })
      .option('es', { ...textFlag('The URL of a node, or several with commas'), demandOption: true })
      .option('index', { ...textFlag('The index, or a pattern such as sales-{year}'), demandOption: true })
      .option('id', listFlag("The column that holds each document's id. Repeat it to join several"))
      .option('sql', textFlag('A query on the table source, whose rows are loaded'))
      .option('mapping', textFlag('A JSON file with the mapping, or with mappings and settings'))
      .option('mode', saveModeFlag('What to do if the index holds documents'))
      .option('rejects', textFlag('Write refused rows to this file, and load the rest'))
      .epilogue(
        examples({
          'Load a new index': 'index sales.csv --es http://localhost:9200 --index sales',
          'Replace it in one step': 'index sales.csv --es URL --index sales --mode overwrite',
          'Load some of the rows': 'index sales.csv --es URL --index big --sql "FROM source WHERE units > 9"',
        }),
      )
      .epilogue(
        "\nAn --option that starts with 'es.' goes to the connector. To log in, set FIRESTEEL_ES_USER and " +
          'FIRESTEEL_ES_PASSWORD, or FIRESTEEL_ES_API_KEY.',
      ),
  async run(args, context) {
    const { index, id, mode, mapping, rejects } = args;
    const given = connectorOptions(args);
    const load = await (await import('../loads.ts')).loadOf(context.spark, args);
    const excluded = [...load.metadata, given['es.mapping.exclude']].filter(Boolean).join();
    const writer = load.frame.write
      .format('es')
      .options({ 'es.mapping.rename': true, ...load.options, ...given })
      .options({
        'es.resource.write': index,
        ...(id && { 'es.mapping.id': id.map((name) => (name.includes(',') ? quoteName(name) : name)).join() }),
        ...(excluded && { 'es.mapping.exclude': excluded }),
        ...(mapping !== undefined && { 'es.index.mapping': mapping }),
        ...(rejects !== undefined && { 'es.write.rejects': rejects }),
      })
      .mode(mode);
    // The bar needs a total, which is worth a pass over the file only when someone is watching.
    const total = process.stderr.isTTY ? await context.withProgress('Counting', () => load.frame.count()) : undefined;
    const startedAt = performance.now();
    const result = await context.withProgress('Indexing', () => writer.save(), total);
    if (result.skipped) return context.write(`Skipped: '${index}' already holds documents.\n`);
    await context.write(summaryOf(result, index, (performance.now() - startedAt) / 1000));
    if (load.hasGeometry) await (await import('../features.ts')).tellInvalidGeometries(context.spark, index, args);
  },
});
