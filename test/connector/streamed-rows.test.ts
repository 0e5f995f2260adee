import { createReadStream } from 'node:fs';
import { createInterface } from 'node:readline';
import { PassThrough, Readable } from 'node:stream';
import { setTimeout } from 'node:timers/promises';
import { Decimal, Encoders, Timestamp } from 'firesteel';
import { expect, it, vi } from 'vitest';
import { scratch, tableOf } from '../formats/support.ts';
import { onBothEngines } from './engines.ts';

const { file, path } = scratch();

onBothEngines((spark) => {
  it('gives the same rows to each use, also to two at once', async () => {
    const rows = Array.from({ length: 5000 }, (_, id) => ({ id, text: `${id}`.padEnd(4000) }));
    const frame = spark.createDataFrame(Readable.from(rows), 'id INT, text STRING');
    expect(await Promise.all([frame.count(), frame.join(frame.select('id'), 'id').count()])).toEqual([5000, 5000]);
    expect(await frame.collect()).toEqual(rows);
  });

  it('infers what an array of the rows would, however late a type shows', async () => {
    const early = {
      n: 1,
      big: 1,
      late: null,
      price: Decimal.from('1.5'),
      at: new Timestamp(1n),
      list: [],
      in: { a: 1 },
    };
    const last = {
      n: 0.5,
      big: 2n ** 40n,
      late: 'x',
      price: Decimal.from('10.25'),
      list: ['y'],
      in: { b: 2 },
      new: true,
    };
    const rows = [...Array(100).fill(early), last];
    expect(await tableOf(spark.createDataFrame(Readable.from(rows)))).toEqual(
      await tableOf(spark.createDataFrame(rows)),
    );
  });

  it('takes names, an encoder, and the lines of a file that were there before the action', async () => {
    const lines = spark.createDataFrame(createInterface({ input: createReadStream(file('a\nb\n')) }));
    await setTimeout(50);
    expect(await lines.collect()).toEqual([{ value: 'a' }, { value: 'b' }]);
    expect(await spark.createDataFrame(Readable.from([[1, 'a']]), ['n', 's']).collect()).toEqual([{ n: 1, s: 'a' }]);
    expect(await spark.createDataFrame(Readable.from([7]), Encoders.INT()).collect()).toEqual([{ value: 7 }]);
  });

  it('reads an endless stream only as far as it must, and ends it with the session', async () => {
    const [other, ended] = [spark.newSession(), vi.fn()];
    let taken = 0;
    async function* endless() {
      try {
        for (;;) yield { n: taken++ };
      } finally {
        ended();
      }
    }
    const frame = other.createDataFrame(endless(), 'n INT');
    expect([await frame.take(2), await frame.take(3), taken]).toEqual([
      [{ n: 0 }, { n: 1 }],
      [{ n: 0 }, { n: 1 }, { n: 2 }],
      3,
    ]);
    await other.stop();
    await vi.waitFor(() => expect(ended).toHaveBeenCalled());
  });

  it('loses no row to an action that is cancelled while it waits', async () => {
    const stream = new PassThrough({ objectMode: true });
    const frame = spark.createDataFrame(stream, 'n INT');
    stream.write({ n: 1 });
    const controller = new AbortController();
    const cancelled = frame.collect({ signal: controller.signal });
    await vi.waitFor(() => expect(stream.readableLength).toBe(0), 30_000);
    controller.abort();
    await expect(cancelled).rejects.toThrow();
    stream.end({ n: 2 });
    expect(await frame.collect()).toEqual([{ n: 1 }, { n: 2 }]);
  });

  it('fails each time, for a bad row or a broken stream', async () => {
    const bad = spark.createDataFrame(Readable.from([...Array(40).fill({ n: 1 }), { n: 'x' }]), 'n INT');
    const missing = spark.createDataFrame(createReadStream(path()), 'binary');
    await setTimeout(50);
    for (const _ of [1, 2]) {
      await expect(bad.count()).rejects.toThrow('Row 40 of createDataFrame, field `n`');
      await expect(missing.count()).rejects.toThrow('ENOENT');
    }
  });

  it('needs a schema for no rows', async () => {
    expect(await spark.createDataFrame(Readable.from([]), 'n INT').count()).toBe(0);
    await expect(spark.createDataFrame(Readable.from([])).count()).rejects.toThrow('CANNOT_INFER_EMPTY_SCHEMA');
  });
});
