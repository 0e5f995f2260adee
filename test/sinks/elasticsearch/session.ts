import { afterAll, onTestFinished, vi } from 'vitest';
import { Timestamp } from '../../../src/types/temporal.ts';
import { EMBEDDED, openSession } from '../../support/sessions.ts';

/** A session for one test file, with shorthands for writing to a server and reading from it. */
export function sessionOn(url: string, master = EMBEDDED) {
  const spark = openSession(master);
  afterAll(() => spark.stop());
  return {
    spark,
    write: (frame, index: string, mode = 'append', options = {}) =>
      frame.write
        .format('es')
        .options({ 'es.nodes': url, ...options })
        .mode(mode)
        .save(index),
    read: (index: string, options = {}) =>
      spark.read
        .format('es')
        .options({ 'es.nodes': url, ...options })
        .load(index),
  };
}

/** Gives what the rest of the test has told the user so far. */
export function notices() {
  const stderr = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  onTestFinished(() => stderr.mockRestore());
  return () => stderr.mock.calls.map(([text]) => text).join('');
}

export const EVERY_TYPE = `id INT, flag BOOLEAN, tiny TINYINT, small SMALLINT, big BIGINT, single FLOAT, double DOUBLE,
  money DECIMAL(12,4), huge DECIMAL(38,18), text STRING, bytes BINARY, day DATE, at TIMESTAMP, wall TIMESTAMP_NTZ,
  months INTERVAL YEAR TO MONTH, span INTERVAL DAY TO SECOND, \`dotted.name\` INT, list ARRAY<BIGINT>,
  grid ARRAY<ARRAY<STRING>>, tags MAP<STRING,DECIMAL(30,2)>, byDay MAP<DATE,ARRAY<INT>>,
  point STRUCT<y: DOUBLE, x: STRUCT<at: TIMESTAMP>>, parts ARRAY<STRUCT<name: STRING, sizes: ARRAY<INT>>>`;

export const EVERY_VALUE = [
  {
    id: 1,
    flag: true,
    tiny: -128,
    small: 32767,
    big: 2n ** 63n - 1n,
    single: 0.1,
    double: 0.1 + 0.2,
    money: '12345678.1200',
    huge: '-12345678901234567890.123456789012345678',
    text: 'a "b" \\ /c,*\r\n\u2028\0 😀 :1.10',
    bytes: Uint8Array.of(0, 255, 10),
    day: '2024-02-29',
    at: new Timestamp(1709164800123456n),
    wall: new Timestamp(-1n),
    months: -14,
    span: 86400000001n,
    'dotted.name': 5,
    list: [9007199254740993n, null],
    grid: [['a'], [], null, [null, '']],
    tags: new Map([
      ['a', '1.50'],
      ['a.b', '1234567890123456789012345678.99'],
      ['', null],
      ['__proto__', '2'],
    ]),
    byDay: new Map([['2020-01-01', [1]]]),
    point: { y: -0, x: { at: new Timestamp(0n) } },
    parts: [{ name: 'p', sizes: [1] }, null],
  },
  {
    id: 2,
    flag: false,
    tiny: 0,
    small: 0,
    big: -(2n ** 63n),
    single: 3.4028234663852886e38,
    double: 5e-324,
    money: '0',
    huge: '0',
    text: '',
    bytes: new Uint8Array(),
    day: '0001-01-01',
    at: new Timestamp(253402300800000001n),
    list: [],
    grid: [[]],
    tags: new Map(),
    point: { y: null, x: null },
    parts: [],
  },
  { id: 3, text: 'long '.repeat(20_000), double: 1e21, at: new Timestamp(-70000000000000001n) },
  { id: 4 },
];
