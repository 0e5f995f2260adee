import { once } from 'node:events';
import { SparkApp, type SparkSession } from 'firesteel';
import { describe, expect, it } from 'vitest';
import { hdfs } from '../../sinks/hdfs/index.ts';
import { parseProperties } from '../../src/cli/submit/properties.ts';
import { openCluster } from '../sinks/ytsaurus/cluster.ts';
import { CLI, start } from '../support/processes.ts';
import { service } from '../support/services.ts';
import { AWKWARD_ARGS, firesteel, REPORTER, scratch } from './command.ts';

const write = scratch();
const reporter = write('reporter.ts', REPORTER);
const cluster = await openCluster();
const [hdfsUrl, sparkUrl] = await Promise.all([service('hdfs'), service('spark')]);

const submit = (...args) => firesteel(['submit', ...args]);

describe('SparkApp', () => {
  it('stops its session, although doRun throws', async () => {
    let session: SparkSession;
    class Failing extends SparkApp {
      configure(builder) {
        return builder.master('local[7]');
      }
      async doRun(args, spark) {
        session = spark;
        throw new Error(`${args} ${await spark.range(3).count()}`);
      }
    }
    await expect(new Failing().run(['rows:'])).rejects.toThrow('rows: 3');
    expect(session.isStopped).toBe(true);
  });
});

