import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { DOMParser } from '@xmldom/xmldom';
import { afterAll, describe, expect, test } from 'vitest';
import { chartOf } from '../../src/plot/reduce.ts';
import { scratchFolder } from '../support/processes.ts';
import { service } from '../support/services.ts';
import { EMBEDDED, openSession } from '../support/sessions.ts';

const sparkUrl = await service('spark');
const JUPYTER = Symbol.for('Jupyter.display');

describe.each([['embedded', EMBEDDED], ...(sparkUrl ? [['Spark', sparkUrl]] : [])])(
  'what the engine reduces, on %s',
  (_, master) => {
    const spark = openSession(master, { 'spark.sql.session.timeZone': 'Asia/Tokyo' });
    afterAll(() => spark.stop());

    test("bars are sums, in the frame's order", async () => {
      const frame = spark.sql("SELECT * FROM VALUES ('b', 5), ('a', 1), (NULL, 9), ('b', 2), ('c', 4) t(k, `a.b`)");
      expect(
        await chartOf(frame.orderBy(frame.col('`a.b`').desc()), { kind: 'bar', x: 'K', columns: ['a.b'] }),
      ).toMatchObject({
        x: ['NULL', 'b', 'c', 'a'],
        series: [{ name: 'a.b', values: [9, 7, 4, 1] }],
      });
    });

    test('a histogram counts every finite number', async () => {
      const frame = spark
        .range(100_001)
        .selectExpr('double(id) AS v')
        .union(spark.sql("VALUES (double('NaN')), (NULL), (double('Inf'))"));
      expect(await chartOf(frame, { kind: 'hist', columns: undefined, bins: 4 })).toMatchObject({
        edges: [0, 25_000, 50_000, 75_000, 100_000],
        series: [{ values: [25_000, 25_000, 25_000, 25_001] }],
      });
    });

    test('a box has quartiles, whiskers and outliers', async () => {
      const frame = spark.sql('SELECT explode(array(1, 2, 3, 4, 5, 6, 7, 8, 100)) AS v');
      expect(await chartOf(frame, { kind: 'box', columns: ['v'] })).toMatchObject({
        boxes: [{ summary: [1, 3, 5, 7, 8], outliers: [100] }],
      });
    });

    test('a pie gathers its small slices', async () => {
      const { x, series } = await chartOf(spark.range(1, 21), { kind: 'pie', x: 'id', columns: ['id'] });
      expect([x[0], x.at(-1), series[0].values.at(-1)]).toEqual(['20', '9 others', 45]);
    });

    test("a long line is a sample in order, on the session's clock, and says so", async () => {
      const frame = spark.range(50_000).selectExpr('timestamp_seconds(49999 - id) AS at', '49999 - id AS v');
      const { x, series, note } = await chartOf(frame, { kind: 'line', x: 'at', columns: ['v'] });
      expect(note).toMatch(/^A sample of (9\d\d|10\d\d) of 50000 rows/);
      expect(x).toEqual(series[0].values.toSorted((a, b) => a - b).map((v) => (v + 9 * 3600) * 1000));
    });
  },
);

describe('drawing', () => {
  const spark = openSession(EMBEDDED);
  afterAll(() => spark.stop());
  const HOSTILE = '<script>"&{b}\x1b';
  const frame = spark.createDataFrame(
    [
      [HOSTILE, 1],
      ['plain', 3],
    ],
    ['name', HOSTILE],
  );
  const plots = (of, options = {}) => [
    ...['bar', 'barh', 'line', 'area', 'scatter', 'pie'].map((kind) =>
      of.plot[kind]({ x: 'name', y: HOSTILE, ...options }),
    ),
    of.plot.hist(HOSTILE, 2, options),
    of.plot.box(HOSTILE, options),
  ];
  const parsed = (svg: string) =>
    new DOMParser({ onError: (_level, message) => expect.fail(message) }).parseFromString(svg, 'image/svg+xml');

  test('every kind is well-formed SVG in which data stays text', async () => {
    for (const plot of plots(frame, { title: '</svg>' })) {
      const svg = await plot.toSVG();
      const texts = Array.from(parsed(svg).getElementsByTagName('text'), (text) => text.textContent);
      expect(texts).toEqual(expect.arrayContaining(['</svg>', '<script>"&{b}\\x1b']));
      expect(svg).not.toMatch(/<script|NaN/);
    }
  });

  test('no rows and one row can be drawn', async () => {
    for (const plot of [...plots(frame.limit(0)), ...plots(frame.limit(1))])
      expect(await plot.toSVG()).toMatch(/^<svg(?!.*NaN)/s);
  });

  test('the ending chooses SVG or HTML', async () => {
    const [plot, folder] = [frame.plot.bar('name', HOSTILE), scratchFolder()];
    for (const [name, start] of [
      ['new/a.svg', /^<svg/],
      ['a.html', /^<!doctype html>.*<svg/s],
    ] as const) {
      await plot.save(join(folder, name));
      expect(readFileSync(join(folder, name), 'utf8')).toMatch(start);
    }
    await expect(plot.save(join(folder, 'a.png'))).rejects.toThrow('.svg or .html');
  });

  test('what cannot be drawn is named', async () => {
    await expect(frame.plot.bar('name', 'name').toSVG()).rejects.toThrow('`name` is STRING');
    await expect(frame.plot.line('nope', HOSTILE).toSVG()).rejects.toThrow('UNRESOLVED_COLUMN');
    await expect(frame.plot.hist(HOSTILE, 0).toSVG()).rejects.toThrow('bins');
    await expect(spark.range(-1, 2).plot.pie('id', 'id').toSVG()).rejects.toThrow('negative');
  });

  test('frames and plots give a notebook what it shows', async () => {
    const shown = await frame[JUPYTER]();
    expect(shown['text/plain']).toBe(await frame.showString());
    expect(shown['text/html']).toContain('&lt;script&gt;&quot;&amp;{b}\\x1b</td>');
    expect(await frame.toHTML(1)).toContain('only showing top 1 row');
    expect((await frame.plot.box()[JUPYTER]())['image/svg+xml']).toMatch(/^<svg/);
  });
});
