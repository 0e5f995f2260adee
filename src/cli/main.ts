#!/usr/bin/env node
import { constants } from 'node:os';
import { inspect } from 'node:util';
import yargs from 'yargs';
import packageJson from '../../package.json' with { type: 'json' };
import { endOnInterrupt } from '../api/interrupts.ts';
import { messageOf, SparkError, systemCodeOf } from '../core/errors.ts';
import { withoutCredentials } from '../core/secrets.ts';
import { ERASE_LINE, harmless } from '../core/terminal.ts';
import { type Command, examples, UsageError } from './command.ts';
import { commands } from './commands/index.ts';
import { complete } from './completion.ts';
import { Context } from './context.ts';
import { listFlag, parsePairs, textFlag } from './flags.ts';

const EXIT_FAILED = 1;
const EXIT_WRONG_CALL = 2;
/** Plus the signal's number, as in a shell. */
const EXIT_SIGNALLED = 128;

const requiredNames = ({ usage }: Command): string[] => usage.match(/(?<=<)\w+/g) ?? [];

async function main(args: string[]): Promise<void> {
  const parser = yargs(commands.reduce((given, command) => command.prepareArguments?.(given) ?? given, args))
    .scriptName('firesteel')
    .locale('en')
    .version(packageJson.version)
    // A value stays the text that was typed, and a flag that is repeated takes one value each time.
    .parserConfiguration({
      'greedy-arrays': false,
      'parse-positional-numbers': false,
      'dot-notation': false,
      'populate--': true,
    })
    .option('master', textFlag('local[*], or sc://host:15002 for a cluster'))
    .option('conf', listFlag('A setting, as key=value'))
    .option('debug', { type: 'boolean', describe: "Show an error's stack" })
    .completion('completion', 'Print a script for completion in bash or zsh', complete)
    .epilogue(
      examples({
        'Run every exercise': 'exercise all',
        'Look at a file': 'show sales.csv',
        'Query it': 'sql "SELECT count(*) FROM t" --table t=sales.csv',
        Explore: 'shell',
      }),
    )
    .epilogue("\n'firesteel <command> --help' has a command's flags and examples.")
    .demandCommand(1, 'Name a command.')
    .recommendCommands()
    .strict()
    .wrap(Math.min(process.stdout.columns ?? 100, 120))
    .fail((message, error) => {
      throw message ? new UsageError(message.replace(/\S+:\/\/\S+/g, withoutCredentials)) : error;
    });
  for (const command of commands) {
    parser.command(
      command.usage,
      command.description,
      // Without a count of values, yargs loses a lone `-`, which is standard input.
      (inner) => command.options(inner).nargs(Object.fromEntries(requiredNames(command).map((name) => [name, 1]))),
      async (given) => {
        const { master, conf } = given as { master?: string; conf?: string[] };
        const context = new Context(master, parsePairs('conf', conf));
        try {
          await command.run(given, context);
        } finally {
          await context.close();
        }
      },
    );
  }
  await parser.parseAsync();
}

function report(error: unknown, debug: boolean): void {
  const isWrongCall =
    error instanceof UsageError || (error instanceof SparkError && error.errorClass === 'INVALID_MASTER_URL');
  const partition =
    error instanceof Error && 'partitionId' in error ? `\nIt happened in partition ${error.partitionId}.` : '';
  const text = debug ? inspect(error) : `${messageOf(error)}${partition}`;
  process.stderr.write(`firesteel: ${harmless(text)}\n${isWrongCall ? 'See firesteel --help.\n' : ''}`);
  process.exitCode = isWrongCall ? EXIT_WRONG_CALL : EXIT_FAILED;
}

// A reader such as `head` that has seen enough is no failure.
process.stdout.on('error', (error) => {
  if (systemCodeOf(error) !== 'EPIPE') report(error, false);
  process.exit();
});

// With its terminal gone, nothing can be told. A job that only lost its log goes on.
process.stderr.on('error', () => process.stderr.isTTY && process.exit(EXIT_SIGNALLED + constants.signals.SIGHUP));

endOnInterrupt((signal) => {
  if (process.stderr.isTTY) process.stderr.write(ERASE_LINE);
  process.exit(EXIT_SIGNALLED + constants.signals[signal]);
});

const args = process.argv.slice(2);
main(args).catch((error: unknown) => report(error, args.includes('--debug')));
