import { writeFileSync } from 'node:fs';
import { afterAll, afterEach, describe, expect, it, vi } from 'vitest';
import { describeModes } from '../../storage/commit-suite.ts';
import { at, failure, newJob, read, removeTemporaryPaths, stored, tree, write } from '../../storage/support.ts';
import { orSkip, privateService } from '../../support/services.ts';
import { setSafeMode, siteXml, startHttpFs, TRUSTS_HTTPFS } from './servers.ts';
import { asHdfsUrl, ODD_NAMES, testPaths } from './support.ts';

const settings = { ...TRUSTS_HTTPFS, 'dfs.ls.limit': 3 };
const cluster = await privateService('hdfs', { highAvailability: true, settings });
const httpFs = cluster && (await orSkip('HttpFS', startHttpFs(cluster.rpcUrl)));
const paths = testPaths();

afterEach(() => vi.unstubAllEnvs());
afterAll(async () => {
  await Promise.all([httpFs?.stop(), cluster?.stop()]);
  removeTemporaryPaths();
});

async function expectPagedListing(origin) {
  const url = asHdfsUrl(origin) + paths.next();
  const { fileSystem, path } = await at(url);
  for (const name of ODD_NAMES) await fileSystem.upload(`${tree(name)}/${name}`, `${path}/${name}`);
  expect(await read(url)).toEqual(ODD_NAMES.toSorted());
  expect(await fileSystem.list(path, 'a')).toHaveLength(7);
  expect(await fileSystem.list(path, 't=1')).toHaveLength(1);
}

describe.skipIf(!httpFs)('HttpFS', () => {
  describeModes(() => asHdfsUrl(httpFs.url) + paths.next());

  it('lists odd names in pages', () => expectPagedListing(httpFs.url));

  it('names a lack of permission', async () => {
    const job = newJob({ 'firesteel.hdfs.user': 'guest' });
    const error = await failure(write(`${asHdfsUrl(httpFs.url)}/out`, 'append', ['x'], { job }));
    expect(error.message).toMatch(/^\[PERMISSION_DENIED\].*user=guest/);
  });
});

describe.skipIf(!cluster)('two NameNodes', () => {
  function useConfiguration() {
    const folder = tree();
    const [first, second] = cluster.nameNodeUrls.map((url) => new URL(url).host);
    writeFileSync(`${folder}/core-site.xml`, siteXml({ 'fs.defaultFS': 'hdfs://lake' }));
    const nameNodes = { 'dfs.namenode.http-address.lake.a': second, 'dfs.namenode.http-address.lake.b': first };
    writeFileSync(`${folder}/hdfs-site.xml`, siteXml({ 'dfs.ha.namenodes.lake': 'a,b', ...nameNodes }));
    vi.stubEnv('HADOOP_CONF_DIR', folder);
  }

  it('lists odd names in pages', () => expectPagedListing(cluster.url));

  it('finds the active one behind a name service', async () => {
    useConfiguration();
    const path = paths.next();
    await write(`hdfs://lake${path}`, 'append', ['x']);
    for (const prefix of ['hdfs://', 'webhdfs://lake']) expect(await read(prefix + path)).toEqual(['x']);
  });

  it('says so when the only address is a standby', async () => {
    const error = await failure(read(`${asHdfsUrl(cluster.nameNodeUrls[1])}/tmp`));
    expect(error.message).toContain(`${cluster.nameNodeUrls[1]} (it is a standby)`);
  });

  it('keeps the old data when safe mode begins in mid-swap, and writes again after it', async () => {
    const folder = asHdfsUrl(cluster.url) + paths.next();
    const url = `${folder}/out`;
    await write(url, 'append', ['old']);
    const around = async (step, run) => {
      const result = await run();
      if (step.endsWith('_old-0')) await setSafeMode(cluster.rpcUrl, 'enter', tree());
      return result;
    };
    try {
      expect((await failure(write(url, 'overwrite', ['new'], { around }))).message).toContain('[HDFS_SAFE_MODE]');
      expect(await read(url)).toEqual(['old']);
      for (const origin of [cluster.url, httpFs?.url ?? cluster.url]) {
        const { message } = await failure(write(url.replace(/.*:\d+/, asHdfsUrl(origin)), 'append', ['new']));
        expect(message).toContain('is in safe mode. This write changed no data in');
      }
    } finally {
      await setSafeMode(cluster.rpcUrl, 'leave', tree());
    }
    await write(url, 'append', ['next']);
    expect([await read(url), (await stored(folder)).length]).toEqual([['next', 'old'], 3]);
  });

  it('finishes a swap across the death of the active one', async () => {
    useConfiguration();
    const path = paths.next();
    await write(`hdfs://lake${path}`, 'append', ['old']);
    let failingOver: Promise<void> | undefined;
    const around = async (step, run) => {
      const result = await run();
      if (step.endsWith('_old-0')) {
        await cluster.kill('namenode-0');
        failingOver = cluster.failOverTo(1);
      }
      return result;
    };
    const job = newJob({ 'firesteel.hdfs.retrySeconds': 100 });
    await write(`hdfs://lake${path}`, 'overwrite', ['new'], { around, job });
    await failingOver;
    expect(await read(asHdfsUrl(cluster.nameNodeUrls[1]) + path)).toEqual(['new']);
  });
});
