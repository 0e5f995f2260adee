import { once } from 'node:events';
import { SparkSession } from '../index.ts';
import type { CommandContext } from './command.ts';
import { ProgressLine } from './progress.ts';

/** The session and the terminal of one run of the command line. */
export class Context implements CommandContext {
  private session: SparkSession | undefined;
  private line: ProgressLine | undefined;

  constructor(
    readonly master: string | undefined,
    readonly conf: Readonly<Record<string, string>>,
  ) {}

  get spark(): SparkSession {
    const builder = SparkSession.builder.appName('firesteel').config(this.conf);
    this.session ??= (this.master === undefined ? builder : builder.master(this.master)).create();
    return this.session;
  }

  async write(text: string): Promise<void> {
    this.line?.clear();
    if (!process.stdout.write(text)) await once(process.stdout, 'drain');
  }

  notice(message: string): void {
    this.line?.clear();
    process.stderr.write(`${message}\n`);
  }

  async withProgress<Result>(label: string, work: () => Promise<Result>, totalRows?: number): Promise<Result> {
    if (!process.stderr.isTTY || process.env.TERM === 'dumb') return work();
    const line = new ProgressLine(process.stderr, label, totalRows);
    this.line = line;
    this.spark.registerProgressHandler(line.update);
    try {
      return await work();
    } finally {
      this.spark.removeProgressHandler(line.update);
      line.end();
    }
  }

  async close(): Promise<void> {
    await this.session?.stop();
  }
}
