import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { describe, expect, it } from 'vitest';
import { SparkError } from '../../src/core/errors.ts';
import { at, failure, list, newJob, read, stored, textOf, tree, write } from './support.ts';

const WRITER = fileURLToPath(new URL('writer-process.ts', import.meta.url));

export function writeInProcess(task, wrapper = []) {
  const [command, ...args] = [...wrapper, process.execPath, '--import', 'tsx', WRITER, JSON.stringify(task)];
  const env = { ...process.env, FIRESTEEL_TEST_SCRATCH: tree() };
  return new Promise((resolve, reject) => {
    execFile(command, args, { env }, (error, stdout) => {
      if (error?.signal) resolve({ signal: error.signal });
      else if (error) reject(error);
      else resolve(JSON.parse(stdout));
    });
  });
}

export const OLD = ['a=1/old', 'a=2/old'];
export const NEW = ['a=2/new', 'a=3/new'];
export const AFTER = {
  overwrite: NEW,
  append: [...OLD, ...NEW].sort(),
  dynamic: ['a=1/old', ...NEW],
  errorifexists: NEW,
};

const isLeftOver = (path) => /(^|\/)\./.test(path);

/** `newFolder` gives the URL of a folder that does not exist yet. */
export function describeModes(newFolder, { appendFollowsOverwrite = false } = {}) {
  describe('save modes', () => {
    const before = { missing: undefined, empty: [], full: ['old'] };
    const cases = ['errorifexists', 'ignore', 'append', 'overwrite'].flatMap((mode) =>
      Object.keys(before).map((state) => [mode, state]),
    );

    it.each(cases)('%s on a path that is %s', async (mode, state) => {
      const folder = newFolder();
      const url = `${folder}/out`;
      const { fileSystem, path } = await at(url);
      if (state === 'empty') await fileSystem.makeDirectories(path);
      if (state === 'full') await write(url, 'append', ['old']);
      let ran = false;
      const writing = write(url, mode, ['new1', 'new2'], { before: () => (ran = true) });

      const declines = state !== 'missing' && (mode === 'errorifexists' || mode === 'ignore');
      if (!declines) expect(await writing).toEqual({ skipped: false, files: 2, bytes: 8 });
      else if (mode === 'ignore') expect(await writing).toMatchObject({ skipped: true });
      else expect((await failure(writing)).message).toContain(`[PATH_ALREADY_EXISTS] Path ${url} already exists`);
      expect(ran).toBe(!declines);
      const kept = mode === 'append' ? (before[state] ?? []) : [];
      expect(await read(url)).toEqual(declines ? before[state] : ['new1', 'new2', ...kept]);
      const files = await stored(folder);
      expect(files.filter(isLeftOver)).toEqual([]);
      expect(files.includes('out/_SUCCESS')).toBe(!declines || state === 'full');
    });

    it('replaces only the written partitions in dynamic mode', async () => {
      const url = newFolder();
      await write(url, 'dynamic', OLD);
      await write(url, 'dynamic', NEW);
      expect(await read(url)).toEqual(AFTER.dynamic);
      expect(await stored(url)).toEqual([
        '_SUCCESS',
        'a=1/part-00000-ID.c000.txt',
        'a=2/part-00000-ID.c000.txt',
        'a=3/part-00001-ID.c000.txt',
      ]);
    });

    it('overwrites a file, and does not append to one', async () => {
      const folder = newFolder();
      const { fileSystem, path } = await at(`${folder}/out`);
      await fileSystem.upload(`${tree('old')}/old`, path);
      expect((await failure(write(`${folder}/out`, 'append', ['new']))).message).toContain('is a file');
      expect((await failure(write(`${folder}/out/deeper`, 'append', ['new']))).message).toContain('is a file');
      await write(`${folder}/out`, 'overwrite', ['new']);
      expect(await stored(folder)).toEqual(['out/_SUCCESS', 'out/part-00000-ID-c000.txt']);
    });
  });

  describe('writes that run at once', () => {
    /** Holds each write until all have staged their files. */
    function together(url, mode, textsOfEach) {
      let arrived = 0;
      let release = () => {};
      const gate = new Promise((resolve) => (release = resolve));
      const after = () => (++arrived === textsOfEach.length ? release() : gate);
      return Promise.allSettled(textsOfEach.map((texts) => write(url, mode, texts, { after })));
    }
    const THREE = ['x', 'y', 'z'].map((name) => [`a=1/${name}`, `a=2/${name}`]);
    const statuses = (outcomes) => outcomes.map(({ status, reason }) => reason?.errorClass ?? reason ?? status).sort();

    it.each([[[]], [OLD]])('lands every append on %j', async (old) => {
      const folder = newFolder();
      if (old.length > 0) await write(`${folder}/out`, 'append', old);
      expect(statuses(await together(`${folder}/out`, 'append', THREE))).toEqual(Array(3).fill('fulfilled'));
      expect(await read(`${folder}/out`)).toEqual([...old, ...THREE.flat()].sort());
      expect((await stored(folder)).filter(isLeftOver)).toEqual([]);
    });

    it('lets one creator win', async () => {
      const folder = newFolder();
      const outcomes = await together(`${folder}/out`, 'errorifexists', THREE);
      expect(statuses(outcomes)).toEqual(['PATH_ALREADY_EXISTS', 'PATH_ALREADY_EXISTS', 'fulfilled']);
      expect(await read(`${folder}/out`)).toEqual(THREE[outcomes.findIndex(({ status }) => status === 'fulfilled')]);
      expect(await stored(folder)).toHaveLength(3);
    });

    it.each(['overwrite', 'dynamic'])('keeps one of several writes in %s mode, whole', async (mode) => {
      const folder = newFolder();
      await write(`${folder}/out`, 'append', ['a=1/old']);
      expect(statuses(await together(`${folder}/out`, mode, THREE))).toEqual(Array(3).fill('fulfilled'));
      expect(THREE).toContainEqual(await read(`${folder}/out`));
      expect(await stored(folder)).toHaveLength(3);
    });

    if (!appendFollowsOverwrite)
      it('fails an append whose target is overwritten meanwhile', async () => {
        const url = newFolder();
        await write(url, 'append', OLD);
        const after = () => write(url, 'overwrite', NEW);
        expect((await failure(write(url, 'append', ['a=9/late'], { after }))).errorClass).toBe('CONCURRENT_WRITE');
        expect(await read(url)).toEqual(NEW);
      });
  });
}

