import { quoteName } from '../../types/data-types.ts';
import { defineCommand, examples } from '../command.ts';
import { listFlag, parsePairs } from '../flags.ts';
import { connectorOptions } from '../index-source.ts';
import { checkLimit, outputFlags, printFrame } from '../output.ts';
import { readSource, sourceFlags } from '../source.ts';

/** Cells are never cut. */
const TABLE = { rows: 1000, width: 0 };

export const sqlCommand = defineCommand({
  usage: 'sql <query>',
  description: 'Run a Spark SQL query on files and indices',
  options: (parser) =>
    outputFlags(sourceFlags(parser), TABLE.rows)
      .positional('query', { type: 'string', demandOption: true, describe: 'In Spark SQL' })
      .option('table', listFlag('A table, as name=path or name=es:INDEX'))
      .epilogue(
        examples({
          'Add up a column of a file':
            'sql "SELECT store, sum(units) FROM sales GROUP BY store" --table sales=sales.csv',
          'Count the documents of an index': "sql 'SELECT count(*) FROM es.`sales`' --es http://localhost:9200",
        }),
      ),
  async run(args, context) {
    checkLimit(args);
    // As settings, they serve es.`name` in the query.
    for (const [key, value] of Object.entries(connectorOptions(args))) context.spark.conf.set(key, value);
    for (const [name, path] of Object.entries(parsePairs('table', args.table))) {
      (await readSource(context.spark, path, args)).createOrReplaceTempView(quoteName(name));
    }
    await printFrame(context.spark.sql(args.query), args, TABLE, context);
  },
});
