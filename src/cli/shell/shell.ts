import { formatWithOptions, inspect } from 'node:util';
import { cancelActions } from '../../api/interrupts.ts';
import { systemCodeOf } from '../../core/errors.ts';
import { harmless } from '../../core/terminal.ts';
import { Column, DataFrame, SparkError, SparkSession, StructType } from '../../index.ts';
import { Plot } from '../../plot/plot.ts';
import type { CommandContext } from '../command.ts';
import { Completer } from './completion.ts';
import { isSql, toScript } from './entries.ts';
import { Evaluator } from './evaluator.ts';
import { Input } from './input.ts';
import { fillScope } from './scope.ts';

const TABLE = { rows: 20, width: 40 };
const HELP = `Type JavaScript or SQL. spark, the types and every function are loaded, and _ is the last result.

  const sales = spark.read.option('header', true).csv('sales.csv')
  sales.groupBy('store').count()          a frame prints as a table
  await sales.count()                     await works, and may be left out
  sales.createOrReplaceTempView('sales')
  SELECT * FROM sales LIMIT 5             SQL of several lines ends with ;

Tab completes names, methods and columns. Ctrl-C cancels what is running. Ctrl-D or .exit leaves.
`;

const CANCELLED = Symbol('cancelled');

/** Node's answer follows FORCE_COLOR and TERM. */
const usesColor = (): boolean => Boolean(process.stdout.isTTY) && !process.env.NO_COLOR && process.stdout.hasColors();

async function resultText(value: unknown): Promise<string> {
  if (value === undefined) return '';
  if (value instanceof DataFrame)
    return (await value.columns()).length === 0 ? '' : value.showString(TABLE.rows, TABLE.width);
  if (value instanceof StructType) return harmless(value.treeString());
  if (value instanceof SparkSession) return `SparkSession on ${value.master}`;
  if (value instanceof Plot) return "A plot. _.save('plot.html') writes it.";
  if (value instanceof Column) return 'A column. Select it from a frame to see its values.';
  return inspect(value, { colors: usesColor(), depth: 4 });
}

const errorText = (error: unknown): string =>
  harmless(
    error instanceof SparkError ? error.message : error instanceof Error ? String(error) : `Thrown: ${inspect(error)}`,
  );

class Shell {
  private readonly isTerminal = Boolean(process.stdin.isTTY && process.stdout.isTTY);
  private readonly evaluator = new Evaluator();
  private readonly input: Input;
  /** Stops waiting for the entry that is running, if one is. */
  private abandon: (() => void) | undefined;

  constructor(private readonly context: CommandContext) {
    this.input = new Input(this.isTerminal, new Completer(context.spark, this.evaluator), this.interrupt);
  }

  async run(): Promise<void> {
    if (this.isTerminal) await this.welcome();
    try {
      for (let entry = await this.input.next(); entry !== undefined; entry = await this.input.next()) {
        if (/^\s*(\.exit|exit|quit)\s*$/.test(entry)) break;
        await this.answer(entry);
      }
    } finally {
      this.input.close();
      this.evaluator.close();
    }
  }

  private async welcome(): Promise<void> {
    const { context } = this;
    process.on('SIGINT', this.interrupt);
    // A promise that nobody awaited must not end the session.
    process.on('uncaughtException', (error) => context.notice(errorText(error)));
    // So that the line of progress makes room.
    console.log = (...args) => void context.write(`${formatWithOptions({ colors: usesColor() }, ...args)}\n`);
    await context.write(`Firesteel on ${context.spark.master}. Type .help for a tour.\n`);
  }

  private readonly interrupt = (): void => {
    const hadText = this.input.discard();
    const { abandon } = this;
    void cancelActions('SIGINT');
    abandon?.();
    if (abandon) return;
    this.context.notice(hadText ? '' : '\nCtrl-D or .exit leaves.');
    this.input.prompt();
  };

  private async answer(entry: string): Promise<void> {
    const abandoned = new Promise<typeof CANCELLED>((resolve) => {
      this.abandon = () => resolve(CANCELLED);
    });
    try {
      const text = await this.context.withProgress('Running', () => Promise.race([abandoned, this.textFor(entry)]));
      if (text === CANCELLED) this.context.notice('Cancelled.');
      else if (text !== '') await this.context.write(`${text.trimEnd()}\n`);
    } catch (error) {
      // A script stops at its first error.
      if (!this.isTerminal) throw error;
      this.context.notice(systemCodeOf(error) === 'ERR_SCRIPT_EXECUTION_INTERRUPTED' ? 'Cancelled.' : errorText(error));
    } finally {
      this.abandon = undefined;
    }
  }

  private async textFor(entry: string): Promise<string> {
    if (/^\s*\.?help\s*$/.test(entry)) return HELP;
    const value = isSql(entry) ? this.context.spark.sql(entry) : await this.evaluate(await toScript(entry));
    if (value !== undefined) Reflect.set(globalThis, '_', value);
    return resultText(value);
  }

  private evaluate(script: string): Promise<unknown> {
    if (!this.isTerminal) return this.evaluator.evaluate(script);
    process.stdin.setRawMode(false);
    const result = this.evaluator.evaluate(script);
    process.stdin.setRawMode(true);
    return result;
  }
}

export async function runShell(context: CommandContext): Promise<void> {
  fillScope(context.spark);
  await new Shell(context).run();
}
