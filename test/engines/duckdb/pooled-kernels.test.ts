import { availableParallelism } from 'node:os';
import { setTimeout } from 'node:timers/promises';
import { sum, udf } from 'firesteel/functions';
import { afterAll, afterEach, describe, expect, test, vi } from 'vitest';
import { pool } from '../../../src/core/pool.ts';
import { recipeOf, runKernel } from '../../../src/engines/duckdb/run/kernel-task.ts';
import { PooledKernel } from '../../../src/engines/duckdb/run/pooled-kernel.ts';
import { EMBEDDED, openSession } from '../../support/sessions.ts';

const spark = openSession(EMBEDDED, { 'spark.sql.session.timeZone': 'Asia/Tokyo' });
afterAll(() => spark.stop());
afterEach(() => vi.restoreAllMocks());

const module = new URL('./fixtures/slow-udfs.mjs', import.meta.url);
const ROWS = 3 * 2048;
const ids = () => spark.range(0, ROWS, 1, 1);

test.each([
  'hash(id, array(string(id)), 1.5BD)',
  "from_json(concat('{\"a\":[', id, ']}'), 'a ARRAY<DECIMAL(9,2)>', map('mode', 'FAILFAST'))",
  "date_format(timestamp_seconds(id * 99999), 'QQQ yyyy HH zzz')",
  "CAST(concat(' 2024-1-', id + 1, ' 3:00') AS TIMESTAMP)",
  "regexp_replace(string(id * 11), '(\\\\d)\\\\1', '$1!')",
  "levenshtein(concat('é', id), 'é1')",
  'bround(id + 0.5D)',
])('a kernel that is made from its recipe gives the same %s', async (expression) => {
  const frame = spark.range(20).selectExpr(expression);
  const expected = await frame.collectArrays();
  const remade = vi.spyOn(PooledKernel.prototype, 'run').mockImplementation(async function (this: never, args) {
    const { kernel, origin, settings } = this;
    return runKernel.run(structuredClone({ recipe: recipeOf(kernel, origin, settings), args }));
  });
  expect(await frame.collectArrays()).toEqual(expected);
  expect(remade).toHaveBeenCalled();
});

describe('a UDF that is given as a module', () => {
  test('takes the default export, and can be named for SQL', async () => {
    spark.udf.register('shown', udf({ module }));
    expect(await spark.sql('SELECT shown(1.50BD)').collectArrays()).toEqual([['Decimal 1.50']]);
  });

  test.each([
    [{ module, export: 'absent' }, 'exports no function as `absent`'],
    [{ module: './no-such-file.mjs' }, 'cannot be loaded'],
  ])('fails the action if it cannot be loaded', async (given, message) => {
    await expect(ids().select(udf(given)('id')).collect()).rejects.toMatchObject({
      errorClass: 'CANNOT_LOAD_MODULE',
      message: expect.stringContaining(message),
    });
  });

  describe.skipIf(availableParallelism() < 2)('on several threads', () => {
    /** Repeats an action until the pool has a thread to take part in it. */
    async function withHelp<Result>(action: () => Promise<Result>): Promise<Result> {
      const sent = vi.spyOn(pool, 'run');
      for (;;) {
        // A promise of much work starts a thread, which then has to compile the sources.
        while (pool.idleThreads(runKernel, 1e6) === 0) await setTimeout(20);
        const result = await action();
        if (sent.mock.calls.length > 0) return result;
      }
    }

    test('gives each row its own result, in order', async () => {
      const place = udf({ module, export: 'place' }, 'id BIGINT, words ARRAY<STRING>, isMain BOOLEAN');
      const rows = await withHelp(() => ids().select(place('id')).collectArrays());
      const results = rows.map(([result]) => result as { id: bigint; words: string[]; isMain: boolean } | null);
      expect(results.map((result) => result && [result.id, result.words])).toEqual(
        Array.from({ length: ROWS }, (_, id) => (id % 7 === 0 ? null : [BigInt(id), [`w${id}`]])),
      );
      expect(new Set(results.flatMap((result) => result?.isMain ?? []))).toEqual(new Set([true, false]));
    }, 300_000);

    test('fails with the error that it threw', async () => {
      const refuse = udf({ module, export: 'refuse' }, 'bigint');
      const frame = spark.range(-ROWS, 2048, 1, 1).select(sum(refuse('id')));
      const error = await withHelp(() => frame.collect().catch((thrown) => thrown));
      expect(error.message).toMatch(/FAILED_EXECUTE_UDF.*`refuse` failed on .*2047.*Not this one/);
      expect(error.cause.constructor.name).toBe('Refusal');
    }, 300_000);

    test('is left to the main thread if no other can run it', async () => {
      const frame = ids().select(sum(udf({ module, export: 'shy' }, 'bigint')('id')));
      expect(await withHelp(() => frame.collectArrays())).toEqual([[BigInt((ROWS * (ROWS - 1)) / 2)]]);
    }, 300_000);
  });
});
