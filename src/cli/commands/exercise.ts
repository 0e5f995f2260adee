import { type Exercise, exercises } from '../../../exercises/index.ts';
import { nearest } from '../../types/suggest.ts';
import { defineCommand, UsageError } from '../command.ts';
import { runExercises } from '../exercise-runner.ts';

const DEFAULT_SAMPLE_ROWS = 20_000;

function chosen(names: readonly string[]): Exercise[] {
  return names.flatMap((name) => {
    const found = name === 'all' ? exercises : exercises.filter((exercise) => exercise.name === name.toLowerCase());
    if (found.length > 0) return found;
    const [closest] = nearest(
      name,
      exercises.map((exercise) => exercise.name),
    );
    throw new UsageError(`There is no exercise '${name}'. Did you mean '${closest}'? --list shows them all.`);
  });
}

/** WebHDFS is HTTP, so its address is taken in that form too. */
function hdfsUrl(given: string): string {
  const url = given.replace(/^http:/, 'webhdfs:').replace(/^https:/, 'swebhdfs:');
  if (!/^(s?webhdfs|hdfs):\/\//.test(url))
    throw new UsageError('--hdfs takes a URL such as webhdfs://127.0.0.1:9870/tmp/sales.');
  return /^[^/]*\/\/[^/?]*\/?$/.test(url) ? `${url.replace(/\/$/, '')}/tmp/firesteel/sales` : url;
}

const text = (describe: string) =>
  ({
    type: 'string',
    requiresArg: true,
    describe,
    coerce: (value: string | string[]) => [value].flat().at(-1)!,
  }) as const;

export const exerciseCommand = defineCommand({
  usage: 'exercise [names..]',
  description: 'Run exercises: by number, by name, or all',
  options: (parser) =>
    parser
      .positional('names', { type: 'string', array: true, describe: '1 to 10, a name, or all' })
      .option('list', { type: 'boolean', describe: 'List the exercises' })
      .option(
        'data',
        text('The folder of sales.csv, stores.csv, customers.csv and time_by_day.csv. Without it, a sample is made'),
      )
      .option('sample-rows', {
        type: 'number',
        default: DEFAULT_SAMPLE_ROWS,
        requiresArg: true,
        describe: 'The number of sales in the sample',
      })
      .option('out', { ...text('The folder for what the exercises write'), default: 'out' })
      .option('es', text("Elasticsearch's URL, for exercise 8"))
      .option('hdfs', text('The folder on HDFS for exercise 10, as a webhdfs:// URL'))
      .option('proxy', text("YTsaurus' HTTP proxy, for the yt- exercises"))
      .option('create-inputs', { type: 'boolean', describe: 'Make the input tables of the yt- exercises' })
      .option('json', { type: 'boolean', describe: "Print each exercise's main result as a line of JSON" })
      .example('$0 exercise all', 'Run every exercise on a sample')
      .example('$0 exercise 4 6 --data foodmart', 'Run two on your copy of FoodMart')
      .example('$0 exercise 8 --es http://127.0.0.1:9200', 'Index the sales'),
  async run(
    { names = [], list, data, 'sample-rows': sampleRows, out, es, hdfs, proxy, 'create-inputs': createInputs, json },
    context,
  ) {
    if (list) return context.write(exercises.map(({ name, title }) => `${name.padEnd(10)} ${title}\n`).join(''));
    if (names.length === 0) throw new UsageError("Name an exercise, or 'all'. --list shows them.");
    if (!Number.isSafeInteger(sampleRows) || sampleRows < 0)
      throw new UsageError('--sample-rows takes a whole number.');
    await runExercises(
      chosen(names),
      {
        data,
        sampleRows,
        out,
        es,
        hdfs: hdfs === undefined ? undefined : hdfsUrl(hdfs),
        // `all` must not write to whatever cluster the user's shell happens to name.
        proxy: proxy ?? (names.includes('all') ? undefined : process.env.YT_PROXY),
        createInputs: createInputs === true,
        json: json ?? false,
      },
      context,
    );
  },
});
