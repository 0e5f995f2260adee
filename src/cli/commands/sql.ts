import { readFile } from 'node:fs/promises';
import { text } from 'node:stream/consumers';
import { messageOf } from '../../core/errors.ts';
import { ParseError } from '../../sql/errors.ts';
import { statementsOf } from '../../sql/script.ts';
import { quoteName } from '../../types/data-types.ts';
import { type CommandContext, defineCommand, examples, UsageError } from '../command.ts';
import { lastOf, listFlag, parsePairs } from '../flags.ts';
import { connectorOptions } from '../index-source.ts';
import { checkLimit, type OutputArgs, outputFlags, printFrame } from '../output.ts';
import { readSource, sourceFlags } from '../source.ts';

/** Cells are never cut. */
const TABLE = { rows: 1000, width: 0 };

async function readScript(file: string): Promise<string> {
  try {
    return file === '-' ? await text(process.stdin) : await readFile(file, 'utf8');
  } catch (error) {
    throw new UsageError(`${file} cannot be read: ${messageOf(error)}`);
  }
}

/** Stops at the first statement that fails. */
async function runScript(script: string, file: string, args: OutputArgs, context: CommandContext): Promise<void> {
  for (const { text, line } of statementsOf(script)) {
    try {
      const frame = context.spark.sql(text);
      // What an assignment shows would end up among the results.
      const isSilent = (await frame.columns()).length === 0 || /^SET\s+(TIME\s+ZONE\b|[^=]+=)/i.test(text);
      if (!isSilent) await printFrame(frame, args, TABLE, context);
    } catch (error) {
      const at = line + (error instanceof ParseError ? error.line - 1 : 0);
      context.notice(`${file} stopped at line ${at}. The statements before that one have run.`);
      throw error;
    }
  }
}

export const sqlCommand = defineCommand({
  usage: 'sql [query]',
  description: 'Run a Spark SQL query, or a file of statements, on files and indices',
  options: (parser) =>
    outputFlags(sourceFlags(parser), TABLE.rows)
      .positional('query', { type: 'string', describe: 'In Spark SQL' })
      .option('file', {
        alias: 'f',
        type: 'string',
        requiresArg: true,
        coerce: lastOf<string>,
        describe: 'A file of statements with semicolons between, or - for stdin',
      })
      .option('table', listFlag('A table, as name=path or name=es:INDEX'))
      .epilogue(
        examples({
          'Add up a column of a file':
            'sql "SELECT store, sum(units) FROM sales GROUP BY store" --table sales=sales.csv',
          'Run the statements of a file, in order': 'sql -f nightly.sql',
          'Count the documents of an index': "sql 'SELECT count(*) FROM es.`sales`' --es http://localhost:9200",
        }),
      ),
  async run(args, context) {
    checkLimit(args);
    if ((args.query === undefined) === (args.file === undefined))
      throw new UsageError('Give either a query or --file.');
    const script = args.file === undefined ? undefined : await readScript(args.file);
    // As settings, they serve es.`name` in the query.
    for (const [key, value] of Object.entries(connectorOptions(args))) context.spark.conf.set(key, value);
    for (const [name, path] of Object.entries(parsePairs('table', args.table))) {
      (await readSource(context.spark, path, args)).createOrReplaceTempView(quoteName(name));
    }
    if (script === undefined) await printFrame(context.spark.sql(args.query!), args, TABLE, context);
    else await runScript(script, args.file!, args, context);
  },
});
