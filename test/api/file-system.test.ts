import { randomUUID } from 'node:crypto';
import { existsSync, readdirSync, symlinkSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { udf } from 'firesteel/functions';
import { afterAll, describe, expect, it } from 'vitest';
import { confFor, minio, newFolder } from '../sinks/s3/support.ts';
import { scratchFolder } from '../support/processes.ts';
import { service } from '../support/services.ts';
import { EMBEDDED, openSession } from '../support/sessions.ts';

const hdfs = await service('hdfs');
const spark = openSession(EMBEDDED, minio ? confFor(minio) : {});
afterAll(() => spark.stop());

const save = (url) => spark.range(0, 4, 1, 1).selectExpr('id', 'id % 2 odd').write.partitionBy('odd').json(url);
const names = async (listing) => (await listing).map(({ name }) => name.replace(/-.*/, ''));

const places = [
  ['a disk', scratchFolder],
  hdfs && ['HDFS', () => `${hdfs.replace('http', 'webhdfs')}/tmp/${randomUUID()}`],
  minio && ['S3', newFolder],
].filter(Boolean);

it.each(places)('lists, tests and deletes paths on %s', async (_, folder) => {
  const { fs } = spark;
  const url = `${folder()}/sales`;
  expect([await fs.exists(url), await fs.delete(url)]).toEqual([false, false]);
  await expect(fs.list(url)).rejects.toMatchObject({ errorClass: 'PATH_NOT_FOUND' });
  await save(url);
  expect(await fs.status(url)).toMatchObject({ path: url, name: 'sales', isDirectory: true, size: 0 });
  expect(await names(fs.list(url))).toEqual(['_SUCCESS', 'odd=0', 'odd=1']);
  expect(await names(fs.list(`${url}/odd=*`))).toEqual(['odd=0', 'odd=1']);
  expect(await names(fs.list(url, { recursive: true }))).toEqual(['_SUCCESS', 'part', 'part']);
  const [file] = await fs.list(`${url}/odd=1`);
  expect(file).toMatchObject({ isDirectory: false, size: 18, modified: expect.any(Date) });
  expect(await spark.read.json(file.path).count()).toBe(2);

  expect([await fs.delete(file.path), await fs.exists(file.path), await fs.delete(`${url}/*`)]).toEqual([
    true,
    false,
    false,
  ]);
  await expect(fs.delete(url)).rejects.toMatchObject({ errorClass: 'DIRECTORY_NOT_EMPTY' });
  expect([await fs.delete(url, { recursive: true }), await fs.exists(url)]).toEqual([true, false]);
});

it('deletes a link and not what it leads to, and lists past a loop of links', async () => {
  const folder = scratchFolder();
  await save(`${folder}/sales`);
  symlinkSync(folder, `${folder}/loop`);
  expect(await spark.fs.list(folder, { recursive: true })).toHaveLength(3);
  expect(await spark.fs.delete(`${folder}/loop`, { recursive: true })).toBe(true);
  expect(existsSync(`${folder}/sales/_SUCCESS`)).toBe(true);
  await spark.fs.delete(`${folder}/sales`, { recursive: true });
  expect(readdirSync(folder)).toEqual([]);
});

it('never deletes a home folder', async () => {
  const [folder, home] = [scratchFolder(), process.env.HOME];
  process.env.HOME = folder;
  const error = await spark.fs.delete(folder, { recursive: true }).catch((failure) => failure);
  process.env.HOME = home;
  expect([error.errorClass, existsSync(folder)]).toEqual(['UNSAFE_DELETE', true]);
});

describe.each([EMBEDDED, await service('spark')].filter(Boolean))('inputFiles on %s', (master) => {
  it('gives each file once, whatever the filters, also below JavaScript', async () => {
    const [url, session] = [`${scratchFolder()}/a b`, openSession(master)];
    try {
      await save(url);
      const files = (await spark.fs.list(`${url}/*/part-*`)).map(({ path }) => pathToFileURL(path).href);
      const frame = session.read.schema('id LONG, odd INT').json(url);
      expect((await frame.where('odd = 1').union(frame).inputFiles()).sort()).toEqual(files);
      expect((await frame.select(udf((id) => id, 'long')(frame.col('id'))).inputFiles()).sort()).toEqual(files);
      expect(await session.range(1).inputFiles()).toEqual([]);
    } finally {
      await session.stop();
    }
  });
});
