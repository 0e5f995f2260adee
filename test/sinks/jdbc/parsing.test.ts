import fc from 'fast-check';
import { SparkError } from 'firesteel';
import { Options } from 'firesteel/connector';
import { afterEach, expect, test, vi } from 'vitest';
import { addressOf } from '../../../sinks/jdbc/address.ts';
import { parseTableName, qualified, quoter } from '../../../sinks/jdbc/names.ts';
import { columnList } from '../../../sinks/jdbc/options.ts';

const SEEDED = { seed: 18, numRuns: 2000 };
const parse = (url: string, options = {}) => addressOf(new Options(Object.entries({ url, ...options })));
const awkward = fc.string({ unit: fc.constantFrom(...'a1:/@?&=%+#,.[]`" é'), minLength: 1 });

afterEach(() => vi.unstubAllEnvs());

test.each([
  [
    'jdbc:postgresql://db:1/shop?user=a+b&password=c%26d',
    { host: 'db', port: 1, database: 'shop', user: 'a b', password: 'c&d' },
  ],
  [
    'postgres://ann:p%2F@ss@[::1]/my%20shop',
    { host: '::1', port: 5432, database: 'my shop', user: 'ann', password: 'p/@ss' },
  ],
  ['jdbc:postgresql:shop', { host: 'localhost', database: 'shop' }],
  [
    'jdbc:mysql://db?password=a@b/c',
    { product: 'MySQL', host: 'db', port: 3306, database: undefined, password: 'a@b/c' },
  ],
])('%s', (url, address) => expect(parse(url)).toMatchObject(address));

test('an option comes before the URL, and the URL before the environment', () => {
  vi.stubEnv('MYSQL_PWD', 'third');
  expect(parse('mysql://a:second@db', { PASSWORD: 'first' }).password).toBe('first');
  expect(parse('mysql://a:second@db').password).toBe('second');
  expect(parse('mysql://a@db').password).toBe('third');
});

test('other databases, and lists of hosts, are refused by name', () => {
  expect(() => parse('jdbc:oracle:thin:ann/secret@db')).toThrow('The database oracle is not supported');
  expect(() => parse('jdbc:postgresql://a:1,b:2/shop')).toThrow('several hosts');
});

test('an escaped password arrives, and one that is not escaped is never shown', () => {
  fc.assert(
    fc.property(awkward, awkward, (before, after) => {
      const password = `${before}SECRET${after}`;
      for (const urlWith of [
        (text: string) => `postgres://ann:${text}@db/shop`,
        (text: string) => `jdbc:mysql://db/shop?password=${text}`,
      ]) {
        expect(parse(urlWith(encodeURIComponent(password))).password).toBe(password);
        try {
          expect(parse(urlWith(password)).description).not.toContain('SECRET');
        } catch (error) {
          if (!(error instanceof SparkError)) throw error;
          expect(error.message).not.toContain('SECRET');
        }
      }
    }),
    SEEDED,
  );
});

test('any name is parsed back from its quoted form', () => {
  fc.assert(
    fc.property(fc.option(awkward, { nil: undefined }), awkward, (schema, name) => {
      expect(parseTableName(qualified({ schema, name }, quoter('"')), 'PostgreSQL')).toEqual({ schema, name });
      expect(parseTableName(qualified({ schema, name }, quoter('`')), 'MySQL')).toEqual({ schema, name });
      const list = new Options([['list', `${quoter('`')(name)} DECIMAL(5, 2), b`]]);
      expect(columnList(list, 'list')).toEqual([
        [name, 'DECIMAL(5, 2)'],
        ['b', ''],
      ]);
    }),
    SEEDED,
  );
  expect(parseTableName('Shop.Sales', 'PostgreSQL')).toEqual({ schema: 'shop', name: 'sales' });
});
