import type { Argv } from 'yargs';
import type { SparkSession } from '../index.ts';

/** A wrong call, as opposed to a job that failed. The process exits with 2. */
export class UsageError extends Error {}

export interface CommandContext {
  /** The session of `--master` and `--conf`. It is stopped when the command ends. */
  readonly spark: SparkSession;
  /** Writes results to stdout, waiting while a pipe is full. */
  write(text: string): Promise<void>;
  /** Writes a line for the user to stderr. */
  notice(message: string): void;
  /** Shows the progress of the actions inside `work`, if stderr is a terminal. `totalRows` allows a time left. */
  withProgress<Result>(label: string, work: () => Promise<Result>, totalRows?: number): Promise<Result>;
}

/** One command of `firesteel`. Whatever is slow to load, it imports inside `run`. */
export interface Command<Args = unknown> {
  /** In yargs' form, such as `show <path>`. */
  readonly usage: string;
  readonly description: string;
  /** What the shell's Tab offers for its positional arguments. Without these it offers files. */
  readonly completions?: readonly string[];
  /** Rewrites the whole command line before it is parsed, if it is this command's. */
  prepareArguments?(args: readonly string[]): string[];
  options(parser: Argv): Argv<Args>;
  run(args: Args, context: CommandContext): Promise<void>;
}

/** Infers the type of a command's arguments from its options. */
export const defineCommand = <Args>(command: Command<Args>): Command<Args> => command;

/** Calls by what they do, as the end of a help text. yargs' own table would break them in the middle. */
export const examples = (calls: Readonly<Record<string, string>>): string =>
  ['Examples:', ...Object.entries(calls).map(([what, call]) => `  # ${what}\n  firesteel ${call}`)].join('\n');
