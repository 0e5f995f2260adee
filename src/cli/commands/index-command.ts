import { defineCommand, examples } from '../command.ts';
import { parsePairs, saveModeFlag, textFlag } from '../flags.ts';
import { countText } from '../progress.ts';
import { readSource, sourceFlags } from '../source.ts';

const isForConnector = (pair: string): boolean => /^(es|opensearch)\./i.test(pair);

export const indexCommand = defineCommand({
  usage: 'index <path>',
  description: 'Load a file or folder into Elasticsearch or OpenSearch',
  options: (parser) =>
    sourceFlags(parser)
      .positional('path', { type: 'string', demandOption: true, describe: 'A file, folder or glob' })
      .option('es', { ...textFlag('The URL of a node, or several with commas'), demandOption: true })
      .option('index', { ...textFlag('The index, or a pattern such as sales-{year}'), demandOption: true })
      .option('id', textFlag("The column that holds each document's id"))
      .option('mode', saveModeFlag('What to do if the index holds documents'))
      .option('rejects', textFlag('Write refused rows to this file, and load the rest'))
      .epilogue(
        examples({
          'Load a new index': 'index sales.csv --es http://localhost:9200 --index sales',
          'Replace it in one step': 'index sales.csv --es URL --index sales --mode overwrite',
        }),
      )
      .epilogue(
        "\nAn --option that starts with 'es.' goes to the connector. To log in, set FIRESTEEL_ES_USER and " +
          'FIRESTEEL_ES_PASSWORD, or FIRESTEEL_ES_API_KEY.',
      ),
  async run(args, context) {
    const { path, es, index, id, mode, rejects, option = [] } = args;
    const options = {
      ...parsePairs('option', option.filter(isForConnector)),
      'es.nodes': es,
      'es.resource.write': index,
      ...(id !== undefined && { 'es.mapping.id': id }),
      ...(rejects !== undefined && { 'es.write.rejects': rejects }),
    };
    const frame = await readSource(context.spark, path, {
      ...args,
      option: option.filter((pair) => !isForConnector(pair)),
    });
    // The bar needs a total, which is worth a pass over the file only when someone is watching.
    const total = process.stderr.isTTY ? await context.withProgress('Counting', () => frame.count()) : undefined;
    const startedAt = performance.now();
    const result = await context.withProgress(
      'Indexing',
      () => frame.write.format('es').options(options).mode(mode).save(),
      total,
    );
    if (result.skipped) return context.write(`Skipped: '${index}' already holds documents.\n`);
    const seconds = (performance.now() - startedAt) / 1000;
    await context.write(
      `Read ${countText(result.rows)} rows: ${countText(Number(result.indexed))} indexed into '${index}', ${countText(Number(result.rejected))} rejected, ` +
        `in ${seconds.toFixed(1)} s (${countText(result.rows / seconds)} a second).\n`,
    );
  },
});
