import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, mkdirSync, readdirSync, readlinkSync, renameSync, symlinkSync } from 'node:fs';
import { rm, utimes, writeFile } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { afterAll, afterEach, describe, expect, it, vi } from 'vitest';
import { localFileSystem } from '../../src/storage/local-file-system.ts';
import { describeCrashes, describeModes, writeInProcess } from './commit-suite.ts';
import { failure, list, newJob, read, removeTemporaryPaths, stored, temporaryPath, tree, write } from './support.ts';

afterAll(removeTemporaryPaths);
afterEach(() => vi.unstubAllEnvs());

describeModes(temporaryPath);
describeCrashes(temporaryPath, { simulatesLostAnswers: true });

describe('paths that are never overwritten', () => {
  it('knows the root, homes and the working directory', async () => {
    const paths = ['/', '/home/someone', process.cwd(), dirname(process.cwd()), `${process.cwd()}/out`];
    expect((await Promise.all(paths.map(localFileSystem.protectedAs))).map(Boolean)).toEqual([
      ...[true, true, true, true],
      false,
    ]);
  });

  it('refuses the home folder under any spelling, and allows an append to it', async () => {
    const root = tree('home/keep');
    vi.stubEnv('HOME', `${root}/home`);
    symlinkSync(`${root}/home`, `${root}/link`);
    for (const url of [`${root}/home`, `${root}/home/x/..`, `${root}/link`, `file://${root}/home/`, root]) {
      expect((await failure(write(url, 'overwrite', ['new']))).errorClass).toBe('UNSAFE_OVERWRITE');
    }
    await write(`${root}/home`, 'append', ['new']);
    expect(await read(`${root}/home`)).toEqual(['home/keep', 'new']);
  });
});

it('writes through a symbolic link and keeps it, even one that leads nowhere yet', async () => {
  const root = tree();
  symlinkSync('disk/data', `${root}/out`);
  await write(`${root}/out`, 'errorifexists', ['old']);
  await write(`${root}/out`, 'overwrite', ['new']);
  expect([readlinkSync(`${root}/out`), await read(`${root}/disk/data`)]).toEqual(['disk/data', ['new']]);
});

it('takes a name of the greatest length, and leaves _SUCCESS out on request', async () => {
  const url = `${tree()}/${'n'.repeat(255)}`;
  const options = { 'mapreduce.fileoutputcommitter.marksuccessfuljobs': false };
  for (const mode of ['overwrite', 'overwrite', 'append']) await write(url, mode, ['x'], { options });
  expect(await stored(url)).toEqual(['part-00000-ID-c000.txt', 'part-00000-ID-c000.txt']);
});

it('commits nothing once it is cancelled', async () => {
  const folder = tree();
  const cancel = new AbortController();
  const reason = new Error('cancelled');
  const job = newJob({}, cancel.signal);
  expect(await failure(write(`${folder}/out`, 'append', ['x'], { job, after: () => cancel.abort(reason) }))).toBe(
    reason,
  );
  expect(readdirSync(folder)).toEqual([]);
});

it('never commits the rest of its files after its staging folder was removed', async () => {
  const folder = tree();
  const around = async (step, run) => {
    const result = await run();
    if (/^upload .*part-00000/.test(step)) await rm(`${folder}/${readdirSync(folder)[0]}`, { recursive: true });
    return result;
  };
  const job = newJob({ 'firesteel.files.parallelUploads': 1 });
  const error = await failure(write(`${folder}/out`, 'append', ['x', 'y', 'z'], { job, around }));
  expect([error.errorClass, existsSync(`${folder}/out`)]).toEqual(['CONCURRENT_WRITE', false]);
});

it.each([
  ['overwrite', /_old-0$/, '..'],
  ['append', /^rename .*part-00000/, '.'],
])('stops a slow %s that another write took for dead and undid', async (mode, pauseAfter, stagingArea) => {
  const url = `${tree('out/old')}/out`;
  const around = async (step, run) => {
    const result = await run();
    if (!pauseAfter.test(step)) return result;
    const folder = resolve(url, stagingArea);
    await utimes(`${folder}/${readdirSync(folder)[0]}`, 0, 0);
    await write(url, 'ignore', ['other']);
    return result;
  };
  expect((await failure(write(url, mode, ['x', 'y'], { around }))).errorClass).toBe('CONCURRENT_WRITE');
  expect(await stored(dirname(url))).toEqual(['out/old']);
});

