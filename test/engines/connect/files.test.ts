import { randomUUID } from 'node:crypto';
import { closeSync, mkdtempSync, openSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir, userInfo } from 'node:os';
import { join, relative } from 'node:path';
import { afterAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { service } from '../../support/services.ts';
import { EMBEDDED, openSession } from '../../support/sessions.ts';

const [url, hdfs] = await Promise.all([service('spark'), service('hdfs')]);

describe.skipIf(!url)('files on a cluster', () => {
  const folder = mkdtempSync(join(tmpdir(), 'firesteel files-'));
  const [spark, local] = [openSession(url ?? EMBEDDED), openSession(EMBEDDED)];
  const failing = () => spark.range(0, 4, 1, 2).selectExpr('10 DIV (id - 3) AS id');
  afterAll(async () => {
    await Promise.all([spark.stop(), local.stop()]);
    rmSync(folder, { recursive: true });
  });

  function notices() {
    const write = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
    onTestFinished(() => write.mockRestore());
    return () => write.mock.calls.join('');
  }

  it("are written and read by the cluster, at a path relative to the client's folder", async () => {
    const said = notices();
    const path = relative(process.cwd(), join(folder, 'by day'));
    const frame = spark.range(0, 6, 1, 2).selectExpr('id', "concat('a=', id % 2) AS day");
    expect(await frame.write.partitionBy('day').parquet(path)).toMatchObject({ rows: 6, skipped: false, files: 4 });
    expect(readdirSync(path).sort()).toEqual(['_SUCCESS', 'day=a%3D0', 'day=a%3D1']);
    for (const reader of [spark, local])
      expect(await reader.read.parquet(path).orderBy('id').collect()).toEqual(await frame.collect());
    expect(said()).toBe('');
  });

  it.each([['here'], ...(hdfs ? [['on HDFS']] : [])])(
    'survive an overwrite that fails, and one from themselves, %s',
    async (place) => {
      const name = `overwritten-${randomUUID()}`;
      const path = place === 'here' ? join(folder, name) : `${hdfs.replace('http', 'webhdfs')}/tmp/${name}`;
      const removal = `${hdfs}/webhdfs/v1/tmp/${name}?op=DELETE&recursive=true&user.name=${userInfo().username}`;
      if (place !== 'here') onTestFinished(() => fetch(removal, { method: 'DELETE' }));
      await expect(failing().write.mode('ignore').parquet(path)).rejects.toThrow('DIVIDE_BY_ZERO');
      expect(await spark.range(3).write.mode('ignore').parquet(path)).toMatchObject({ rows: 3, skipped: false });
      await expect(failing().write.mode('overwrite').parquet(path)).rejects.toThrow('DIVIDE_BY_ZERO');
      await spark.read.parquet(path).selectExpr('id + 1 AS id').write.mode('overwrite').parquet(path);
      expect(await local.read.parquet(path).orderBy('id').collectArrays()).toEqual([[1n], [2n], [3n]]);
    },
  );

  it.each([
    ['a separator', 'name;price\nthé;2\nb;3\n', 'utf8', /Detected/],
    ['an encoding', '\ufeffname,price\nthé,2\nb,3\n', 'utf16le', /read here and sent/],
    ['a title', 'Prices of the week\n\nname,price\nthé,2\nb,3\n', 'utf8', /read here and sent/],
  ])('give the same rows as locally when %s is detected', async (what, text, encoding, notice) => {
    const said = notices();
    const path = join(folder, `${what}.csv`);
    writeFileSync(path, text, encoding);
    expect(await spark.read.option('header', true).csv(path).filter('price = 2').collect()).toEqual([
      { name: 'thé', price: '2' },
    ]);
    expect(said()).toMatch(notice);
  });

  it.skipIf(process.platform !== 'linux')('are sent from here when the cluster lacks them', async () => {
    const said = notices();
    // Each process has a /proc/self of its own.
    writeFileSync(join(folder, 'mine.json'), '{"a":1}\n');
    const descriptor = openSync(folder, 'r');
    onTestFinished(() => closeSync(descriptor));
    expect(await spark.read.json(`/proc/self/fd/${descriptor}/mine.json`).collect()).toEqual([{ a: 1n }]);
    expect(said()).toContain('the cluster does not have it');
  });

  it('that nobody has are named', async () => {
    await expect(spark.read.csv(join(folder, 'nowhere')).count()).rejects.toThrow(/PATH_NOT_FOUND.*nowhere/);
  });
});