describe('firesteel submit', () => {
  it("passes arguments untouched, and settings in spark-submit's order", async () => {
    const properties = write('spark.conf', 'spark.master local[5]\na = file\nb: file\nspark.app.name file\n');
    const flags = [
      '--properties-file',
      properties,
      '-c',
      'b=conf=1',
      '--name',
      'flag',
      '--conf',
      'spark.app.name=conf',
    ];
    const { code, stdout } = await submit(...flags, reporter, ...AWKWARD_ARGS);
    expect(JSON.parse(stdout)).toEqual({
      args: AWKWARD_ARGS,
      master: 'local[5]',
      conf: { a: 'file', b: 'conf=1', 'spark.app.name': 'flag' },
    });
    expect(code).toBe(0);
  });

  const opinionated = write(
    'opinionated.mjs',
    `import { SparkSession } from 'firesteel';
    const spark = SparkSession.builder.master('local[*]').config('a', 'code').getOrCreate();
    console.log(spark.master, spark.conf.get('a'), await spark.range(3).count());`,
  );

  it("lets the program's own settings win", async () => {
    expect((await submit('--master', 'local[3]', '--conf', 'a=flag', opinionated)).stdout).toBe('local[*] code 3\n');
  });

  it.skipIf(!sparkUrl)('moves a program that names a local master to Spark', async () => {
    expect((await submit('--master', sparkUrl, opinionated)).stdout).toBe(`${sparkUrl} code 3\n`);
  });

  const several = write(
    'several.ts',
    `import { SparkApp, type SparkSession } from 'firesteel';
    import { Word } from './lib/words.js';
    import { twice } from './lib';
    export class First extends SparkApp { doRun() { console.log(Word.First); } }
    export class Second extends SparkApp {
      constructor(private readonly word = Word.Second) { super(); }
      doRun() { console.log(twice(this.word)); }
    }
    export function main(args: string[]) { process.exitCode = Number(args[0]); }`,
  );
  write('lib/words.ts', "export enum Word { First = 'one', Second = 'two' }");
  write('lib/index.ts', 'export const twice = <T extends string>(word: T) => word + word;');

  it('runs the export that --class names', async () => {
    expect(await submit('--class', 'com.example.Second', several)).toMatchObject({
      code: 0,
      stdout: 'twotwo\n',
      stderr: '',
    });
    expect((await submit('--class', 'main', several, '42')).code).toBe(42);
    expect(await submit('--class', 'Third', several)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('It exports: First, Second, main.'),
    });
    expect(await submit(several)).toMatchObject({ code: 1, stderr: expect.stringContaining('--class: First, Second') });
  });

  it.each([[[]], [['--class', 'Reporter']]])('runs once a module that runs itself, with %j', async (flags) => {
    const { stdout } = await submit(...flags, write('eager.ts', `${REPORTER}\nawait new Reporter().run(['own']);`));
    expect(JSON.parse(stdout).args).toEqual(['own']);
  });

  it('gives this copy of Firesteel to CommonJS', async () => {
    const path = write(
      'old.cjs',
      "const { col } = require('firesteel/functions'); console.log(typeof col, process.argv.slice(2));",
    );
    expect((await submit(path, 'x')).stdout).toBe("function [ 'x' ]\n");
  });

  it('shows an error with its line, and its stack only with --debug', async () => {
    const path = write('throws.ts', "type T = 1;\nfunction inner(): T { throw new Error('no luck'); }\ninner();");
    const { code, stderr } = await submit(path);
    expect(stderr).toMatch(/^firesteel: throws.ts failed: no luck\n {4}at inner \(.*throws.ts:2:\d+\)\n$/);
    expect(code).toBe(1);
    expect((await submit('--debug', path)).stderr).toContain('throws.ts:3');
    expect((await submit(write('typo.ts', '\nconst = 1'))).stderr).toMatch(/typo.ts.*\(2:/);
  });

  it('passes a signal on', async () => {
    const { child, done } = start(process.execPath, [
      CLI,
      'submit',
      write('waits.js', "console.log('up'); setInterval(() => {}, 1000);"),
    ]);
    await once(child.stdout, 'data');
    child.kill('SIGTERM');
    expect((await done).code).toBe(143);
  });

  it('names the flags that have no meaning, and hides secrets', async () => {
    const flags = [
      '--jars',
      'a.jar',
      '--driver-java-options',
      '-Dx=1',
      '--supervise',
      '--no-local-files',
      '--num-executors=2',
      '-v',
    ];
    const { code, stderr } = await submit(
      ...flags,
      '--conf',
      'es.net.http.auth.pass=hunter2',
      '--conf',
      'es.nodes=http://me:hunter2@host',
      reporter,
    );
    expect(stderr.match(/--[\w-]+(?= has no effect)/g).sort()).toEqual([
      '--driver-java-options',
      '--jars',
      '--no-local-files',
      '--num-executors',
      '--supervise',
    ]);
    expect(stderr).toContain('es.nodes=http://***@host');
    expect(stderr).not.toContain('hunter2');
    expect(code).toBe(0);
  });

  it.each([
    [[], 2, 'Name the application'],
    [['--nonsense', '1', reporter], 2, 'nonsense'],
    [['--master', 'yarn', reporter], 2, "'yarn' cannot run"],
    [['--master', 'local[0]', reporter], 2, 'local[0]'],
    [['--deploy-mode', 'cluster', reporter], 2, '--proxy'],
    [['app.jar'], 2, '--discovery-path'],
    [[`${reporter}.absent.ts`], 1, 'There is no file'],
  ])('refuses %j', async (args, code, reason) => {
    expect(await submit(...args)).toMatchObject({ code, stderr: expect.stringContaining(reason) });
  });

  it('fetches the application from Cypress', async () => {
    const path = await cluster.file('.ts', REPORTER);
    const { stdout } = await firesteel(['submit', '--master', `ytsaurus://${cluster.env.YT_PROXY}`, `yt:/${path}`], {
      YT_TOKEN: cluster.env.YT_TOKEN,
    });
    expect(JSON.parse(stdout)).toMatchObject({
      master: 'local[*]',
      conf: { 'spark.hadoop.yt.proxy': cluster.env.YT_PROXY },
    });
  });

  it.skipIf(!hdfsUrl)('fetches the application from HDFS', async () => {
    const url = `${hdfsUrl.replace('http', 'webhdfs')}/tmp/submit-${process.pid}-${Date.now()}.ts`;
    await cluster.spark.runtime.run(undefined, async (_engine, job) => {
      const { fileSystem, path } = await hdfs(url, job);
      await fileSystem.upload(write('for-hdfs.ts', REPORTER), path);
      job.defer(() => fileSystem.remove(path));
      expect(JSON.parse((await submit(url, 'x')).stdout).args).toEqual(['x']);
    });
  });
});

it("reads Java's properties format", () => {
  const text = '\uFEFF# note \\\n! note\r\n\r\n  a=1 \rb : x\\\n   y\nc\\ d\\u00e9\t\\t=\\\\\nempty\n';
  expect(parseProperties(text)).toEqual([
    ['a', '1'],
    ['b', 'xy'],
    ['c dé', '\t=\\'],
    ['empty', ''],
  ]);
});