it('shows a reader the old files of a cut dynamic overwrite with their extensions and partitions', async () => {
  const url = tree('a=1/old.csv.gz');
  let isDead = false;
  const around = async (step, run) => {
    if (isDead) throw new Error('dead');
    isDead = step.includes('_old-0');
    return run();
  };
  await failure(write(url, 'dynamic', ['a=1/new'], { around }));
  const { files } = await list(url);
  expect(files).toMatchObject([{ path: expect.stringMatching(/_old-0\.csv\.gz$/), partitionValues: [1] }]);
});

it('loses nothing when a swap dies after it moved a second version away', async () => {
  const folder = tree('out/first');
  let isDead = false;
  const around = async (step, run) => {
    if (isDead) throw new Error('dead');
    const result = await run();
    if (step.endsWith('_old-0')) renameSync(tree('second'), `${folder}/out`);
    isDead = step.endsWith('_old-1');
    return result;
  };
  await failure(write(`${folder}/out`, 'overwrite', ['new'], { around }));
  expect(await read(`${folder}/out`)).toEqual(['second']);
  await write(`${folder}/out`, 'ignore', ['other']);
  expect([await read(`${folder}/out`), await read(`${folder}/.displaced-*`)]).toEqual([['second'], ['out/first']]);
});

describe('version 1 of the staging folder, as another machine left it', () => {
  const STAGING = '.firesteel-in-v1-0123456789abcdef-1-00ff';

  async function cutDynamicOverwrite(journal = '{"added":["a=1/part-new"],"retired":["a=1/part-old"]}') {
    const root = tree('a=1/part-old', 'a=1/part-new', 'a=2/part-old');
    mkdirSync(`${root}/${STAGING}`);
    renameSync(`${root}/a=1/part-old`, `${root}/${STAGING}/_old-0`);
    await writeFile(`${root}/${STAGING}/_journal`, journal);
    return root;
  }

  it('is left alone while its heartbeat is fresh, and undone after', async () => {
    const root = await cutDynamicOverwrite();
    await write(root, 'append', ['a=3/x']);
    expect(readdirSync(root)).toContain(STAGING);
    const silentSince = new Date(Date.now() - 61_000);
    await utimes(`${root}/${STAGING}`, silentSince, silentSince);
    expect(await read(root)).toEqual(['a=1/part-old', 'a=2/part-old', 'a=3/x']);
    await write(root, 'ignore', ['x']);
    expect(await stored(root)).toEqual(['_SUCCESS', 'a=1/part-old', 'a=2/part-old', 'a=3/part-00000-ID.c000.txt']);
  });

  it.each(['{"added":["../part-x"],"retired":[]}', '{"added":[],"retired":["/etc"]}', '{"add'])(
    'is refused with the journal %s',
    async (journal) => {
      expect((await failure(read(await cutDynamicOverwrite(journal)))).errorClass).toBe('DAMAGED_COMMIT_JOURNAL');
    },
  );

  it('is told from a later version', async () => {
    const error = await failure(read(tree('part-0', '.firesteel-in-v2-anything/x')));
    expect(error.errorClass).toBe('UNKNOWN_STAGING_VERSION');
  });
});

it.skipIf(!process.getuid)('names a lack of permission, and keeps the data', async () => {
  const folder = tree('out/old');
  chmodSync(dirname(folder), 0o755);
  chmodSync(folder, 0o555);
  const outcome = await writeInProcess({ url: `${folder}/out`, mode: 'overwrite', texts: ['new'], user: 65_534 });
  chmodSync(folder, 0o755);
  expect(outcome.message).toContain(`[PERMISSION_DENIED] Cannot write in ${folder}: permission denied.`);
  expect(outcome.data).toEqual(['out/old']);
});

// A mount namespace of its own gives the writer a real, small disk.
const onSmallDisk = (folder) => [
  'unshare',
  '-rm',
  'sh',
  '-c',
  'mount -t tmpfs -o size=256k none "$0" && exec "$@"',
  folder,
];

it('names a full disk, keeps the data and frees what it took', async ({ skip }) => {
  const folder = tree();
  const [command, ...args] = onSmallDisk(folder);
  skip(spawnSync(command, [...args, 'true']).status !== 0, 'This system has no mount namespaces.');
  const task = { url: `${folder}/out`, old: ['old'], mode: 'overwrite', texts: ['x', 'y', 'z'], repeat: 100_000 };
  const outcome = await writeInProcess(task, onSmallDisk(folder));
  expect(outcome.message).toContain(
    `[DISK_FULL] Cannot write ${folder}/out: the local disk is full. This write changed`,
  );
  expect(outcome).toMatchObject({ data: ['old'], stored: ['out/_SUCCESS', 'out/part-00000-ID-c000.txt'] });
});