/** On HDFS, the client's tests lose real answers in place of `simulatesLostAnswers`. */
export function describeCrashes(newFolder, { simulatesLostAnswers = false } = {}) {
  async function prepared(mode) {
    const folder = newFolder();
    const url = `${folder}/out`;
    if (mode !== 'errorifexists') await write(url, 'append', OLD);
    return { folder, url, old: mode === 'errorifexists' ? undefined : OLD };
  }

  async function expectTidiedUp(folder, data) {
    await write(`${folder}/out`, 'append', ['a=9/next']);
    const expected = [...(data ?? []), 'a=9/next'];
    expect(await read(`${folder}/out`)).toEqual(expected);
    // What Spark, which knows nothing of journals, would find.
    expect((await stored(folder)).filter((path) => path !== 'out/_SUCCESS')).toHaveLength(expected.length);
  }

  const cut = () => new SparkError('FILE_SYSTEM_ERROR', 'The test cut it.');

  describe.each(Object.keys(AFTER))('a write in %s mode', (mode) => {
    it('leaves the old data or the new when it dies before any one step, and the next write tidies up', async () => {
      const seen = [];
      for (let fatal = 0, steps = 1; fatal < steps; fatal++) {
        const { folder, url, old } = await prepared(mode);
        steps = 0;
        const around = async (_, run) => (steps++ >= fatal ? Promise.reject(cut()) : run());
        const succeeded = await write(url, mode, NEW, { around }).then(Boolean, () => false);
        const data = succeeded ? AFTER[mode] : old;
        expect(await read(url), `step ${fatal}`).toEqual(data);
        expect(await read(`${url}/a=2`)).toEqual(data?.filter((text) => text.startsWith('a=2')));
        expect(await read(`${folder}/o*/*/*.txt`)).toEqual(data);
        await expectTidiedUp(folder, data);
        seen.push(succeeded);
      }
      expect(seen.indexOf(true)).toBeGreaterThan(5);
    });

    if (simulatesLostAnswers) {
      it('reports the truth when any one step takes effect and then fails', async () => {
        let failures = 0;
        for (let fatal = 0, steps = 1; fatal < steps; fatal++) {
          const { folder, url, old } = await prepared(mode);
          steps = 0;
          const around = (_, run) => (steps++ === fatal ? run().then(() => Promise.reject(cut())) : run());
          const { message } = await write(url, mode, NEW, { around }).catch((error) => error);
          if (message) expect(message, `step ${failures++}`).toContain(`This write changed no data in ${url}.`);
          expect(await read(url), `step ${fatal}`).toEqual(message ? old : AFTER[mode]);
          expect((await stored(folder)).filter(isLeftOver)).toEqual([]);
        }
        expect(failures).toBeGreaterThan(4);
      });
    }

    it('passes on the error of a failed query, and changes nothing', async () => {
      const { folder, url, old } = await prepared(mode);
      const files = await stored(folder);
      const error = new Error('bad row');
      expect(await failure(write(url, mode, NEW, { after: () => Promise.reject(error) }))).toBe(error);
      expect([await read(url), await stored(folder)]).toEqual([old, files]);
    });
  });

  describe('a process that gets SIGKILL', () => {
    it.each([
      ['overwrite', '^rename .*_old-0$'],
      ['append', '^rename .*part-00000'],
    ])('in mid-%s leaves the old data', async (mode, killAfter) => {
      const { folder, url } = await prepared(mode);
      expect(await writeInProcess({ url, mode, texts: NEW, killAfter })).toEqual({ signal: 'SIGKILL' });
      expect((await stored(folder)).some(isLeftOver)).toBe(true);
      expect(await read(url)).toEqual(OLD);
      const job = newJob();
      expect((await failure(write(url, 'errorifexists', NEW, { job }))).errorClass).toBe('PATH_ALREADY_EXISTS');
      expect(job.notices).toEqual([`An earlier write to ${url} was cut short. Its changes have been undone.`]);
      expect(await stored(folder)).toHaveLength(3);
    });
  });

  describe('after a cut swap', () => {
    async function cutSwap() {
      const { folder, url } = await prepared('overwrite');
      let isDead = false;
      const around = async (step, run) => {
        if (isDead) throw cut();
        isDead = step.endsWith('_old-0');
        return run();
      };
      expect((await failure(write(url, 'overwrite', NEW, { around }))).message).toContain('the old data or the new');
      expect((await stored(folder)).every(isLeftOver)).toBe(true);
      return { folder, url };
    }

    it('overwrites the dataset from itself', async () => {
      const { folder, url } = await cutSwap();
      const { files } = await list(url);
      expect(files.map((file) => file.partitionValues)).toEqual([[1], [2]]);
      const after = async () => expect(await Promise.all(files.map((file) => textOf(file)))).toEqual(OLD);
      await write(url, 'overwrite', NEW, { after });
      expect([await read(url), (await stored(folder)).length]).toEqual([NEW, 3]);
    });

    it('restores the dataset before a write into one of its partitions', async () => {
      const { url } = await cutSwap();
      await write(`${url}/a=2`, 'overwrite', ['mine']);
      expect(await read(url)).toEqual(['a=1/old', 'mine']);
    });

    it('keeps the old data aside if another program has taken the path', async () => {
      const { folder, url } = await cutSwap();
      const { fileSystem, path } = await at(url);
      await fileSystem.upload(`${tree('theirs')}/theirs`, `${path}/theirs`);
      const job = newJob();
      await write(url, 'append', ['new'], { job });
      expect(await read(url)).toEqual(['new', 'theirs']);
      const [displaced] = (await stored(folder)).filter(isLeftOver);
      expect(job.notices[0]).toContain(`is kept in ${folder}/${displaced}`);
      expect(await read(`${folder}/${displaced}`)).toEqual(OLD);
    });
  });

  describeReaders(newFolder);
}

export function describeReaders(newFolder) {
  it.each(['overwrite', 'append', 'dynamic'])('shows a reader whole writes while %s goes on', async (mode) => {
    const url = newFolder();
    const texts = ['a=1/x', 'a=2/x', 'a=3/x'];
    await write(url, mode, texts);
    let isWriting = true;
    const writer = async () => {
      for (let round = 0; round < Number(process.env.FIRESTEEL_SOAK ?? 8); round++) await write(url, mode, texts);
    };
    const reader = async () => {
      do {
        const { files } = await list(url);
        const writes = new Set(files.map(({ path }) => /part-\d+-(.{36})/.exec(path)[1]));
        expect(files).toHaveLength(3 * (mode === 'append' ? Math.max(1, writes.size) : 1));
        if (mode !== 'append') expect(writes.size).toBe(1);
      } while (isWriting);
    };
    await Promise.all([writer().finally(() => (isWriting = false)), reader(), reader()]);
  });
}
