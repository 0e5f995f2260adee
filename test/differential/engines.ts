import { createHash } from 'node:crypto';
import { appendFileSync, existsSync, mkdirSync, readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { caseOf, settingOf } from '../conformance/harness/cases.ts';
import type { Outcome } from '../conformance/harness/outcomes.ts';
import type { Runner } from '../conformance/harness/runner.ts';
import type { Conf } from '../support/sessions.ts';
import { build, codeOf, type Program } from './program.ts';

/** One partition and a stable sort, so that the order of the data is the order that aggregates see. */
const ONE_PARTITION: Conf = {
  'spark.sql.shuffle.partitions': 1,
  'spark.sql.leafNodeDefaultParallelism': 1,
  'spark.sql.sort.enableRadixSort': false,
};

/** Compiling a query costs Spark far more than running it on ten rows. */
export const INTERPRETED: Conf = {
  'spark.sql.codegen.wholeStage': false,
  'spark.sql.codegen.factoryMode': 'NO_CODEGEN',
  'spark.sql.adaptive.enabled': false,
  'spark.sql.autoBroadcastJoinThreshold': -1,
};

export const COMPILED: Conf = {
  // Spark would otherwise copy a filter to the other side of a join, where it may fail on rows that never match.
  'spark.sql.constraintPropagation.enabled': false,
  // And it would skip a `distinct` of rows that it knows to be distinct, which leaves -0.0 as it is.
  'spark.sql.optimizer.excludedRules': 'org.apache.spark.sql.catalyst.optimizer.RemoveRedundantAggregates',
};

export type Engine = (program: Program) => Promise<Outcome>;

export function engineOf(runner: Runner, conf: Conf = {}): Engine {
  return (program) => {
    const setting = settingOf({ timeZone: program.zone, conf: { ...ONE_PARTITION, ...conf } }, program.ansi);
    // As a query, it shares its session with others.
    return runner.outcome({ ...caseOf('', setting, { ordered: true }), run: (spark) => build(program, spark) });
  };
}

/** Keeps an engine's answers in a file, by the program's code. */
export function cached(engine: Engine, file: string): Engine & { has(program: Program): boolean } {
  mkdirSync(dirname(file), { recursive: true });
  // The last line is empty, or still being written.
  const lines = existsSync(file) ? readFileSync(file, 'utf8').split('\n').slice(0, -1) : [];
  const known = new Map(lines.map((line) => [line.slice(0, 32), line.slice(33)]));
  const keyOf = (program: Program): string => createHash('sha256').update(codeOf(program)).digest('hex').slice(0, 32);
  const ask: Engine = async (program) => {
    const key = keyOf(program);
    if (known.has(key)) return JSON.parse(known.get(key)!);
    const outcome = await engine(program);
    if ('error' in outcome && outcome.error === 'crash') return outcome;
    known.set(key, JSON.stringify(outcome));
    appendFileSync(file, `${key} ${known.get(key)}\n`);
    return outcome;
  };
  return Object.assign(ask, { has: (program: Program) => known.has(keyOf(program)) });
}
