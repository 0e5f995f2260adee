import { defineCommand, parsePairs } from '../command.ts';
import { lastOf, readSource, sourceFlags } from './source.ts';

const MODES = ['errorifexists', 'error', 'append', 'overwrite', 'ignore'];

const single = { type: 'string', requiresArg: true, coerce: lastOf<string> } as const;
const count = (value: unknown): string => Math.round(Number(value)).toLocaleString('en-US');
const isForConnector = (pair: string): boolean => /^(es|opensearch)\./i.test(pair);

export const indexCommand = defineCommand({
  usage: 'index <path>',
  description: 'Load a file or folder into Elasticsearch or OpenSearch',
  options: (parser) =>
    sourceFlags(parser)
      .positional('path', { type: 'string', demandOption: true, describe: 'A file, folder or glob' })
      .option('es', { ...single, demandOption: true, describe: 'The URL of a node, or several with commas' })
      .option('index', { ...single, demandOption: true, describe: 'The index, or a pattern such as sales-{year}' })
      .option('id', { ...single, describe: "The column that holds each document's id" })
      .option('mode', {
        ...single,
        coerce: (value: string | string[]) => lastOf(value).toLowerCase(),
        choices: MODES,
        default: 'errorifexists',
        describe: 'What to do if the index holds documents',
      })
      .option('rejects', { ...single, describe: 'Write refused rows to this file, and load the rest' })
      .example('$0 index sales.csv --es http://localhost:9200 --index sales', 'Load a new index')
      .example('$0 index sales.csv --es URL --index sales --mode overwrite', 'Replace it in one step')
      .epilogue(
        "An --option that starts with 'es.' goes to the connector. To log in, set FIRESTEEL_ES_USER and " +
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
      `Read ${count(result.rows)} rows: ${count(result.indexed)} indexed into '${index}', ${count(result.rejected)} rejected, ` +
        `in ${seconds.toFixed(1)} s (${count(result.rows / seconds)} a second).\n`,
    );
  },
});
