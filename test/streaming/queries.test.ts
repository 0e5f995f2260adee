import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { type DataFrame, type SparkSession, Window } from 'firesteel';
import { col, explode, expr, row_number, split, sum, udaf, udf } from 'firesteel/functions';
import { afterAll, describe, expect, test, vi } from 'vitest';
import { service } from '../support/services.ts';
import { EMBEDDED, openSession } from '../support/sessions.ts';
import { batchesOf, csvOf, drop, folders, idsIn, idsOf, runOnce, SCHEMA, session, sorted } from './support.ts';

const cluster = await service('spark');
const byFile = (spark: SparkSession, input: string) =>
  spark.readStream.schema(SCHEMA).option('maxFilesPerTrigger', 1).csv(input);

describe.each([
  ['embedded', EMBEDDED],
  ['cluster', cluster],
])('on the %s engine', (_, master) => {
  const spark = openSession(master ?? EMBEDDED);
  afterAll(() => spark.stop());

  test.skipIf(!master)('row-wise steps, SQL and static joins give what the whole input gives', async () => {
    const { input, output, checkpoint } = folders();
    drop(input, 'a.csv', csvOf(1, 2, 3));
    // A cluster would take this name for a pattern that matches the next.
    drop(input, 'b[1] é%20.csv', csvOf(4, 5));
    drop(input, 'b1 é%20.csv', csvOf(6));
    const kinds = spark.createDataFrame([[0, 'even']], 'parity INT, kind STRING');
    const shout = udf((text: string) => text.toUpperCase(), 'string');
    const steps = (sales: DataFrame) => {
      sales
        .join(kinds, sales.col('id').mod(2).equalTo(kinds.col('parity')), 'left')
        .select(sales.col('id'), col('kind'), explode(split(shout(col('name')), ' ')).as('word'))
        .createOrReplaceTempView('words');
      return spark.sql('WITH w AS (SELECT * FROM words) SELECT * FROM w WHERE id > (SELECT min(id) FROM range(1, 4))');
    };
    const stream = steps(byFile(spark, input));
    expect([stream.isStreaming, kinds.isStreaming]).toEqual([true, false]);
    const query = await runOnce(stream.writeStream.format('parquet'), checkpoint, output);

    const expected = await steps(spark.read.schema(SCHEMA).csv(input)).collectArrays();
    expect(expected).toHaveLength(10);
    expect(sorted(await spark.read.parquet(output).collectArrays())).toEqual(sorted(expected));
    expect(query.recentProgress.map((at) => [at.batchId, at.numInputRows, at.sink.numOutputRows])).toEqual([
      [0, 3, 4],
      [1, 2, 4],
      [2, 1, 2],
    ]);
  });

  test.skipIf(!master)('a union has several sources, of which some may have nothing new', async () => {
    const { root, input, checkpoint } = folders();
    drop(input, 'day=1/a.csv', csvOf(1));
    await spark.sql("SELECT 2 AS id, 'b' AS name, 7 AS day").write.json(join(root, 'other'));
    const both = byFile(spark, input).unionByName(
      spark.readStream.schema(`${SCHEMA}, day INT`).json(join(root, 'other')),
    );
    expect(await batchesOf(both.drop('name'), checkpoint)).toEqual([
      [
        [1, 1],
        [2, 7],
      ],
    ]);
    drop(input, 'day=2/a.csv', csvOf(3));
    expect(await batchesOf(both.drop('name'), checkpoint)).toEqual([[[3, 2]]]);
  });

  test.skipIf(!master)('a Delta table and its change feed are sources', async () => {
    const { output: table, checkpoint } = folders();
    const local = session();
    await local.sql('SELECT 1 AS id').write.format('delta').option('delta.enableChangeDataFeed', true).save(table);
    const feed = spark.readStream.format('delta').option('readChangeFeed', true).load(table).drop('_commit_timestamp');
    expect(await idsOf(spark.readStream.format('delta').load(table))).toEqual([[1]]);
    expect(await batchesOf(feed, checkpoint)).toEqual([[[1, 'insert', 0n]]]);
    await local.sql(`UPDATE delta.\`${table}\` SET id = 2`).collect();
    expect((await batchesOf(feed, checkpoint)).flat()).toEqual([
      [1, 'update_preimage', 1n],
      [2, 'update_postimage', 1n],
    ]);
  });

  test.skipIf(!master)('draws differ between batches, and are the same when a batch runs again', async () => {
    const { input, checkpoint } = folders();
    drop(input, 'a.csv', csvOf(1));
    drop(input, 'b.csv', csvOf(2));
    const drawn: unknown[] = [];
    const run = () =>
      runOnce(
        byFile(spark, input)
          .select(expr('uuid()').as('key'))
          .writeStream.foreachBatch(async (batch) => {
            if (drawn.push((await batch.cache().first())!.key) === 2) throw new Error('Out of luck');
          }),
        checkpoint,
      );
    await expect(run()).rejects.toThrow(/STREAM_FAILED.*Out of luck/);
    await run();
    expect(drawn).toEqual([drawn[0], drawn[1], drawn[1]]);
    expect(drawn[0]).not.toBe(drawn[1]);
  });

  test.skipIf(!master)('a streaming frame has columns, and no rows for an action', async () => {
    const stream = byFile(spark, folders().input).select('name');
    expect(await stream.dtypes()).toEqual([['name', 'string']]);
    await expect(stream.count()).rejects.toThrow('must be executed with writeStream.start()');
  });
});

