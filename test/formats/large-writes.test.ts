import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { Statement } from '../../src/engines/duckdb/run/statement.ts';
import { IntegerType } from '../../src/types/data-types.ts';
import { scratch, session } from './support.ts';

// Enough for several of DuckDB's row groups, which its threads may finish in any order.
const ROWS = 600_000;
const { path } = scratch();
const upTo = (count: number) => Array.from({ length: count }, (_, id) => id);
const idsByFile = (folder: string) =>
  readdirSync(folder)
    .filter((name) => name.startsWith('part-'))
    .sort()
    .map((name) => readFileSync(join(folder, name), 'utf8').split('\n').slice(0, -1).map(Number));
const firstDifference = (ids: number[], expected: number[]) =>
  ids.length === expected.length ? ids.findIndex((id, at) => id !== expected[at]) : 'length';

describe.each(['local[2]', 'local[8]'])('on %s', (master) => {
  const spark = session(master);
  const stored = async () => {
    const folder = path();
    await spark.range(ROWS).coalesce(1).write.parquet(folder);
    return spark.read.parquet(folder);
  };

  it('keeps the order of a partition in its file', async () => {
    const ids = await stored();
    const frames = [
      [ids, upTo(ROWS)],
      [ids.union(ids), [...upTo(ROWS), ...upTo(ROWS)]],
      [ids.orderBy(ids.col('id').desc()), upTo(ROWS).reverse()],
    ] as const;
    for (const [frame, expected] of frames) {
      const folder = path();
      await frame.coalesce(1).write.csv(folder);
      expect(idsByFile(folder).map((file) => firstDifference(file, expected))).toEqual([-1]);
    }
  });

  it('writes each row of a round robin once, in even files', async () => {
    const folder = path();
    await (await stored()).repartition(7).write.csv(folder);
    const files = idsByFile(folder);
    expect(files.map((file) => file.length).sort()).toEqual([85714, 85714, 85714, 85714, 85714, 85715, 85715]);
    const ids = files.flat().sort((a, b) => a - b);
    expect(firstDifference(ids, upTo(ROWS))).toBe(-1);
  });

  it('writes no empty file when a round robin has fewer rows than partitions', async () => {
    const folder = path();
    await spark.range(2).repartition(5).write.csv(folder);
    expect(idsByFile(folder)).toEqual([[0], [1]]);
  });

  it('spreads the rows of a round robin over every folder', async () => {
    const folder = path();
    await spark.range(8).selectExpr('id', 'id DIV 4 AS half').repartition(2).write.partitionBy('half').csv(folder);
    expect([0, 1].map((half) => idsByFile(join(folder, `half=${half}`)).length)).toEqual([2, 2]);
  });
});

describe("DuckDB's own threads", () => {
  const spark = session('local[2]');

  it.each([
    ['ends well', 'id', true],
    ['fails', '1 / (id - 5)', false],
  ])('give way to the partitions of a write, and come back when it %s', async (_, column, endsWell) => {
    const { run } = Statement.prototype;
    const coresLeft: unknown[] = [];
    const spy = vi.spyOn(Statement.prototype, 'run').mockImplementation(async function (sql) {
      coresLeft.push((await this.rows("SELECT current_setting('external_threads')", [IntegerType]))[0][0]);
      return run.call(this, sql);
    });
    const write = spark.range(0, 10, 1, 2).selectExpr(`${column} AS c`).write.parquet(path());
    expect(await write.then(Boolean, () => false)).toBe(endsWell);
    await spark.range(0, 10, 1, 1).write.parquet(path());
    spy.mockRestore();
    expect([coresLeft[0], coresLeft.at(-1)]).toEqual([2, 1]);
  });
});
