import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as firesteel from 'firesteel';
import * as functions from 'firesteel/functions';
import { describe, expect, test } from 'vitest';
import { ABSENT, isRefused } from '../../src/api/absent.ts';
import { StreamingQuery } from '../../src/streaming/query.ts';
import { python } from '../support/services.ts';

const interpreter = await python('spark');
const { SparkSession, Window, Observation } = firesteel;
// No action runs, so there is nothing to stop.
const spark = SparkSession.builder.create();
const frame = spark.range(1);

/** What stands for each of PySpark's classes and modules. */
const OURS: Record<string, object[]> = {
  SparkSession: [spark, SparkSession],
  Builder: [SparkSession.builder],
  DataFrame: [frame],
  Column: [functions.col('a')],
  GroupedData: [frame.groupBy()],
  DataFrameNaFunctions: [frame.na],
  DataFrameStatFunctions: [frame.stat],
  DataFrameReader: [spark.read],
  DataFrameWriter: [frame.write],
  DataFrameWriterV2: [frame.writeTo('t')],
  MergeIntoWriter: [frame.mergeInto('t', 'true')],
  Window: [Window],
  WindowSpec: [Window.orderBy('a')],
  Observation: [new Observation()],
  UDFRegistration: [spark.udf],
  UDTFRegistration: [spark.udtf],
  DataSourceRegistration: [spark.dataSource],
  Catalog: [spark.catalog],
  RuntimeConfig: [spark.conf],
  DataStreamReader: [spark.readStream],
  DataStreamWriter: [spark.readStream.schema('a INT').csv('nowhere').writeStream],
  // Its fields exist only on a query that has started.
  StreamingQuery: [
    StreamingQuery.prototype,
    { id: true, runId: true, name: true } satisfies { [Name in keyof StreamingQuery]?: true },
  ],
  StreamingQueryManager: [spark.streams],
  functions: [functions],
  types: [firesteel],
};

const has = (holder: object | null, name: string): boolean =>
  holder !== null &&
  (Object.hasOwn(holder, name) ? !isRefused(holder, name) : has(Object.getPrototypeOf(holder), name));

const absent = Object.entries(ABSENT).flatMap(([owner, entries]) =>
  Object.entries(entries).flatMap(([names, advice]) => names.split(' ').map((name) => ({ owner, name, advice }))),
);
const page = readFileSync(join(import.meta.dirname, '../../docs/pyspark.md'), 'utf8');
const [members, exported] = page.split('## Names that Firesteel lacks')[1]!.split('These are not exported');

describe("PySpark's public names", () => {
  test.skipIf(!interpreter)('are all ours too, or listed with what to use', () => {
    const script = join(import.meta.dirname, 'pyspark_names.py');
    const theirs: Record<string, string[]> = JSON.parse(execFileSync(interpreter!, [script], { encoding: 'utf8' }));
    expect(Object.keys(theirs).sort()).toEqual(Object.keys(OURS).sort());
    const lacking = Object.entries(theirs).flatMap(([owner, names]) =>
      names
        .filter((name) => !OURS[owner]!.some((holder) => has(holder, name)))
        .map((name) => (owner === 'functions' || owner === 'types' ? name : `${owner}.${name}`)),
    );
    const unexported = [...exported!.matchAll(/^\| (`.*?)\|/gm)].flatMap(([, cell]) => cell!.match(/\w+/g)!);
    expect(lacking.sort()).toEqual([...absent.map(({ owner, name }) => `${owner}.${name}`), ...unexported].sort());
  });

  test('that we lack fail by name, with the advice that the docs give', () => {
    for (const { owner, name, advice } of absent) {
      expect(() => Reflect.get(OURS[owner]![0]!, name)).toThrow(`${owner}.${name} is not supported.\nHint: ${advice}`);
      const rows = members!.split('\n').filter((row) => row.includes(`| ${owner} `) && row.includes(`\`${name}\``));
      expect(rows.join(), name).toContain(advice);
    }
  });
});
