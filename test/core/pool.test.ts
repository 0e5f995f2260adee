import { once } from 'node:events';
import { threadId } from 'node:worker_threads';
import { describe, expect, test } from 'vitest';
import { AnalysisError } from '../../src/core/errors.ts';
import { Pool } from '../../src/core/pool.ts';
import { type Order, obey } from './fixtures/tasks.ts';

const poolOf = (script: string): Pool => new Pool({ built: '', source: `../test/core/fixtures/${script}` }, 1);

/** A pool whose thread has started and is idle, and so takes the next task. */
async function warmPool(): Promise<Pool> {
  const pool = poolOf('worker.ts');
  while ((await pool.run(obey, 0)).threadId === threadId);
  return pool;
}

describe('the pool', () => {
  test('does a little work on the calling thread', async () => {
    expect(await poolOf('worker.ts').run(obey, 1)).toEqual({ order: 1, threadId });
  });

  test('gives outputs in order, reads only a few ahead, and fails in turn', async () => {
    const pool = await warmPool();
    const seen: Order[] = [];
    function* inputs(): Iterable<Order> {
      for (let order = 0; order < 50; order++) {
        expect(order - seen.length).toBeLessThan(5);
        yield order;
      }
      throw new Error('No more');
    }
    const reading = async (): Promise<void> => {
      for await (const { order } of pool.map(obey, inputs())) seen.push(order);
    };
    await expect(reading()).rejects.toThrow('No more');
    expect(seen).toEqual(Array.from({ length: 50 }, (_, order) => order));
  });

  test("keeps an error's class and fields", async () => {
    const pool = await warmPool();
    const refusal = await pool.run(obey, 'refuse').catch((error: unknown) => error);
    expect(refusal).toBeInstanceOf(AnalysisError);
    expect(refusal).toMatchObject({ errorClass: 'UNSUPPORTED_FEATURE', hint: 'Try another.' });
    const overflow = await pool.run(obey, 'overflow').catch((error: unknown) => error);
    expect(overflow).toBeInstanceOf(RangeError);
    expect(overflow).toMatchObject({ message: 'Too much', code: 'E2BIG' });
  });

  test('fails the task of a thread that dies, and goes on', async () => {
    const pool = await warmPool();
    await expect(pool.run(obey, 'exit')).rejects.toThrow('A worker thread failed: It exited with code 3.');
    expect((await pool.run(obey, 1)).order).toBe(1);
  });

  test('warns of a thread that does not start, and works without it', async () => {
    const pool = poolOf('broken.ts');
    let warning: unknown;
    void once(process, 'warning').then(([first]) => (warning = first));
    while (!warning) expect((await pool.run(obey, 1)).threadId).toBe(threadId);
    expect(String(warning)).toMatch(/did not start.*This script cannot load/);
  });
});
