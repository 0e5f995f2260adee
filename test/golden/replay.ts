import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { SparkError, SparkSession } from 'firesteel';
import { messageOf } from '../../src/core/errors.ts';
import { answerOf } from './answer.ts';
import type { Query, Suite } from './suite.ts';
import { isNotComparable, judgeAnswer, judgeFailure, type Verdict } from './verdicts.ts';

export interface Outcome {
  readonly query: Query;
  readonly verdict: Verdict;
  /** Our schema and rows, or our message. */
  readonly printed: string;
}

const NUMBER_COLUMNS = 'unique1 unique2 two four ten twenty hundred thousand twothousand fivethous tenthous odd even';
const BENCHMARK_SCHEMA = `${NUMBER_COLUMNS.replaceAll(' ', ' int, ')} int, stringu1 string, stringu2 string, string4 string`;

/** The views and functions that Spark's runner makes before each file. */
function prepare(spark: SparkSession, suite: Suite, file: string): void {
  const mapOf = (row: number): string =>
    `map(${[...'abcde'.slice(0, 6 - row)].map((letter, index) => `${index + 1}, '${letter}${row}'`)})`;
  const tabSeparated = (name: string, schema: string) =>
    spark.read.schema(schema).options({ sep: '\t', header: false }).csv(suite.dataPath(name));
  const views = {
    testdata: spark.sql('SELECT int(id) AS key, string(id) AS value FROM range(1, 101, 1, 1)'),
    arraydata: spark.sql('SELECT a arraycol, array(a) nestedarraycol FROM VALUES array(1, 2, 3), array(2, 3, 4) t(a)'),
    mapdata: spark.sql(`FROM VALUES ${[1, 2, 3, 4, 5].map(mapOf)} t(mapcol) SELECT *`),
    aggtest: tabSeparated('agg.data', 'a int, b float'),
    onek: tabSeparated('onek.data', BENCHMARK_SCHEMA),
    tenk1: tabSeparated('tenk.data', BENCHMARK_SCHEMA),
  };
  for (const [name, frame] of Object.entries(views)) frame.createOrReplaceTempView(name);
  if (file.startsWith('postgreSQL/')) {
    const comparing = (isEqual: boolean) => (a: boolean | null, b: boolean | null) =>
      a === null || b === null ? null : (a === b) === isEqual;
    spark.udf.register('booleq', comparing(true), 'boolean');
    spark.udf.register('boolne', comparing(false), 'boolean');
    spark.udf.register('vol', (text: string) => text, 'string');
  }
  for (const [key, value] of suite.settings(file)) spark.conf.set(key, value);
}

const NOISE =
  'or|replace|global|temp|temporary|external|table|view|function|database|schema|namespace|variable|var|into|overwrite|if|not|exists';
const CHANGE = new RegExp(
  `^(?:(?:with|from)\\b.*?\\b(?=insert\\s))?(create|declare|insert|alter|truncate|drop|set\\s+var(?:iable)?)\\s+(?:(?:${NOISE})\\s+)*(?:identifier\\(')?(?:[\\w\`]+\\.)*\`?(\\w+)`,
  's',
);

/** The names of the objects that Spark has made or changed by now, and we have not. */
class Lacking {
  private readonly names = new Set<string>();

  isNeededBy(statement: string): boolean {
    const [, verb, target] = CHANGE.exec(statement) ?? [];
    const words = statement.match(/\w+/g) ?? [];
    return words.some((word) => this.names.has(word) && !(verb === 'create' && word === target));
  }

  /** Notes a statement that Spark ran. */
  follow(statement: string, didRun: boolean): void {
    const [, verb, target] = CHANGE.exec(statement) ?? [];
    if (!target) return;
    const isSound = didRun && !this.isNeededBy(statement);
    if (verb === 'drop' || (verb === 'create' && isSound)) this.names.delete(target);
    else if (!isSound) this.names.add(target);
  }
}

/** A table that is a URL on the internet. Tests reach no server but their own. */
const REMOTE_TABLE = /`\w+:\/\//;

async function attempt(spark: SparkSession, query: Query): Promise<Outcome & { failure?: string }> {
  if (REMOTE_TABLE.test(query.sql)) return { query, verdict: 'notComparable', printed: 'It is not run.' };
  try {
    const answer = await answerOf(spark, query.sql);
    return { query, verdict: judgeAnswer(query, answer), printed: `${answer.schema}\n${answer.output}` };
  } catch (error) {
    const errorClass = error instanceof SparkError ? error.errorClass : undefined;
    return { query, verdict: judgeFailure(query, errorClass), printed: messageOf(error), failure: errorClass ?? '' };
  }
}

/** Runs a file's queries in turn, in a session and a warehouse of their own. */
export async function replay(suite: Suite, file: string): Promise<Outcome[]> {
  const warehouse = await mkdtemp(join(tmpdir(), 'firesteel-golden-'));
  const spark = SparkSession.builder.master('local[1]').config('spark.sql.warehouse.dir', warehouse).create();
  try {
    prepare(spark, suite, file);
    const lacking = new Lacking();
    const outcomes: Outcome[] = [];
    for (const query of suite.queries(file)) {
      const statement = query.sql
        .replace(/^(\s*--.*\n)+/, '')
        .trim()
        .toLowerCase();
      let { verdict, printed, failure } = await attempt(spark, query);
      const mayBeForLack = failure === undefined || /_NOT_FOUND|UNRESOLV/.test(failure);
      if (verdict !== 'passes' && mayBeForLack && lacking.isNeededBy(statement)) verdict = 'blocked';
      if (isNotComparable(file, statement, query, verdict)) verdict = 'notComparable';
      if (!query.fails) lacking.follow(statement, failure === undefined);
      outcomes.push({ query, verdict, printed });
    }
    return outcomes;
  } finally {
    await spark.stop();
    await rm(warehouse, { recursive: true, force: true });
  }
}
