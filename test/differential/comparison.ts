import { join } from 'node:path';
import { runTasks } from '../../src/core/tasks.ts';
import { sideBySide } from '../conformance/harness/outcomes.ts';
import { Runner } from '../conformance/harness/runner.ts';
import { openSession } from '../support/sessions.ts';
import { COMPILED, cached, type Engine, engineOf, INTERPRETED } from './engines.ts';
import { generate } from './generator.ts';
import { type Engines, judge } from './judge.ts';
import { codeOf } from './program.ts';
import { shrink } from './shrink.ts';

const AT_ONCE = 2;
/** On several threads, DuckDB gives grouped rows in another order each time. */
const FOUR_CORES = 'local[4]';

/** Both engines, and how often each verdict has been reached. */
export class Comparison {
  readonly counts = new Map<string, number>();

  private constructor(
    readonly engines: Engines,
    private readonly runners: readonly Runner[],
  ) {}

  /** With a `cache` directory, Spark is asked about each program only once. */
  static async open(sparkUrl: string, cache?: string): Promise<Comparison> {
    const session = openSession(sparkUrl);
    const [[version]] = (await session.sql("SELECT split(version(), ' ')[0]").collectArrays()) as [[string]];
    await session.stop();
    const [embedded, remote] = [new Runner(FOUR_CORES), new Runner(sparkUrl)];
    const kept = (engine: Engine, name: string): Engine =>
      cache ? cached(engine, join(cache, `${version}-${name}`)) : engine;
    const engines = {
      ours: engineOf(embedded),
      spark: kept(engineOf(remote, INTERPRETED), 'interpreted'),
      compiledSpark: kept(engineOf(remote, COMPILED), 'compiled'),
    };
    return new Comparison(engines, [embedded, remote]);
  }

  async run(seeds: readonly number[], options: { shrinks: boolean; report(text: string): void }): Promise<void> {
    await runTasks(seeds, AT_ONCE, new AbortController().signal, async (seed) => {
      const program = generate(seed);
      const verdict = await judge(program, this.engines);
      const name = typeof verdict === 'string' ? verdict : 'different';
      this.counts.set(name, (this.counts.get(name) ?? 0) + 1);
      if (typeof verdict === 'string') return;
      const found = options.shrinks ? await shrink({ ...verdict, program }, this.engines) : { ...verdict, program };
      options.report(
        `// Seed ${seed}: ${found.kind}\n${codeOf(found.program)}\n${sideBySide(found.spark, found.ours)}\n`,
      );
    });
  }

  async close(): Promise<void> {
    await Promise.all(this.runners.map((runner) => runner.close()));
  }
}
