import { defineCommand } from '../command.ts';
import { checkLimit, outputFlags, printFrame } from '../output.ts';
import { readSource, sourceFlags } from '../source.ts';

const TABLE = { rows: 20, width: 60 };

export const showCommand = defineCommand({
  usage: 'show <path>',
  description: 'Print the rows of a file, a folder or a glob',
  options: (parser) =>
    outputFlags(sourceFlags(parser), TABLE.rows)
      .positional('path', { type: 'string', demandOption: true, describe: 'Local, or a webhdfs:// or hdfs:// URL' })
      .example('$0 show sales.csv', 'The first rows, as a table')
      .example('$0 show out/sales --output json', 'Every row, as JSON Lines'),
  async run(args, context) {
    checkLimit(args);
    await printFrame(await readSource(context.spark, args.path, args), args, TABLE, context);
  },
});
