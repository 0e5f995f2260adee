import { defineCommand, examples } from '../command.ts';
import { FLAGS, separateArguments } from '../submit/flags.ts';

export const submitCommand = defineCommand({
  usage: 'submit [app]',
  description: "Run an application here or on YTsaurus, with spark-submit's flags",
  prepareArguments: separateArguments,
  options: (parser) =>
    parser
      .usage('$0 submit [flags] APP [ARGS...]\n\nAll that follows APP goes to the application.')
      .positional('app', {
        type: 'string',
        describe: 'A TypeScript or JavaScript module: a local path, or an HDFS or yt:/// URL',
      })
      .options(FLAGS)
      .epilogue(
        examples({
          'Run it here': 'submit --conf spark.sql.shuffle.partitions=8 report.ts 2024',
          'Run it against Spark': 'submit --master sc://spark:15002 report.ts',
          'Run it on YTsaurus': 'submit --proxy yt:8000 --deploy-mode cluster report.ts',
        }),
      ),
  async run(flags, context) {
    process.exitCode = await (await import('../submit/submit.ts')).submit(flags, context);
  },
});
