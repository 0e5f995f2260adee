// Firesteel, Spark and deltalake take turns at one table. A list of rows in memory says what each step must leave.

import { spawn } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import fc from 'fast-check';
import { DeltaTable } from 'firesteel';
import { lit } from 'firesteel/functions';
import { afterAll, describe, expect, it } from 'vitest';
import { DELTALAKE_PACKAGES } from '../../../docker/index.ts';
import { privateService, python } from '../../support/services.ts';
import { notices, session } from '../support.ts';
import { deltaTables } from './support.ts';

/** Each call of Spark's takes seconds. So unless seeds are asked for, it writes once and reads only the last version. */
const ASKED_SEEDS = process.env.FIRESTEEL_DELTA_SEEDS?.split(',').map(Number);
const SEEDS = ASKED_SEEDS ?? [0];
/** By seed. deltalake cannot write a table that has a column mapping. */
const PROPERTIES = [
  { 'delta.enableDeletionVectors': true },
  {},
  { 'delta.columnMapping.mode': 'name', 'delta.enableDeletionVectors': true },
  { 'delta.checkpointPolicy': 'v2', 'delta.columnMapping.mode': 'id', 'delta.enableInCommitTimestamps': true },
];
const ACTIONS = ['append', 'merge', 'delete', 'update', 'widen', 'replace', 'compact', 'merge', 'delete'];
const PARTS = ['a', 'b c/%', null];

const running = process.env.FIRESTEEL_TEST_DELTA_SPARK;
const [server, interpreter] = await Promise.all([
  running ? undefined : privateService('spark', { delta: true }),
  python('deltalake', DELTALAKE_PACKAGES),
]);
afterAll(() => server?.stop());
const url = running ?? server?.url;
const { spark: local, path } = deltaTables();
const cluster = session(url ?? 'local', {
  'firesteel.longs': 'number',
  'spark.sql.shuffle.partitions': 1,
  'spark.sql.adaptive.enabled': false,
  'spark.sql.codegen.wholeStage': false,
});
notices();

