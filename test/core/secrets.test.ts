import { expect, it } from 'vitest';
import { withoutCredentials } from '../../src/core/secrets.ts';

it.each([
  ['sc://host:15002/;use_ssl=true;token=a@b', 'sc://host:15002'],
  ['sc://host:15002;token=a@b', 'sc://host:15002'],
  ['https://me:p@s/s;@host:9200', 'https://***@host:9200'],
  ['me:pass@one:9200,me:pass@two:9200', '***@two:9200'],
  ['http://one:9200,http://me:pass@two', 'http://***@two'],
  ['https://token@host/path?delegation=abc', 'https://***@host/path'],
])('%s is shown without its credentials', (given, shown) => expect(withoutCredentials(given)).toBe(shown));

it.each([';', 'local[4]', 'ann@example.com', 'out/a@b?.csv', 'webhdfs://host:9870/a@b/part-?.csv', 'hdfs:///a@b'])(
  '%s is shown as it is',
  (given) => expect(withoutCredentials(given)).toBe(given),
);
