import { EXERCISE_NAMES, loadExercise, type NamedExercise } from '../../../exercises/index.ts';
import { nearest } from '../../core/suggest.ts';
import { defineCommand, examples, UsageError } from '../command.ts';
import { contextFor, type RunOptions, runExercises } from '../exercises/runner.ts';
import { textFlag } from '../flags.ts';

const DEFAULT_SAMPLE_ROWS = 20_000;

const practice = () => import('../exercises/practice.ts');

function chosen(names: readonly string[]): Promise<NamedExercise[]> {
  const known = names.flatMap((name) => {
    if (name === 'all') return EXERCISE_NAMES;
    if (EXERCISE_NAMES.includes(name.toLowerCase())) return name.toLowerCase();
    const [closest] = nearest(name, EXERCISE_NAMES);
    throw new UsageError(`There is no exercise '${name}'. Did you mean '${closest}'? --list shows them all.`);
  });
  return Promise.all(known.map(loadExercise));
}

/** WebHDFS is HTTP, so its address is taken in that form too. */
function hdfsUrl(given: string): string {
  const url = given.replace(/^http:/, 'webhdfs:').replace(/^https:/, 'swebhdfs:');
  if (!/^(s?webhdfs|hdfs):\/\//.test(url))
    throw new UsageError('--hdfs takes a URL such as webhdfs://127.0.0.1:9870/tmp/sales.');
  return /^[^/]*\/\/[^/?]*\/?$/.test(url) ? `${url.replace(/\/$/, '')}/tmp/firesteel/sales` : url;
}

export const exerciseCommand = defineCommand({
  usage: 'exercise [names..]',
  description: 'Run exercises: by number, by name, or all',
  completions: ['all', ...EXERCISE_NAMES],
  options: (parser) =>
    parser
      .positional('names', { type: 'string', array: true, describe: '1 to 14, a name, or all' })
      .option('list', { type: 'boolean', describe: 'List the exercises' })
      .option(
        'data',
        textFlag(
          'The folder of sales.csv, stores.csv, customers.csv and time_by_day.csv. Without it, a sample is made',
        ),
      )
      .option('sample-rows', {
        type: 'number',
        default: DEFAULT_SAMPLE_ROWS,
        requiresArg: true,
        describe: 'The number of sales in the sample',
      })
      .option('out', { ...textFlag('The folder for what the exercises write'), default: 'out' })
      .option('es', textFlag("Elasticsearch's URL, for exercises 8 and 13"))
      .option('hdfs', textFlag('The folder on HDFS for exercise 10, as a webhdfs:// URL'))
      .option('proxy', textFlag("YTsaurus' HTTP proxy, for the yt- exercises"))
      .option('create-inputs', { type: 'boolean', describe: 'Make the input tables of the yt- exercises' })
      .option('json', { type: 'boolean', describe: "Print each exercise's main result as a line of JSON" })
      .option('report', textFlag('Also write one HTML page of the tasks, their code, tables and charts'))
      .option('starter', textFlag('Write a file to fill in, in this folder'))
      .option('check', textFlag('Run your file, and show how its answer differs'))
      .conflicts({ starter: ['check', 'report', 'json'], check: ['report', 'json'] })
      .epilogue(
        examples({
          'Run every exercise on a sample': 'exercise all',
          'Run two on your copy of FoodMart': 'exercise 4 6 --data foodmart',
          'Index the sales': 'exercise 8 --es http://127.0.0.1:9200',
          'Make a page of them': 'exercise all --report report.html',
          'Try one yourself': 'exercise 4 --starter .',
          'See if you have it right': 'exercise 4 --check exercise-4.ts',
        }),
      ),
  async run(args, context) {
    const { names = [], list, data, 'sample-rows': sampleRows, out, es, hdfs, proxy, report, starter, check } = args;
    if (list)
      return context.write((await chosen(['all'])).map(({ name, title }) => `${name.padEnd(10)} ${title}\n`).join(''));
    if (names.length === 0) throw new UsageError("Name an exercise, or 'all'. --list shows them.");
    if (!Number.isSafeInteger(sampleRows) || sampleRows < 0)
      throw new UsageError('--sample-rows takes a whole number.');
    const options: RunOptions = {
      data,
      sampleRows,
      out,
      es,
      hdfs: hdfs === undefined ? undefined : hdfsUrl(hdfs),
      // `all` must not write to whatever cluster the user's shell happens to name.
      proxy: proxy ?? (names.includes('all') ? undefined : process.env.YT_PROXY),
      createInputs: args['create-inputs'] === true,
      json: args.json ?? false,
      report,
    };
    const selected = await chosen(names);
    if (starter !== undefined) return (await practice()).writeStarters(selected, starter, context);
    if (check === undefined) return runExercises(selected, options, context);
    if (selected.length > 1) throw new UsageError('--check takes one exercise.');
    const inputs = await contextFor(selected, options, context);
    if (!(await (await practice()).checkAnswer(selected[0]!, check, inputs, context))) process.exitCode = 1;
  },
});
