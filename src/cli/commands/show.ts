import { defineCommand, examples } from '../command.ts';
import { checkLimit, outputFlags, printFrame } from '../output.ts';
import { readSource, sourceFlags } from '../source.ts';

const TABLE = { rows: 20, width: 60 };

export const showCommand = defineCommand({
  usage: 'show <path>',
  description: 'Print the rows of a file, a folder, a glob, an index or a database table',
  options: (parser) =>
    outputFlags(sourceFlags(parser), TABLE.rows)
      .positional('path', {
        type: 'string',
        demandOption: true,
        describe: 'Local, a URL of HDFS, S3 or a web server, or es:INDEX',
      })
      .epilogue(
        examples({
          'The first rows, as a table': 'show sales.csv',
          'Every row, as JSON Lines': 'show out/sales --output json',
          'An index': 'show es:sales --es http://localhost:9200',
          'A table of MySQL': "show 'mysql://reports@localhost/shop?table=sales'",
        }),
      ),
  async run(args, context) {
    checkLimit(args);
    await printFrame(await readSource(context.spark, args.path, args), args, TABLE, context);
  },
});
