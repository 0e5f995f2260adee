import { join } from 'node:path';
import { SubmissionClient } from 'firesteel/sinks';
import { describe, expect, it, vi } from 'vitest';
import { ysonText } from '../../sinks/ytsaurus/yson/writer.ts';
import { openCluster, openStandIn } from '../sinks/ytsaurus/cluster.ts';
import { ROOT, scratchFolder } from '../support/processes.ts';
import { AWKWARD_ARGS, firesteel, REPORTER, scratch } from './command.ts';

const write = scratch();
const flagsOf = (conf) => Object.entries(conf).flatMap(([key, value]) => ['--conf', `${key}=${value}`]);
const cluster = await openCluster();
const local = await openStandIn();
/** The stand-in's jobs run on this machine, so this checkout can pass for an image that holds Firesteel. */
const IMAGE = { 'firesteel.yt.image': 'example/firesteel', 'firesteel.yt.home': ROOT };

describe('the exercises', () => {
  const output = '//sys/spark/examples/example_1_agg';
  const groups = [
    [1, 10],
    [2, 9],
    [3, 7],
  ];
  const connection = flagsOf(cluster.conf);
  const exercise = (...args) =>
    firesteel(['exercise', ...connection, '--proxy', cluster.env.YT_PROXY, ...args], cluster.env);

  it('run on local files when there is no proxy, and say so', async () => {
    const { code, stdout, stderr } = await firesteel(['exercise', 'yt-submit', '--json', '--out', scratchFolder()]);
    expect(JSON.parse(stdout).rows.map(Object.values)).toEqual(groups);
    expect(stderr).toMatch(/With no --proxy.*--create-inputs/s);
    expect(code).toBe(0);
  });

  it.skipIf(process.platform !== 'linux')('run, with Node and Firesteel sent to a bare cluster', async () => {
    const { stdout, stderr, code } = await exercise(
      '--create-inputs',
      '--json',
      'yt-read',
      'yt-udf',
      'yt-udf',
      'yt-group',
      'yt-submit',
    );
    expect(code, stderr).toBe(0);
    const [read, mapped, replaced, grouped, submitted] = stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line).rows.map(Object.values));
    expect(read.flat()).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 9, 10]);
    expect(mapped.flat()).toEqual(['1111', '2222', '3333', '4444', '0000']);
    expect([replaced, grouped, submitted]).toEqual([mapped, groups, groups]);
    expect(stderr).toMatch(/2 partitions.*default mode failed.*ended FINISHED/s);
  });

  it.skipIf(process.platform !== 'linux')('yt-group ends FINISHED in cluster mode, with one chunk', async () => {
    await cluster.mutate('remove', { path: output });
    const flags = ['--deploy-mode', 'cluster', '--conf', 'spark.sql.shuffle.partitions=8', ...connection];
    const { code, stderr } = await firesteel(['submit', ...flags, join(ROOT, 'exercises', 'yt-group.ts')], cluster.env);
    expect(stderr).toMatch(/ended FINISHED.\n$/);
    expect(code).toBe(0);
    expect((await cluster.rows(output)).map((row) => Object.values(row).map(Number)).sort()).toEqual(groups);
    expect(await cluster.attribute(output, 'chunk_count')).toBe(1n);
    const uploads = cluster.standIn?.log.filter(
      ({ command, parameters }) => command === 'write_file' && /firesteel-\w+.tar/.test(parameters.path),
    );
    if (uploads) expect(uploads).toHaveLength(1);
  });
});

