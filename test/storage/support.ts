import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { hdfs } from '../../sinks/hdfs/index.ts';
import { s3 } from '../../sinks/s3/index.ts';
import { Connectors } from '../../src/connector/connectors.ts';
import { Options } from '../../src/core/options.ts';
import { Settings } from '../../src/core/settings.ts';
import { commitFiles } from '../../src/storage/commit.ts';
import { listFiles } from '../../src/storage/listing.ts';
import { locate } from '../../src/storage/locate.ts';
import { readBytes } from '../../src/storage/read-bytes.ts';

let scratch: string | undefined;
let scratchFiles = 0;

export function temporaryPath() {
  scratch ??= realpathSync(mkdtempSync(join(process.env.FIRESTEEL_TEST_SCRATCH ?? tmpdir(), 'firesteel-storage-')));
  return join(scratch, `t${scratchFiles++}`);
}

export function removeTemporaryPaths() {
  if (scratch) rmSync(scratch, { recursive: true, force: true });
  scratch = undefined;
}

/** A new local folder with these files, each holding its own relative path. */
export function tree(...files) {
  const root = temporaryPath();
  mkdirSync(root);
  for (const file of files) {
    mkdirSync(dirname(join(root, file)), { recursive: true });
    writeFileSync(join(root, file), file);
  }
  return root;
}

/** Settings that every job gets, such as the address of a store. */
export const sharedConf = {};

export function newJob(conf = {}, signal = new AbortController().signal) {
  const notices = [];
  const settings = new Settings(
    new Options(Object.entries({ 'spark.sql.session.timeZone': 'UTC', ...sharedConf, ...conf })),
    2,
  );
  return { settings, signal, notices, notice: (line) => notices.push(line), progress() {}, temporaryPath, defer() {} };
}

const connectors = new Connectors({ fileSystems: { hdfs, webhdfs: hdfs, swebhdfs: hdfs, s3a: s3 } });

export const at = (url, job = newJob()) => locate(url, connectors, job);

/** Connectors under which `watched://x` is `url`, and each change to it goes through `around(step, run)`. */
function watching(url, around) {
  const provider = async (_, job) => {
    const { fileSystem, path } = await at(url, job);
    const get = (target, name) => {
      if (typeof target[name] !== 'function') return target[name];
      if (!['upload', 'makeDirectories', 'rename', 'remove'].includes(name)) return target[name].bind(target);
      return (...args) => around(`${name} ${args.join(' ')}`, () => target[name](...args));
    };
    return { path, fileSystem: new Proxy(fileSystem, { get }) };
  };
  return new Connectors({ fileSystems: { watched: provider } });
}

/** Writes a file for each text. A text such as `a=1/old` goes into that partition. */
export function write(url, mode, texts, { job = newJob(), options = {}, around, before, after } = {}) {
  const request = {
    format: 'text',
    path: around ? 'watched://x' : url,
    mode: mode === 'dynamic' ? 'overwrite' : mode,
    options: new Options(Object.entries({ partitionOverwriteMode: mode === 'dynamic' ? mode : 'static', ...options })),
    partitionBy: texts.some((text) => text.includes('=')) ? ['a'] : [],
    sortBy: [],
  };
  return commitFiles(request, around ? watching(url, around) : connectors, job, async (output) => {
    await before?.();
    for (const [partitionId, text] of texts.entries()) {
      const path = output.temporaryPath();
      await writeFile(path, text);
      await output.add(path, { partitionId, extension: '.txt', folder: /^(.*=.*)\//.exec(text)?.[1] });
    }
    await after?.();
  });
}

export function list(paths, { job = newJob(), options = {}, schema } = {}) {
  const request = { format: 'text', paths: [paths].flat(), options: new Options(Object.entries(options)), schema };
  return listFiles(request, connectors, job);
}

export const textOf = async (file, range) => Buffer.from(await readBytes(file, range)).toString();

/** The sorted texts of the files that a read sees, or undefined if the path is missing. */
export async function read(paths, settings) {
  try {
    return (await Promise.all((await list(paths, settings)).files.map((file) => textOf(file)))).sort();
  } catch (error) {
    if (error.errorClass !== 'PATH_NOT_FOUND') throw error;
  }
}

/** Every file under a path and every hidden folder, with no regard for commits. */
export async function stored(url, job) {
  const { fileSystem, path } = await at(url, job);
  const walk = async (folder) => {
    const entries = await fileSystem.list(folder);
    const isPlainFolder = (entry) => entry.isDirectory && !/\/\.[^/]*$/.test(entry.path);
    return (await Promise.all(entries.map((entry) => (isPlainFolder(entry) ? walk(entry.path) : entry.path)))).flat();
  };
  return (await walk(path)).map((file) => file.slice(path.length + 1).replace(/[\da-f-]{36}(?=[.-]c\d)/, 'ID'));
}

/** The error of a call that must fail. */
export const failure = (promise) =>
  promise.then(
    () => Promise.reject(new Error('It did not fail.')),
    (error) => error,
  );
