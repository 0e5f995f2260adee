import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { faultOn, randomFaults, seededRandom } from '../../support/fault-proxy.ts';
import { service } from '../../support/services.ts';
import { client, EVERY_FAULT, proxyTo, scratchFolder } from './server.ts';
import { sessionOn } from './session.ts';

const url = (await service('elasticsearch'))!;
const server = client(url);
const { spark, write, read } = sessionOn(url);
const overwrite = (frame, index, options = {}) => write(frame, index, 'overwrite', options);
const KILLS = Number(process.env.FIRESTEEL_TEST_KILLS ?? 3);

/** Counts without pause, and gives every answer that it got. */
function poll(index: string) {
  const seen = new Set();
  let running = true;
  const done = (async () => {
    while (running) {
      const reply = await server.call('GET', `/${index}/_count`);
      seen.add(reply.count ?? reply.error.type);
      await sleep(5);
    }
  })();
  return async () => {
    running = false;
    await done;
    return [...seen].sort();
  };
}

function startJob(node: string, index: string, rows: number) {
  const script = join(import.meta.dirname, 'overwrite-job.ts');
  const child = spawn(process.execPath, ['--import=tsx', script, node, index, `${rows}`], { stdio: 'inherit' });
  return { child, exited: once(child, 'exit') };
}