describe('an operation', () => {
  const { standIn, env } = local;
  const submit = (...args) => firesteel(['submit', '--deploy-mode', 'cluster', ...flagsOf(IMAGE), ...args], env);
  const client = new SubmissionClient({ proxy: standIn.proxy, token: standIn.token, conf: IMAGE });
  const lastOperation = () => [...standIn.scheduler.operations.values()].at(-1);

  it('gets its arguments whole, and its secrets through the vault alone', async () => {
    const flags = [
      '--conf',
      'es.net.http.auth.pass=hunter2',
      '--driver-memory',
      '2g',
      '--driver-cores',
      '3',
      '--queue',
      'batch',
      '--name',
      'report',
    ];
    const { code, stderr } = await submit(
      ...flags,
      '--discovery-path',
      '//tmp/spyt',
      write("it's a $pp.ts", REPORTER),
      ...AWKWARD_ARGS,
    );
    expect(JSON.parse(/^\{.*/m.exec(stderr)[0])).toMatchObject({
      args: AWKWARD_ARGS,
      master: 'local[3]',
      conf: { 'es.net.http.auth.pass': 'hunter2' },
    });
    expect(stderr).toContain('--discovery-path has no effect');
    expect(code).toBe(0);
    const { spec, vault } = lastOperation();
    expect(spec).toMatchObject({
      title: 'report',
      pool: 'batch',
      max_failed_job_count: 1n,
      tasks: { driver: { memory_limit: 2n ** 31n, cpu_limit: 3 } },
    });
    expect(ysonText(spec)).not.toMatch(new RegExp(`hunter2|${standIn.token}`));
    expect(vault.YT_TOKEN).toBe(standIn.token);
  });

  it('gets the modules, packages and files that it needs', async () => {
    write('project/node_modules/outer/package.json', '{"name":"outer","dependencies":{"inner":"1"}}');
    write('project/node_modules/outer/index.js', "module.exports = require('inner') + 1;");
    write('project/node_modules/inner/package.json', '{"name":"inner"}');
    write('project/node_modules/inner/index.js', 'module.exports = 1;');
    write(`project/${'long'.repeat(40)}/helper.ts`, "export { default as two } from 'outer';");
    const app = write(
      'project/src/app.ts',
      `import { readFileSync } from 'node:fs';
      import { two } from '../${'long'.repeat(40)}/helper';
      console.log(two, readFileSync('notes.txt', 'utf8'), readFileSync('other', 'utf8'), import.meta.url.includes(process.cwd()));`,
    );
    const files = `${write('notes.txt', 'here')},yt:/${await local.file('', 'there')}#other`;
    expect((await submit('--files', files, app)).stderr).toContain('\n2 here there true\n');
  });

  it('ends FAILED if it throws, and shows its error', async () => {
    const path = await local.file('.ts', "export function main(): never { throw new Error('no luck'); }");
    const { code, stderr } = await submit('--class', 'main', `yt:/${path}`);
    expect(stderr).toMatch(/failed: no luck.*ended FAILED/s);
    expect(code).toBe(1);
    expect((await submit(write('exits.js', 'process.exit(7)'))).code).toBe(7);
  });

  it("shows the scheduler's reason when its job cannot start", async () => {
    const id = await client.submit(client.newLauncher().setAppResource('yt:///tmp/absent.ts'));
    expect([await client.wait(id), await client.getExitCode(id)]).toEqual(['FAILED', undefined]);
    expect(await client.getStderr(id)).toContain('//tmp/absent.ts');
  });

  it('starts once although the reply is lost, and can be followed and killed', async () => {
    const before = standIn.scheduler.operations.size;
    const faults = ['lost-reply'];
    standIn.intercept = (command) => (command === 'start_operation' ? faults.shift() : undefined);
    const id = await client.submit(
      client.newLauncher().setAppResource(write('waits.js', "console.log('up'); setInterval(() => {}, 1000);")),
    );
    expect(standIn.scheduler.operations.size).toBe(before + 1);
    await vi.waitFor(async () => expect(await client.getStderr(id)).toBe('up\n'), { timeout: 60_000 });
    expect((await firesteel(['submit', '--status', id], env)).stdout).toBe('RUNNING\n');
    await expect(client.wait(id, { signal: AbortSignal.timeout(50) })).rejects.toMatchObject({ name: 'TimeoutError' });
    expect([await client.kill(id), await client.wait(id), await client.kill(id)]).toEqual([true, 'KILLED', false]);
  });

  it('is UNKNOWN to a cluster that lacks it, and UNDEFINED while the cluster is away', async () => {
    const impatient = new SubmissionClient({ conf: { ...local.conf, 'spark.yt.retries': '0' } });
    expect(await impatient.getStatus('1-2-3-4')).toBe('UNKNOWN');
    standIn.intercept = () => 'busy';
    expect(await impatient.getStatus('1-2-3-4')).toBe('UNDEFINED');
    standIn.intercept = () => undefined;
  });
});
