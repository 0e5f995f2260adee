import { once } from 'node:events';
import { createServer } from 'node:net';
import { describe, expect, it } from 'vitest';
import { freePort } from '../../../docker/network.ts';
import { parseConnectionString } from '../../../src/engines/connect/client/connection-string.ts';
import '../../../src/engines/connect/index.ts';
import { Gate } from '../../../src/engines/connect/client/gate.ts';
import { openSession } from '../../support/sessions.ts';
import { runProgram } from './child.ts';

describe('a connection string', () => {
  it('has a default port, and passes unknown parameters on as headers', () => {
    expect(parseConnectionString('sc://spark.test/;user_id=a%20b;x-team=blue')).toMatchObject({
      address: 'spark.test:15002',
      tls: false,
      userId: 'a b',
      headers: new Map([['x-team', 'blue']]),
    });
  });

  it.each([
    ['sc://spark.test/;token=a==', true],
    ['sc://spark.test/;token=a==;use_ssl=false', true],
    ['sc://localhost/;token=a==', false],
    ['sc://[::1]:443/;token=a==;use_ssl=TRUE', true],
  ])('never lets a token leave the machine unencrypted: %s', (url, tls) => {
    expect(parseConnectionString(url)).toMatchObject({ tls, token: 'a==' });
  });

  it.each([
    'sc://',
    'sc://host:99999/;token=hunter2',
    'sc://me:hunter2@host',
    'sc://host/path;token=hunter2',
    'sc://host/;hunter2',
    'sc://host/;token=hunter2%',
    'sc://host/;token=hunter2%0A',
    'sc://host/;use_ssl=hunter2',
    'sc://host/;session_id=hunter2',
  ])('is refused without showing a secret: %s', (url) => {
    expect(() => parseConnectionString(url)).toThrow(/^\[INVALID_CONNECT_URL\](?!.*hunter2)/s);
  });
});

describe.concurrent('an unreachable master', () => {
  async function expectQuickFailure(port) {
    const spark = openSession(`sc://127.0.0.1:${port}/;token=hunter2`);
    const error = await spark
      .range(1)
      .count({ signal: AbortSignal.timeout(10_000) })
      .catch((thrown) => thrown);
    await spark.stop();
    expect(error.errorClass).toBe('CANNOT_CONNECT');
    expect(error.message).toContain(`127.0.0.1:${port}`);
    expect(error.message).not.toContain('hunter2');
  }

  it('is named within 10 seconds when nothing listens', async () => expectQuickFailure(await freePort()));

  it.each([
    ['never answers', () => {}],
    ['speaks another protocol', (socket) => socket.end('HTTP/1.1 400 Bad Request\r\n\r\n')],
  ])('is named within 10 seconds when it %s', async (_, serve) => {
    const server = createServer((socket) => serve(socket.on('error', () => {}).unref()));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    await expectQuickFailure(server.address().port).finally(() => server.close());
  });
});

it('lets requests that agree be planned together, and others by turns', async () => {
  const gate = new Gate();
  const { signal } = new AbortController();
  const entered = [];
  const enter = (key, until = signal) => gate.enter(key, until).finally(() => until.aborted || entered.push(key));
  const [first, second] = await Promise.all([enter('a'), enter('a')]);
  const cancelled = new AbortController();
  const [third, fourth] = [enter('b', cancelled.signal), enter('a')];
  cancelled.abort(new Error('gave up'));
  await expect(third).rejects.toThrow('gave up');
  first();
  first();
  await new Promise(setImmediate);
  expect(entered).toEqual(['a', 'a']);
  second();
  await fourth;
  expect(entered).toEqual(['a', 'a', 'a']);
});

it('loads nothing of Spark Connect for a local job', async () => {
  const hook = `export function load(url, context, next) {
    if (/engines\\/connect|grpc|bufbuild|flechette/.test(url)) throw new Error('Loaded ' + url);
    return next(url, context);
  }`;
  const register = `import { register } from 'node:module'; register(${JSON.stringify(`data:text/javascript,${encodeURIComponent(hook)}`)});`;
  const run = (master) =>
    runProgram(`console.log(await SparkSession.builder.master('${master}').create().sql('SELECT 1').count())`, {
      NODE_OPTIONS: `--import=data:text/javascript;base64,${btoa(register)}`,
    }).result;
  const [local, remote] = await Promise.all([run('local[1]'), run(`sc://127.0.0.1:${await freePort()}`)]);
  expect(local).toMatchObject({ stdout: '1\n', status: 0 });
  expect(remote.stderr).toMatch(/Loaded .*engines\/connect/);
});