describe.skipIf(!url)('overwriting', () => {
  test("keeps the user's settings, mappings and aliases, and follows the frame for the rest", async () => {
    const index = server.name();
    const name = { type: 'keyword', normalizer: 'folded' };
    const view = { filter: { term: { name: 'a' } } };
    await server.must('PUT', `/${index}`, {
      settings: {
        number_of_shards: 2,
        refresh_interval: '7s',
        analysis: { normalizer: { folded: { type: 'custom', filter: ['lowercase'] } } },
      },
      mappings: { _meta: { owner: 'me' }, properties: { name } },
      aliases: { [`${index}-view`]: view },
    });
    await overwrite(
      spark.createDataFrame([['A', 1, [1], 1]], 'name STRING, n INT, gone STRUCT<x: INT>, `a.b` INT'),
      index,
    );
    await overwrite(
      spark.createDataFrame(
        [
          ['A', 'one'],
          ['b', 'two'],
        ],
        'name STRING, n STRING',
      ),
      index,
    );
    const [[generated, { settings, mappings, aliases }]] = Object.entries(await server.must('GET', `/${index}`));
    expect(await server.indices(index)).toEqual([generated]);
    expect(settings.index).toMatchObject({ number_of_shards: '2', refresh_interval: '7s' });
    expect(settings.index.hidden).toBeUndefined();
    expect(mappings._meta.owner).toBe('me');
    expect(mappings.properties).toEqual({ name, n: expect.objectContaining({ type: 'text' }) });
    expect(aliases).toEqual({ [index]: { is_write_index: true }, [`${index}-view`]: view });
    expect(await read(`${index}-view`).collect()).toEqual([{ name: 'A', n: 'one' }]);
  });

  test("applies the name's template, and joins the template's aliases only when it is whole", async () => {
    const index = server.name();
    const template = {
      settings: { number_of_shards: 2 },
      mappings: { properties: { id: { type: 'short' } } },
      aliases: { [`${index}-all`]: {} },
    };
    for (const pattern of [index, `${index}*`]) {
      await server.must('PUT', `/_index_template/${index}`, { index_patterns: [pattern], template });
      let during: number | undefined;
      const handle = async (_request, forward) => {
        during = Object.keys(await server.call('GET', `/_alias/${index}-all`)).filter((key) =>
          key.startsWith(index),
        ).length;
        return forward();
      };
      const proxy = await proxyTo(url, faultOn(/_bulk/, { kind: 'custom', handle }));
      await overwrite(spark.range(3), index, { 'es.nodes': proxy.url }).finally(() =>
        server.must('DELETE', `/_index_template/${index}`),
      );
      expect([during, await server.count(`${index}-all`), (await server.mapping(index)).properties.id.type]).toEqual([
        pattern === index ? 0 : 1,
        3,
        'short',
      ]);
    }
  });

  test('keeps its own fields once the user relies on them', async () => {
    const index = server.name();
    await overwrite(spark.range(1), index);
    for (const change of [{ properties: { key: { type: 'alias', path: 'id' } } }, { dynamic: 'strict' }]) {
      await server.must('PUT', `/${index}/_mapping`, change);
      await overwrite(spark.range(4).selectExpr('id', 'id AS twin'), index);
      expect([await server.sum(index, 'key'), await server.sum(index, 'twin')]).toEqual([6, 6]);
    }
  });

  test('a failed load leaves the old documents, and nothing else', async () => {
    const index = server.name();
    await server.put(index, [{ x: 1.5 }]);
    const bad = spark.createDataFrame([[Number.NaN]], 'x DOUBLE');
    await expect(overwrite(bad, index)).rejects.toThrow('NaN');
    await expect(overwrite(bad, index, { 'es.write.rejects': join(scratchFolder(), 'r') })).rejects.toThrow(
      'Every row was refused',
    );
    await expect(overwrite(spark.range(9).selectExpr('1 / (id - 5) AS x'), index)).rejects.toMatchObject({
      errorClass: 'DIVIDE_BY_ZERO',
    });
    expect([await server.indices(index), await server.byId(index)]).toEqual([[index], { 0: { x: 1.5 } }]);
  });

  test('can read the index that it replaces, and can empty it', async () => {
    const index = server.name();
    await overwrite(spark.range(10), index);
    await overwrite(read(index).filter('id < 4'), index);
    expect(await server.count(index)).toBe(4);
    await overwrite(spark.range(0), index);
    expect(await server.count(index)).toBe(0);
  });

  test("never removes the user's indices, or a generation that the user set aside", async () => {
    const index = server.name();
    await overwrite(spark.range(1), index);
    const [aside] = await server.indices(index);
    const [own, lookalike] = [`${index}-v1`, `${index}-firesteel-mine`];
    await server.put(own, [{ id: 1 }]);
    await server.must('PUT', `/${lookalike}`, {
      mappings: await server.mapping(aside),
      aliases: { [`${lookalike}.discarded`]: {} },
    });
    await server.must('POST', '/_aliases', {
      actions: [{ remove: { index: aside, alias: index } }, { add: { index: own, alias: index } }],
    });
    await overwrite(spark.range(5), index);
    expect([
      await server.count(index),
      await server.count(aside),
      await server.count(own),
      await server.count(lookalike),
    ]).toEqual([5, 1, 1, 0]);
    await server.must('POST', '/_aliases', { actions: [{ add: { index: own, alias: index } }] });
    await expect(overwrite(spark.range(1), index)).rejects.toThrow('an alias of 2 indices');
  });

  test('clears up what version 1 left, and replaces what it published', async () => {
    const index = server.name();
    const create = (id, alias) => {
      const name = `${index}-firesteel-${id}`;
      const load = { index: name, host: 'elsewhere', pid: 1, heartbeat: 0 };
      const aliases = alias ? { [`${name}.${alias}`]: { is_hidden: true } } : { [index]: { is_write_index: true } };
      return server.must('PUT', `/${name}`, { aliases, mappings: { _meta: { firesteel: { version: 1, load } } } });
    };
    await Promise.all([create('a', 'loading'), create('b', 'discarded'), create('c', undefined)]);
    await overwrite(spark.range(2), index);
    await write(spark.range(2).selectExpr('id AS other'), index);
    expect(await server.indices(index)).toEqual([expect.stringContaining(`${index}_firesteel_`)]);
    expect((await server.mapping(index))._meta.firesteel.version).toBe(2);
  });

  test('overwrites that race all succeed, and one whole result stays', async () => {
    const index = server.name();
    await Promise.all([100, 200, 300].map((rows) => overwrite(spark.range(rows), index)));
    expect([100, 200, 300]).toContain(await server.count(index));
    expect(await server.indices(index)).toHaveLength(1);
  });

  test('a lost reply to any of its requests changes nothing', async () => {
    const index = server.name();
    await server.put(index, [{ id: 1 }]);
    const heard = new Set();
    const proxy = await proxyTo(url, ({ method, path, body }) => {
      const key = `${method} ${path} ${body}`;
      return heard.has(key) ? undefined : heard.add(key) && { kind: 'cut', when: 'after' };
    });
    for (const rows of [20, 30]) {
      await overwrite(spark.range(rows), index, { 'es.nodes': proxy.url });
      expect([await server.count(index), (await server.indices(index)).length]).toEqual([rows, 1]);
    }
  });

  test(`${KILLS} kills each leave the old data or the new, and the next overwrite clears up`, {
    timeout: 60_000 + KILLS * 30_000,
  }, async () => {
    const index = server.name();
    const sizes = [1000, 1500];
    await overwrite(spark.range(sizes[0]), index);
    const proxy = await proxyTo(url);
    await overwrite(spark.range(sizes[0]), index, { 'es.nodes': proxy.url, 'es.batch.size.entries': 200 });
    const [requests, random, faults] = [proxy.log.length, seededRandom(7), randomFaults(0.2, EVERY_FAULT)];
    const stopPolling = poll(index);
    let [held, swaps, leftovers] = [sizes[0], 0, 0];
    for (let kills = 0; kills < KILLS; ) {
      const rows = sizes.find((size) => size !== held)!;
      const { child, exited } = startJob(proxy.url, index, rows);
      // A moment is a request and a delay, so that kills spread over every step however busy the machine is.
      let [left, atSwap] = [Math.floor(random() * requests * 1.3), kills % 4 === 1];
      proxy.rule = (request) => {
        const due = atSwap ? request.body.includes(`"alias":"${index}"`) : left-- === 0;
        if (due) setTimeout(() => child.kill('SIGKILL'), random() * 30);
        return faults(request);
      };
      const [code, signal] = await exited;
      // A job that ends before its moment comes is no kill.
      if (signal) kills++;
      else expect(code).toBe(0);
      // Requests that the process sent before it died are still carried out.
      await server.must('GET', '/_cluster/health?wait_for_events=languid');
      const count = await server.count(index);
      expect([held, rows]).toContain(count);
      expect(await server.sum(index, 'id')).toBe((count * (count - 1)) / 2);
      if (signal && count !== held) swaps++;
      if ((await server.indices(index)).length > 1) leftovers++;
      held = count;
    }
    await overwrite(spark.range(sizes[0]), index);
    expect(sizes).toEqual(expect.arrayContaining(await stopPolling()));
    expect(await server.indices(index)).toHaveLength(1);
    expect(leftovers).toBeGreaterThan(0);
    if (process.env.FIRESTEEL_TEST_KILLS)
      console.info(`${KILLS} kills: ${swaps} after the swap, ${leftovers} left an index behind`);
  });
});
