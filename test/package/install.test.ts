import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build, transformSync } from 'esbuild';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { freePort } from '../../docker/network.ts';
import { condaProgram } from '../../docker/programs.ts';
import { moduleOf, pages } from '../docs/examples.ts';
import { ROOT, start } from '../support/processes.ts';
import { orSkip } from '../support/services.ts';

const work = mkdtempSync(join(tmpdir(), 'firesteel-install-'));
const repository = join(work, 'repository');
const tool = (name: string) => join(ROOT, 'node_modules', '.bin', name);
const env = {
  // npm tells its scripts where it runs, and a nested npm would believe it.
  npm_config_local_prefix: undefined,
  NODE_ENV: undefined,
  // There is no compiler, and node-gyp fetches no headers.
  CC: 'false',
  CXX: 'false',
  npm_config_nodedir: join(work, 'no-headers'),
};

async function run(cwd: string, command: string, ...args: string[]) {
  const { code, stdout, stderr } = await start(command, args, { cwd, env }).done;
  expect(code, `${command} ${args.join(' ')}\n${stdout}${stderr}`).toBe(0);
  return stdout;
}

// A copy, since packing builds anew, and other tests are running dist/.
beforeAll(async () => {
  const files = (await run(ROOT, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard')).split('\0');
  for (const file of files) if (file && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(repository, file));
  await run(repository, 'git', 'init', '-q');
  await run(repository, 'git', 'add', '.');
  await run(repository, 'git', '-c', 'user.name=test', '-c', 'user.email=test@example.com', 'commit', '-qm', 'All');
});
afterAll(() => rmSync(work, { recursive: true, force: true }), 120_000);

async function tarball() {
  symlinkSync(join(ROOT, 'node_modules'), join(repository, 'node_modules'));
  await run(repository, 'npm', 'pack', '--pack-destination', work);
  return join(work, readdirSync(work).find((name) => name.endsWith('.tgz'))!);
}

async function install(project: string, source: string) {
  mkdirSync(project);
  writeFileSync(join(project, 'package.json'), '{ "type": "module" }');
  await run(project, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', source);
}

const TYPED = `
import { assertDataFrameEqual, type DataFrame, SaveMode, SparkSession } from 'firesteel';
import { col, sum } from 'firesteel/functions';
import { ElasticsearchSink } from 'firesteel/sinks';

const spark = SparkSession.builder.getOrCreate();
const sales: DataFrame<{ store: string; units: number }> = spark.createDataFrame([{ store: 'a', units: 1 }]);
const totals = sales.groupBy('store').agg(sum(col('units')).as('total'));
export const store: string | undefined = (await totals.first())?.store;
export const svg: string = await totals.plot.bar('store', 'total').toSVG();
await assertDataFrameEqual(totals, [{ store: 'a', total: 1 }]);
await totals.write.mode(SaveMode.Ignore).csv('out');
await new ElasticsearchSink({ node: 'http://127.0.0.1:9200' }).close();
// @ts-expect-error There is no such column.
sales.select('stores');
// @ts-expect-error It takes a column.
sum();
// @ts-expect-error A node is a URL.
new ElasticsearchSink({ node: 9200 });
`;

const JOB = `
const spark = SparkSession.builder.getOrCreate();
const frame = spark.range(5).select(sum('id').as('total'));
frame.write.mode('overwrite').orc('totals')
  .then(() => spark.read.orc('totals').first())
  .then(async ({ total }) => console.log(total, typeof ElasticsearchSink, (await frame.plot.box().toSVG()).slice(0, 4)));
`;
const IMPORTS = `import { SparkSession } from 'firesteel';
import { sum } from 'firesteel/functions';
import { ElasticsearchSink } from 'firesteel/sinks';`;
const PRINTED = '10n function <svg\n';

function commonTests(project: string, resolution: object) {
  test('npx firesteel runs every exercise, and reports', async () => {
    const args = ['exercise', 'all', '--sample-rows', '200', '--report', 'report.html'];
    expect(await run(project, 'npx', '--no', 'firesteel', ...args)).toContain('== Exercise formats');
    expect(readFileSync(join(project, 'report.html'), 'utf8')).toMatch(/Revenue by store.*byStore.*<svg/s);
  });

  test("a strict project has working types, with libraries checked and without Node's types", async () => {
    const compilerOptions = {
      strict: true,
      exactOptionalPropertyTypes: true,
      noEmit: true,
      skipDefaultLibCheck: true,
      types: [],
      target: 'ES2022',
      ...resolution,
    };
    writeFileSync(join(project, 'tsconfig.json'), JSON.stringify({ compilerOptions, files: ['typed.ts'] }));
    writeFileSync(join(project, 'typed.ts'), TYPED);
    expect(await run(project, tool('tsc'))).toBe('');
  });
}

describe('from the tarball', () => {
  const project = join(work, 'from-tarball');
  let packed: string;
  beforeAll(async () => {
    packed = await tarball();
    await install(project, packed);
  });

  commonTests(project, { module: 'NodeNext' });

  test('nothing is compiled or fetched by an install script', () => {
    const { packages } = JSON.parse(readFileSync(join(project, 'package-lock.json'), 'utf8'));
    // That of protobufjs only reads package.json, to warn of a version range.
    expect(Object.keys(packages).filter((path) => packages[path].hasInstallScript)).toEqual([
      'node_modules/protobufjs',
    ]);
  });

  test('publint has nothing to say, and the licences are there', async () => {
    expect(await run(project, tool('publint'), 'run', packed, '--strict')).toContain('All good');
    const installed = join(project, 'node_modules', 'firesteel');
    expect(readdirSync(installed)).toEqual(expect.arrayContaining(['LICENSE', 'NOTICE']));
    expect(readFileSync(join(installed, 'dist', 'BUNDLED-LICENSES'), 'utf8')).toMatch(/^echarts$/m);
  });

  test('the examples of a connector run', async () => {
    const [, examples] = pages().find(([path]) => path === 'docs/connectors.md')!;
    const source = moduleOf(examples.map(({ code }) => code));
    writeFileSync(join(project, 'connector.mjs'), transformSync(source, { loader: 'ts' }).code);
    const lines = (text: string) => text.split('\n').filter(Boolean);
    expect(lines(await run(project, process.execPath, 'connector.mjs'))).toEqual(
      examples.flatMap(({ output = '' }) => lines(output)),
    );
  });

  test.for([22, 24])('on Node %i, a job and the exercises run without a warning', async (major, { skip }) => {
    const node = await orSkip(`Node ${major}`, condaProgram('node', [`nodejs=${major}`]));
    if (!node) return skip();
    expect(await run(project, node, '--version')).toMatch(`v${major}.`);
    writeFileSync(join(project, 'job.mjs'), IMPORTS + JOB);
    expect(await start(node, ['job.mjs'], { cwd: project }).done).toMatchObject({ stdout: PRINTED, stderr: '' });
    const cli = [join('node_modules', 'firesteel', 'dist', 'cli.js'), 'exercise'];
    const { stdout, stderr } = await start(node, [...cli, 'all', '--sample-rows', '200'], { cwd: project }).done;
    expect([stdout, stderr]).toEqual([expect.stringContaining('Ran 20 exercises.\n'), '']);
    await run(project, node, ...cli, '7', '--starter', `work-${major}`);
    const checked = start(node, [...cli, '7', '--check', `work-${major}/exercise-7.ts`], { cwd: project });
    expect((await checked.done).stderr).toMatch(/^[^\n]*returns no answer yet[^\n]*\n$/);
  });

  test.each([
    ['postgres', 'pg'],
    ['mysql', 'mysql2'],
  ])('a %s URL names the package that it needs', async (scheme, name) => {
    const args = [
      'node_modules/firesteel/dist/cli.js',
      'show',
      `${scheme}://127.0.0.1:${await freePort()}/shop?table=t`,
    ];
    const { stderr } = await start(process.execPath, args, { cwd: project }).done;
    expect(stderr).toMatch(new RegExp(`^firesteel: .* npm install ${name}\\n$`));
  });

  test('require works', async () => {
    writeFileSync(
      join(project, 'job.cjs'),
      IMPORTS.replace(/import (.*) from (.*);/g, 'const $1 = require($2);') + JOB,
    );
    expect(await run(project, process.execPath, 'job.cjs')).toBe(PRINTED);
  });

  test.each([
    ['esm', 'mjs'],
    ['cjs', 'cjs'],
  ] as const)('an esbuild bundle in %s works with the native packages alone beside it', async (format, ending) => {
    const external = ['@duckdb/*', '@napi-rs/*', 'lz4-napi', 'snappy', 'kerberos'];
    const deployed = join(work, `bundle-${format}`);
    const outfile = join(deployed, `job.${ending}`);
    const stdin = { contents: IMPORTS + JOB, resolveDir: project };
    await build({ stdin, bundle: true, platform: 'node', format, external, outfile, logLevel: 'error' });
    mkdirSync(join(deployed, 'node_modules'));
    for (const name of external.map((pattern) => pattern.replace('/*', '')))
      symlinkSync(join(project, 'node_modules', name), join(deployed, 'node_modules', name));
    expect(await run(deployed, process.execPath, outfile)).toBe(PRINTED);
  });
});

describe('from a git URL', () => {
  const project = join(work, 'from-git');
  beforeAll(() => install(project, `git+${pathToFileURL(repository)}`), 600_000);

  commonTests(project, { module: 'ESNext', moduleResolution: 'Bundler' });
});
