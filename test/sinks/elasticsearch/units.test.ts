import fc from 'fast-check';
import { expect, test } from 'vitest';
import { acceptsAll } from '../../../sinks/elasticsearch/bulk-sender.ts';
import { endpointOf } from '../../../sinks/elasticsearch/endpoint.ts';
import { writeGeneratedId } from '../../../sinks/elasticsearch/ids.ts';
import { parseJson, printJson } from '../../../sinks/elasticsearch/json.ts';
import { CONNECTOR_OPTIONS, esOptions } from '../../../sinks/elasticsearch/options.ts';
import { ByteWriter } from '../../../src/core/byte-writer.ts';
import { Options } from '../../../src/core/options.ts';
import { writeShortNumber } from '../../../src/records/json/digits.ts';
import { objectWriter } from '../../../src/records/json/objects.ts';

const nodesOf = (options, session = {}) =>
  endpointOf(esOptions(Object.entries(options), CONNECTOR_OPTIONS, new Options(Object.entries(session)))).nodes.map(
    String,
  );

test('addresses are read as es-hadoop reads them', () => {
  expect(nodesOf({})).toEqual(['http://localhost:9200/']);
  expect(nodesOf({ nodes: 'a, b:80, [::1]', port: 9300 })).toEqual([
    'http://a:9300/',
    'http://b/',
    'http://[::1]:9300/',
  ]);
  expect(nodesOf({ nodes: 'a', 'net.ssl': true, 'nodes.path.prefix': 'es' })).toEqual(['https://a:9200/es']);
  expect(nodesOf({ nodes: 'https://me:secret@a/es' })).toEqual(['https://a/es']);
  expect(nodesOf({ port: 1 }, { 'spark.es.nodes': 'a', 'es.port': 2, 'spark.app.name': 'x' })).toEqual(['http://a:1/']);
  expect(nodesOf({ 'cloud.id': `mine:${btoa('cloud.example:9243$abc$kibana')}` })).toEqual([
    'https://abc.cloud.example:9243/',
  ]);
});

test('parsing JSON keeps the digits of every number, and leaves strings alone', () => {
  const number = fc.oneof(
    fc.stringMatching(/^-?(0|[1-9]\d{0,25})(\.\d{1,20})?([eE][+-]?\d{1,3})?$/),
    fc.stringMatching(/^-?0(\.0{0,9}\d)?$/),
  );
  const string = fc
    .oneof(
      fc.string(),
      number.map((text) => `\\":${text}`),
    )
    .map((text) => JSON.stringify(text));
  fc.assert(
    fc.property(fc.array(fc.oneof(number, string)), (tokens) => {
      const text = `{"a":[${tokens}]}`;
      expect(printJson(parseJson(text))).toBe(text);
    }),
    { seed: 1, numRuns: 300 },
  );
});

test('an object in bytes is what strings would give, whatever its names, and leaves its neighbours alone', () => {
  const short = fc
    .tuple(fc.integer(), fc.integer({ min: 0, max: 5 }))
    .map(([digits, decimals]) => digits / 10 ** decimals);
  const text = fc.string({ unit: 'binary', maxLength: 80, size: 'max' });
  const value = fc.oneof(
    short,
    fc.double(),
    fc.integer({ min: -20, max: 20 }).map((n) => n / 10_000),
    text,
  );
  fc.assert(
    fc.property(fc.array(fc.array(fc.tuple(text, value))), (rows) => {
      const out = new ByteWriter(1);
      for (const row of rows) {
        const members = row.map(([name, value], position) => ({
          name,
          position,
          numbers: typeof value === 'number' ? 'js' : undefined,
          print: String,
        }));
        const columns = row.map(([, value]) => [value]);
        objectWriter(members, false)(out, columns, 0);
      }
      expect(out.written().toString()).toBe(rows.map((row) => `{${row.map((member) => member.join(':'))}}`).join(''));
    }),
    { seed: 2, numRuns: 300 },
  );
  expect(
    [0.0001, -12.5, 7, -0, 2 ** 31, 0.00001].map(
      (value) => writeShortNumber(new ByteWriter().view, 0, value, false) >= 0,
    ),
  ).toEqual([true, true, true, false, false, false]);
});

test('a bulk reply passes unparsed only if it accepts exactly the items that were sent', () => {
  const reply = (errors: boolean, ...statuses: number[]) =>
    Buffer.from(JSON.stringify({ errors, items: statuses.map((status) => ({ index: { status } })) }));
  expect([1, 2, 3].map((count) => acceptsAll(reply(false, 201, 201), count))).toEqual([false, true, false]);
  expect(acceptsAll(reply(true, 429, 429), 2)).toBe(false);
  expect(acceptsAll(reply(false, 201, 201).subarray(0, -1), 2)).toBe(false);
});

test('a generated id is one prefix and its serial number in base 36', () => {
  const ids = Array.from({ length: 4000 }, () => {
    const out = new ByteWriter(16);
    writeGeneratedId(out);
    return JSON.parse(out.written().toString());
  });
  const [prefix] = /^[\w-]{16}/.exec(ids[0])!;
  expect(ids).toEqual(ids.map((_, serial) => prefix + serial.toString(36).padStart(8, '0')));
});
