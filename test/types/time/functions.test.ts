import fc from 'fast-check';
import { afterAll, describe, expect, it } from 'vitest';
import { timestampFormatter } from '../../../src/types/time/pattern-format.ts';
import { UTC } from '../../../src/types/time/zones.ts';
import { EMBEDDED, openSession } from '../../support/sessions.ts';
import { damaged, draw, timestamps } from './arbitraries.ts';

// With a constant pattern, unit or zone a function runs in DuckDB, and with a column of them in JavaScript.
describe.each(['UTC', 'America/Los_Angeles', '-03:30'])('DuckDB and JavaScript agree in %s', (zone) => {
  const spark = openSession(EMBEDDED, { 'spark.sql.session.timeZone': zone });
  afterAll(() => spark.stop());

  async function expectAgreement(template: string, argument: string, type: string, values: unknown[]) {
    const [native, kernel] = [`'${argument.replaceAll("'", "\\'")}'`, 'p'].map((text) => template.replace('?', text));
    const rows = await spark
      .createDataFrame(
        [null, ...values].map((value) => [value, argument]),
        `v ${type}, p string`,
      )
      .selectExpr('v', `${native} a`, `${kernel} b`)
      .collect();
    expect(rows.filter(({ b }) => b !== null).length, native).toBeGreaterThan(values.length / 4);
    expect(
      rows.filter(({ a, b }) => JSON.stringify(a) !== JSON.stringify(b)),
      native,
    ).toEqual([]);
  }

  it('on printing', async () => {
    for (const pattern of ['yyyy-MM-dd HH:mm:ss.SSSSSS', "E EEEE, d MMM MMMM yy 'at' h hh a %", 'y M H SSS']) {
      await expectAgreement('date_format(v, ?)', pattern, 'timestamp', draw(timestamps));
    }
  });

  it('on parsing', async () => {
    for (const pattern of [
      'yyyy-MM-dd',
      'yyyyMMddHHmmss',
      'M/d/yyyy H:mm',
      "dd MMM yyyy'T'HH:mm:ss.SSS",
      'MMMM yyyy',
    ]) {
      const print = timestampFormatter(pattern, UTC);
      const texts = damaged(
        fc.oneof({ arbitrary: timestamps.map(({ micros }) => print(micros)), weight: 20 }, fc.constant('infinity')),
      );
      await expectAgreement('try_to_timestamp(v, ?)', pattern, 'string', draw(texts));
    }
  });

  it('on truncation and weekdays', async () => {
    for (const unit of ['year', 'quarter', 'week', 'day', 'hour', 'second', 'millisecond']) {
      await expectAgreement('date_trunc(?, v)', unit, 'timestamp', draw(timestamps));
    }
    await expectAgreement('trunc(v, ?)', 'week', 'timestamp', draw(timestamps));
    await expectAgreement('next_day(v, ?)', 'sun', 'timestamp', draw(timestamps));
  });

  it('on moving between zones', async () => {
    const clocks = draw(timestamps.chain(({ micros }) => fc.constantFrom(micros, micros - 8n * 3_600_000_000n)));
    await expectAgreement('from_utc_timestamp(timestamp_micros(v), ?)', zone, 'bigint', clocks);
    await expectAgreement('to_utc_timestamp(timestamp_micros(v), ?)', zone, 'bigint', clocks);
  });
});

describe('the limits', () => {
  const spark = openSession(EMBEDDED);
  afterAll(() => spark.stop());

  it('computes with a date that a Date cannot hold', async () => {
    const rows = await spark
      .createDataFrame([['1234567']], 's string')
      .selectExpr('string(date(s) + 1)')
      .collectArrays();
    expect(rows).toEqual([['+1234567-01-02']]);
  });

  it("refuses a zone's name that Java reads as some other zone's", async () => {
    await expect(spark.sql("SELECT try_to_timestamp('1 IST', 'H z')").collect()).rejects.toThrow(
      /'IST' is not supported/,
    );
  });

  it('reads as leniently as Spark 2 on request', async () => {
    const legacy = openSession(EMBEDDED, { 'spark.sql.legacy.timeParserPolicy': 'LEGACY' });
    const frame = legacy.sql("SELECT string(try_to_date('2024-1-7', 'yyyy-MM-dd'))");
    expect(await frame.collectArrays()).toEqual([['2024-01-07']]);
    await legacy.stop();
  });

  it('has one instant for a query, and a new one for the next', async () => {
    const instants = spark.range(10_000).selectExpr('unix_micros(now()) t').distinct();
    const first = await instants.collect();
    await new Promise((resolve) => setTimeout(resolve, 5));
    expect(first).toHaveLength(1);
    expect((await instants.collect())[0]!.t).toBeGreaterThan(first[0]!.t as bigint);
  });
});
