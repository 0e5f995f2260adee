import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { SubmissionClient } from 'firesteel/sinks';
import { afterAll, describe, expect, it } from 'vitest';
import { whole } from '../../sinks/ytsaurus/http.ts';
import { failureOf, openStandIn } from '../sinks/ytsaurus/cluster.ts';
import { service } from '../support/services.ts';
import { firesteel, scratch } from './command.ts';

const write = scratch();
const { standIn, env, mutate, newPath, client: yt, table } = await openStandIn();
const sparkUrl = await service('spark');

// The REST server of a SPYT master, as its servlets answer.
const received = [];
const states = new Map();
const connectServers = [];
const master = createServer(async (request, response) => {
  const [, , , action, id] = request.url.split(/[/?]/);
  const message = JSON.parse((await text(request)) || 'null');
  if (message) received.push(message);
  const answers = {
    'POST submit': () => {
      if (!message.appResource.startsWith('yt:///'))
        return { message: `Malformed request: ${JSON.stringify(message)}`, status: 400 };
      const submissionId = `driver-20260101-000${states.size}`;
      states.set(submissionId, ['SUBMITTED', 'RUNNING', message.appArgs[0]]);
      return { success: true, submissionId };
    },
    'GET status': () => ({
      success: states.has(id),
      driverState: states.get(id)?.length > 1 ? states.get(id).shift() : states.get(id)?.[0],
    }),
    'POST kill': () => ({ success: states.has(id) && Boolean(states.set(id, ['KILLED'])) }),
    'GET spytConnectServer': () => ({ success: true, apps: id === 'user=tester' ? connectServers : [] }),
    'POST spytConnectServer': () => {
      connectServers.push({ endpoint: sparkUrl.replace('sc://', '') });
      return { success: true, ...connectServers[0] };
    },
  };
  const { status = 200, ...answer } = answers[`${request.method} ${action}`]();
  response.writeHead(status).end(JSON.stringify(answer));
});
await once(master.listen(0, '127.0.0.1'), 'listening');
afterAll(() => master.close().closeAllConnections());

const discoveryPath = newPath();
await mutate('create', {
  path: `${discoveryPath}/discovery/rest/127.0.0.1:${master.address().port}`,
  type: 'map_node',
  recursive: true,
});
const login = { proxy: standIn.proxy, token: standIn.token };
const client = new SubmissionClient({ ...login, discoveryPath });
const submit = (...args) => firesteel(['submit', '--discovery-path', discoveryPath, ...args], env);

describe('a SPYT cluster', () => {
  it('takes a jar, with the login and the local files that it needs', async () => {
    const launcher = client
      .newLauncher()
      .setAppResource(`local:${write('job.jar', 'classes')}`)
      .setMainClass('a.Main');
    const id = await client.submit(
      launcher.addAppArgs('FINISHED', 'x y').addJar('yt:///lib/a.jar').addJar('yt:///lib/b.jar').setConf('k', 1),
    );
    expect(received.at(-1)).toEqual({
      action: 'SpytSubmitRequest',
      appResource: expect.stringMatching(/^yt:\/\/\/tmp\/firesteel\/tester\/\w+\/job.jar$/),
      mainClass: 'a.Main',
      appArgs: ['FINISHED', 'x y'],
      clientSparkVersion: expect.any(String),
      environmentVariables: {},
      sparkProperties: {
        k: '1',
        'spark.app.name': 'job.jar',
        'spark.jars': 'yt:///lib/a.jar,yt:///lib/b.jar',
        'spark.hadoop.yt.proxy': standIn.proxy,
        'spark.hadoop.yt.user': 'tester',
        'spark.hadoop.yt.token': standIn.token,
      },
    });
    expect(
      String(await whole(yt.download('read_file', { path: received.at(-1).appResource.slice(4) }, { what: 'check' }))),
    ).toBe('classes');
    expect([await client.getStatus(id), await client.wait(id), await client.getExitCode(id)]).toEqual([
      'SUBMITTED',
      'FINISHED',
      0,
    ]);
  });

  it('kills a driver, and knows no other', async () => {
    const id = await client.submit(client.newLauncher().setAppResource('yt:///jobs/a.py').addAppArgs('RUNNING'));
    expect([await client.kill(id), await client.wait(id)]).toEqual([true, 'KILLED']);
    expect([await client.kill('driver-0'), await client.getStatus('driver-0')]).toEqual([false, 'UNKNOWN']);
  });

  it('takes a Python application from the command line', async () => {
    const { code, stderr } = await submit(
      '--deploy-mode',
      'cluster',
      '--python-version',
      '3.12',
      '--py-files',
      'yt:///lib.zip',
      'yt:///a.py',
      'FAILED',
    );
    expect(received.at(-1).sparkProperties).toMatchObject({
      'spark.pyspark.python': 'python3.12',
      'spark.submit.pyFiles': 'yt:///lib.zip',
    });
    expect([code, stderr]).toEqual([1, expect.stringContaining('ended FAILED')]);
  });

  it('reports a refusal without the secrets that it quotes', async () => {
    const { message } = await failureOf(
      client.submit(client.newLauncher().setAppResource('s3://a.jar').setConf('db.password', 'hunter2')),
    );
    expect(message).toContain('Malformed request');
    expect(message).not.toMatch(new RegExp(`hunter2|${standIn.token}`));
  });

  it('is missed by name', async () => {
    const lost = new SubmissionClient({ ...login, discoveryPath: '//tmp/nowhere' });
    expect((await failureOf(lost.getStatus('driver-0'))).message).toContain(
      'No SPYT cluster is running at //tmp/nowhere',
    );
  });

  it.skipIf(!sparkUrl)('serves an application in client mode through Spark Connect, started once', async () => {
    const path = await table([{ name: 'id', type: 'int64' }], ['{id=1};{id=2}']);
    const app = write(
      'client.ts',
      `import { SparkSession } from 'firesteel';
      const spark = SparkSession.builder.getOrCreate();
      console.log(spark.master, await spark.read.yt('${path}').count());`,
    );
    for (const said of ['Starting', 'Using']) {
      expect(await submit('--num-executors', '4', app)).toMatchObject({
        code: 0,
        stdout: `${sparkUrl} 2\n`,
        stderr: expect.stringContaining(said),
      });
    }
    expect(received.filter(({ action }) => action === 'StartConnectServerRequest')).toMatchObject([
      {
        numExecutors: 4,
        executorCores: 1,
        sparkConf: { 'spark.hadoop.yt.user': 'tester', 'spark.hadoop.yt.token': standIn.token },
      },
    ]);
  });
});
