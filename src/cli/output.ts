import type { Argv } from 'yargs';
import { Options } from '../core/options.ts';
import type { Settings } from '../core/settings.ts';
import { harmless } from '../core/terminal.ts';
import { fieldTypes } from '../data/layout.ts';
import { rowsOf } from '../data/to-values.ts';
import type { DataFrame } from '../index.ts';
import type { StructType } from '../types/data-types.ts';
import type { Value } from '../types/values.ts';
import { type CommandContext, UsageError } from './command.ts';
import { lastOf } from './flags.ts';

const OUTPUTS = ['table', 'csv', 'json'] as const;
type Output = (typeof OUTPUTS)[number];

export interface OutputArgs {
  readonly output: Output;
  readonly limit: number | undefined;
  readonly 'escape-formulas': boolean | undefined;
}

/** CSV as other programs expect it, where Spark's defaults would trim text and escape with a backslash. */
export const PORTABLE_CSV = {
  header: true,
  escape: '"',
  ignoreLeadingWhiteSpace: false,
  ignoreTrailingWhiteSpace: false,
};

export const ESCAPE_FORMULAS_FLAG = {
  type: 'boolean',
  describe: "In CSV, put ' before text that a spreadsheet would run",
} as const;

/** Adds the flags of a command that prints rows. */
export const outputFlags = <Args>(parser: Argv<Args>, tableRows: number): Argv<Args & OutputArgs> =>
  parser
    .option('limit', {
      type: 'number',
      requiresArg: true,
      coerce: lastOf<number>,
      describe: `The most rows to print. A table has ${tableRows} unless told; CSV and JSON have all`,
    })
    .option('output', {
      choices: OUTPUTS,
      default: 'table',
      coerce: lastOf<Output>,
      requiresArg: true,
      describe: 'A table, CSV, or JSON Lines',
    })
    .option('escape-formulas', ESCAPE_FORMULAS_FLAG);

export function checkLimit({ limit }: OutputArgs): void {
  if (limit === undefined || (Number.isInteger(limit) && limit >= 0 && limit < 2 ** 31 - 1)) return;
  throw new UsageError('--limit takes a whole number, from 0 up.');
}

interface Lines {
  readonly header: string;
  print(row: readonly Value[]): string;
}

async function linesOf(schema: StructType, args: OutputArgs, settings: Settings): Promise<Lines> {
  if (args.output === 'json') {
    const [{ jsonOptions }, { jsonPrinter }] = await Promise.all([
      import('../records/json/options.ts'),
      import('../records/json/printer.ts'),
    ]);
    return {
      header: '',
      print: jsonPrinter(schema, {
        ...jsonOptions(new Options(), settings),
        ignoreNullFields: false,
        keepsMicros: true,
      }),
    };
  }
  const [{ csvOptions }, { csvHeader, csvRowPrinter, keepingLoneNulls }] = await Promise.all([
    import('../records/csv/options.ts'),
    import('../records/csv/printer.ts'),
  ]);
  const options = new Options().with({ ...PORTABLE_CSV, escapeFormulas: args['escape-formulas'] ?? false });
  const csv = { ...keepingLoneNulls(csvOptions(options, settings, 'write'), schema), keepsMicros: true };
  const print = csvRowPrinter(fieldTypes(schema), csv);

  return { header: `${csvHeader(schema, csv)}\n`, print };
}

/** Prints a frame to stdout. CSV and JSON stream. */
export async function printFrame(
  frame: DataFrame,
  args: OutputArgs,
  table: { rows: number; width: number },
  context: CommandContext,
): Promise<void> {
  if (args.output === 'table') {
    const text = await context.withProgress('Reading', () => frame.showString(args.limit ?? table.rows, table.width));
    return context.write(`${harmless(text.trimEnd())}\n`);
  }
  const { plan } = args.limit === undefined ? frame : frame.limit(args.limit);
  // A pipe gets the data as it is.
  const write = (text: string): Promise<void> => context.write(process.stdout.isTTY ? harmless(text) : text);
  await context.spark.runtime.run(undefined, async (engine, job) => {
    const { schema, batches } = await engine.execute(plan, job, false);
    const { header, print } = await linesOf(schema, args, job.settings);
    let text = header;
    for await (const batch of batches) {
      for (const row of rowsOf(batch, fieldTypes(schema))) text += `${print(row)}\n`;
      await write(text);
      text = '';
    }
    await write(text);
  });
}