describe('what needs state is refused by name', () => {
  const spark = openSession(EMBEDDED);
  afterAll(() => spark.stop());
  const fixed = spark.createDataFrame([[1, 'a']], SCHEMA);
  spark.udf.register('own', udaf({ zero: () => 0, reduce: (n: number) => n + 1 }, 'int'));
  const sql = (text: string) => (stream: DataFrame) => {
    stream.createOrReplaceTempView('s');
    return spark.sql(text);
  };

  test.each<[string, (stream: DataFrame) => DataFrame]>([
    ['aggregation', (s) => s.withWatermark('id', '1 hour').groupBy('id').count()],
    ['aggregation (sum)', (s) => s.select(sum('id').plus(1))],
    ['aggregation (max)', (s) => s.selectExpr('MAX(id)').filter('true')],
    ['aggregation (hll_sketch_agg)', (s) => s.selectExpr('hll_sketch_agg(id)')],
    ['aggregation (own)', (s) => s.selectExpr('own(id)')],
    ['groupByKey', (s) => s.groupByKey('id').mapGroups((id) => ({ id }), 'id INT')],
    ['dropDuplicates', (s) => s.dropDuplicates('id')],
    ['orderBy', (s) => s.orderBy('id')],
    ['limit', (s) => s.limit(5)],
    ['window function', (s) => s.withColumn('n', row_number().over(Window.orderBy('id')))],
    ['join with another stream', (s) => s.join(s, 'id')],
    ['left join with the stream on the right', (s) => fixed.join(s, 'id', 'left')],
    ['full join', (s) => s.join(fixed, 'id', 'full')],
    ['union with a frame that is not a stream', (s) => s.union(fixed)],
    ['except', (s) => s.exceptAll(fixed)],
    ['monotonically_increasing_id', (s) => s.selectExpr('monotonically_increasing_id()')],
    ['GROUP BY', sql('WITH t AS (SELECT * FROM s) SELECT id FROM t GROUP BY id')],
    ['aggregation (count)', sql('SELECT * FROM (SELECT count(*) FROM s)')],
    ['DISTINCT', sql('SELECT DISTINCT id FROM s')],
    ['LIMIT', sql('SELECT * FROM s LIMIT 1')],
    ['subquery', sql('SELECT * FROM s WHERE id > (SELECT 1 FROM s)')],
    ['subquery', sql('SELECT * FROM range(3) WHERE id IN (SELECT id FROM s)')],
  ])('%s', async (name, build) => {
    const { root, input, checkpoint } = folders();
    const failure = await runOnce(build(byFile(spark, input)).writeStream.format('noop'), checkpoint).catch((e) => e);
    expect(failure.errorClass).toBe('UNSUPPORTED_FEATURE');
    expect(failure.detail).toContain(name);
    expect(failure.hint).toMatch(/foreachBatch.*MERGE/);
    expect(readdirSync(root)).toEqual(['in']);
  });

  test('and so are wrong calls', async () => {
    const { input, output, checkpoint } = folders();
    const stream = byFile(spark, input);
    expect(() => spark.readStream.format('kafka').load()).toThrow('format kafka is not supported');
    expect(() => stream.writeStream.outputMode('complete')).toThrow('complete is not supported');
    for (const [writer, message] of [
      [stream.writeStream.format('kafka'), 'format kafka is not supported'],
      [stream.writeStream.format('yt'), 'format yt is not supported'],
      [stream.writeStream.format('csv').option('singleFile', true), 'single file'],
      [stream.select('nope').writeStream, 'UNRESOLVED_COLUMN'],
      [fixed.writeStream, 'WRITE_STREAM_NOT_ALLOWED'],
      [spark.readStream.csv(input).writeStream, 'schema must be specified'],
      [byFile(spark, join(input, 'nope')).writeStream, 'PATH_NOT_FOUND'],
      [spark.readStream.option('maxFilesPerTrigger', 0).text(input).writeStream, 'at least 1'],
    ] as const)
      await expect(runOnce(writer, checkpoint, output)).rejects.toThrow(message);
    await expect(stream.writeStream.start(output)).rejects.toThrow('checkpointLocation');
    const triggered = (trigger: object) => stream.writeStream.trigger(trigger as never).start({ format: 'noop' });
    await expect(triggered({ continuous: '1 second' })).rejects.toThrow('continuous is not supported');
    for (const processingTime of ['soon', '1 month', -1])
      await expect(triggered({ processingTime })).rejects.toThrow('must be an interval');
    expect(spark.streams.active).toEqual([]);
  });
});