function startPeer() {
  const child = spawn(interpreter, [join(import.meta.dirname, 'deltalake_peer.py')], {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  afterAll(() => void child.stdin.end());
  const answers = createInterface(child.stdout)[Symbol.asyncIterator]();
  return async (request) => {
    child.stdin.write(`${JSON.stringify(request)}\n`);
    const { result, error } = JSON.parse((await answers.next()).value);
    if (error) throw new Error(`deltalake failed at ${JSON.stringify(request)}: ${error}`);
    return result;
  };
}
const deltalake = interpreter && startPeer();

const frameOf = (spark, rows) => {
  const columns = Object.keys(rows[0]).map((name) => `${name} ${name === 'part' ? 'STRING' : 'INT'}`);
  return spark.createDataFrame(rows, columns.join(', '));
};

/** The same calls serve both engines. */
function perform(spark, { path, action, rows, where }) {
  const table = DeltaTable.forPath(spark, path).as('t');
  const write = (options) => frameOf(spark, rows).write.format('delta').save(path, options);
  if (action === 'append' || action === 'widen') return write({ mode: 'append', mergeSchema: action === 'widen' });
  if (action === 'replace') return write({ mode: 'overwrite', replaceWhere: where });
  if (action === 'delete') return table.delete(where);
  if (action === 'update') return table.update(where, { v: 'v + 1' });
  if (action === 'compact') return table.optimize().executeCompaction();
  const merge = table.merge(frameOf(spark, rows).as('s'), 't.id = s.id');
  return merge.whenMatchedDelete('s.v % 3 = 0').whenMatchedUpdateAll().whenNotMatchedInsertAll().execute();
}

/** Draws a step, and works out the rows after it. */
function nextStep(action, before, columns, draw) {
  const rowOf = (id) =>
    Object.fromEntries(
      columns.map((name) => [name, name === 'id' ? id : name === 'part' ? PARTS[draw(3)] : draw(100)]),
    );
  const first = Math.max(0, ...before.map(({ id }) => id)) + 1;
  const fresh = Array.from({ length: 6 }, (_, index) => rowOf(first + index));
  const remainder = draw(4);
  const [where, passes] = [`id % 4 = ${remainder}`, ({ id }) => id % 4 === remainder];
  if (action === 'compact') return { after: before };
  if (action === 'delete') return { where, after: before.filter((row) => !passes(row)) };
  if (action === 'update') return { where, after: before.map((row) => (passes(row) ? { ...row, v: row.v + 1 } : row)) };
  if (action === 'replace')
    return {
      rows: fresh,
      where: `id >= ${first - 3}`,
      after: [...before.filter(({ id }) => id < first - 3), ...fresh],
    };
  if (action !== 'merge') return { rows: fresh, after: [...before, ...fresh] };
  const fixes = before.filter(passes).map(({ id }) => rowOf(id));
  return {
    rows: [...fixes, ...fresh],
    after: [...before.filter((row) => !passes(row)), ...fixes.filter(({ v }) => v % 3 !== 0), ...fresh],
  };
}

/** A column that a version does not have yet is the same as null. */
const linesOf = (rows) =>
  rows
    .map((row) =>
      JSON.stringify(
        Object.entries(row)
          .filter(([, value]) => value !== null)
          .sort(),
      ),
    )
    .sort();

const latestVersion = (table) =>
  readdirSync(join(table, '_delta_log')).filter((name) => /^\d+\.json$/.test(name)).length - 1;

describe.skipIf(!url || !interpreter).each(SEEDS)('the history of seed %i', (seed) => {
  const table = path();
  const properties = PROPERTIES[seed % PROPERTIES.length];
  const isMapped = 'delta.columnMapping.mode' in properties;
  /** The rows at each version. */
  const versions = [];
  const read = (spark, options) => spark.read.format('delta').options(options).load(table);
  const expected = (chosen = [...versions.keys()]) =>
    linesOf(chosen.flatMap((version) => versions[version].map((row) => ({ ...row, version }))));

  it('is written by all in turn', { timeout: 600_000 }, async () => {
    const numbers = fc.sample(fc.noBias(fc.nat()), { seed, numRuns: 2000 });
    const draw = (bound) => numbers.pop() % bound;
    const [byUs, bySpark] = [local, cluster].map((spark) => (step) => perform(spark, step));
    const writers = [byUs, ...(ASKED_SEEDS ? [bySpark] : []), ...(isMapped ? [] : [deltalake])];
    const columns = ['id', 'part', 'v'];
    let rows = [1, 2, 3].reduce((all) => nextStep('append', all, columns, draw).after, []);
    const options = { ...properties, 'delta.enableChangeDataFeed': true, 'delta.checkpointInterval': 4 };
    await frameOf(local, rows)
      .write.format('delta')
      .partitionBy(draw(2) ? ['part'] : [])
      .save(table, options);
    versions.push(rows);
    for (const [turn, [action]] of ACTIONS.map((name) => [name, draw(1000)])
      .sort((a, b) => a[1] - b[1])
      .entries()) {
      if (action === 'widen') columns.push('extra');
      const { after, ...step } = nextStep(action, rows, columns, draw);
      await (action === 'update' && !ASKED_SEEDS ? bySpark : writers[turn % writers.length])({
        path: table,
        action,
        ...step,
      });
      rows = after;
      versions[latestVersion(table)] = rows;
    }
    expect(versions.length).toBeGreaterThan(6);
  });

  it.each([
    ['Firesteel', local],
    ['Spark', cluster],
  ])('gives %s the rows of each version', { timeout: 600_000 }, async (_, spark) => {
    const chosen = [...versions.keys()].slice(spark === local || ASKED_SEEDS ? 0 : -1);
    const frames = chosen.map((version) => read(spark, { versionAsOf: version }).withColumn('version', lit(version)));
    const all = frames.reduce((union, frame) => union.unionByName(frame, true));
    expect(linesOf(await all.collect())).toEqual(expected(chosen));
    // A filter makes each reader trust the statistics of the others.
    expect(linesOf(await read(spark, {}).where('v >= 50 AND id > 9').collect())).toEqual(
      linesOf(versions.at(-1).filter(({ id, v }) => v >= 50 && id > 9)),
    );
  });

  it('gives deltalake the rows of each version', async () => {
    const rows = [];
    for (const version of versions.keys())
      for (const row of await deltalake({ path: table, action: 'read', version })) rows.push({ ...row, version });
    expect(linesOf(rows)).toEqual(expected());
  });

  it('has one change feed for all, which leads from each version to the next', async () => {
    const feedOf = (spark) =>
      read(spark, { readChangeFeed: true, startingVersion: 0 }).drop('_commit_timestamp').collect();
    const changes = await feedOf(local);
    expect(linesOf(await feedOf(cluster))).toEqual(linesOf(changes));
    if (!isMapped) expect(linesOf(await deltalake({ path: table, action: 'changes' }))).toEqual(linesOf(changes));
    for (const [version, rows] of versions.entries()) {
      const rowsOf = (types) =>
        changes.flatMap(({ _change_type, _commit_version, ...row }) =>
          _commit_version === version && types.test(_change_type) ? [row] : [],
        );
      expect(linesOf([...(versions[version - 1] ?? []), ...rowsOf(/insert|postimage/)])).toEqual(
        linesOf([...rows, ...rowsOf(/delete|preimage/)]),
      );
    }
  });
});