describe('a running query', () => {
  test.each([undefined, { processingTime: '20 milliseconds' }])('takes files as they arrive: %j', async (trigger) => {
    const [spark, { input }] = [session(), folders()];
    const events: unknown[] = [];
    spark.streams.addListener({
      onQueryStarted: ({ name }) => events.push(name),
      onQueryProgress: ({ progress }) => events.push(progress.numInputRows),
      onQueryTerminated: ({ exception }) => events.push(exception),
    });
    const writer = byFile(spark, input).writeStream.format('memory').queryName('seen');
    const query = await (trigger ? writer.trigger(trigger) : writer).start();
    await expect(writer.start()).rejects.toThrow('already active');
    expect([spark.streams.get(query.id), await spark.table('seen').count()]).toEqual([query, 0]);
    drop(input, 'a.csv', csvOf(1, 2));
    await query.processAllAvailable();
    drop(input, 'b.csv', csvOf(3));
    await query.processAllAvailable();
    expect(await idsIn(spark.table('seen'))).toEqual([1, 2, 3]);
    expect(JSON.parse(JSON.stringify(query.lastProgress))).toMatchObject({
      id: query.id,
      batchId: 1,
      sources: [{ startOffset: { files: 1 }, endOffset: { files: 2 } }],
    });

    expect([await query.awaitTermination(1), await spark.streams.awaitAnyTermination(1)]).toEqual([false, false]);
    await query.stop();
    expect([query.isActive, query.status.message, spark.streams.active]).toEqual([false, 'Stopped', []]);
    expect([await query.awaitTermination(), await spark.streams.awaitAnyTermination()]).toEqual([true, true]);
    expect(events).toEqual(['seen', 2, 1, null]);
  });

  test('can be stopped by its own function, whose batch then counts', async () => {
    const [spark, { input, checkpoint }] = [session(), folders()];
    for (const id of [1, 2]) drop(input, `${id}.csv`, csvOf(id));
    await runOnce(
      byFile(spark, input).writeStream.foreachBatch(() => spark.streams.active[0]!.stop()),
      checkpoint,
    );
    expect(await idsOf(byFile(spark, input), checkpoint)).toEqual([[2]]);
  });

  test('ends with its session, and leaves the batch that was cut short to the next run', async () => {
    const [spark, { input, output, checkpoint }] = [session(), folders()];
    drop(input, 'a.csv', csvOf(1));
    const stopping = udf((id: number) => {
      void spark.stop();
      return id;
    }, 'int');
    const query = await runOnce(
      byFile(spark, input).select(stopping(col('id')).as('id')).writeStream,
      checkpoint,
      output,
    );
    expect([query.exception(), query.lastProgress]).toEqual([undefined, undefined]);
    const next = session();
    await runOnce(byFile(next, input).writeStream, checkpoint, output);
    expect(await idsIn(next.read.parquet(output))).toEqual([1]);
  });

  test('fails if a statement fails that its function did not wait for', async () => {
    const [spark, { input, checkpoint }] = [session(), folders()];
    drop(input, 'a.csv', csvOf(1));
    const writer = byFile(spark, input).writeStream.foreachBatch(() => void spark.sql('DELETE FROM nowhere'));
    await expect(runOnce(writer, checkpoint)).rejects.toThrow('TABLE_OR_VIEW_NOT_FOUND');
    await expect(spark.streams.awaitAnyTermination()).rejects.toThrow('STREAM_FAILED');
    expect(await idsOf(byFile(spark, input), checkpoint)).toEqual([[1]]);
  });

  test("prints batches as Spark's console does, and calls a writer of rows", async () => {
    const [spark, { input }] = [session(), folders()];
    drop(input, 'a.csv', csvOf(1));
    const log = vi.spyOn(console, 'log').mockImplementation(() => {});
    await runOnce(byFile(spark, input).select('id').writeStream.format('console'));
    const printed = log.mock.calls.map(([, text]) => text);
    log.mockRestore();
    expect(printed).toEqual([`${'-'.repeat(43)}\nBatch: 0\n${'-'.repeat(43)}\n+---+\n| id|\n+---+\n|  1|\n+---+\n`]);

    const calls: unknown[] = [];
    const note = (...args: unknown[]) => calls.push(args);
    await runOnce(byFile(spark, input).writeStream.foreach({ open: note, process: note, close: note }));
    expect(calls).toEqual([[0, 0], [{ id: 1, name: 'name 1' }], [null]]);
  });
});
