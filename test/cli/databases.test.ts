import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { databases } from '../sinks/jdbc/databases.ts';
import { firesteel, scratchFolder } from '../support/processes.ts';

const [postgres, mysql] = await databases();

async function output(args: string[], env = {}) {
  const { code, stdout, stderr } = await firesteel(args, { env });
  expect(code, stderr).toBe(0);
  return stdout;
}

describe.skipIf(!postgres || !mysql)('a database URL', () => {
  test('is a target and a source, and nothing is lost on the way in any time zone', async () => {
    const csv =
      'sku,big,price,day,at\n007,9007199254740993,0.1234567890123456789012,2024-01-01,2024-03-31 02:30:00.000001\n';
    const file = join(scratchFolder(), 'sales.csv');
    writeFileSync(file, csv);
    const [first, second] = [`${postgres!.url}&table=sales`, mysql!.url.replace('jdbc:', '')];
    expect(await output(['copy', file, first], { TZ: 'UTC' })).toMatch(
      /^Copied 1 row to sales in PostgreSQL at \S+\.\n$/,
    );
    const upsert = ['--mode', 'append', '--write-option', 'dbtable=sales', '--write-option', 'upsertKeyColumns=sku'];
    expect(await output(['copy', first, second, ...upsert], { TZ: 'Europe/Berlin' })).toContain(
      '1 inserted, 0 updated',
    );
    expect(await mysql!.query('SELECT * FROM sales')).toEqual([csv.split('\n')[1]!.split(',')]);
    const query = ['sql', 'SELECT sku, string(at) at FROM t', '--table', `t=${second}&table=sales`, '--output', 'csv'];
    expect(await output(query, { TZ: 'Europe/Berlin' })).toBe('sku,at\n007,2024-03-31 04:30:00.000001\n');
  });

  test('never shows its password, which may come from the environment', async () => {
    const url = `${postgres!.url.replace('user=test', 'user=nobody')}&table=sales`;
    const calls = await Promise.all([
      firesteel(['show', `${url}&password=hunter2`, '--debug']),
      firesteel(['show', 'a.csv', `${url}&password=hunter2`]),
      firesteel(['show', url], { env: { PGPASSWORD: 'hunter2' } }),
    ]);
    expect(calls.map(({ code }) => code)).toEqual([1, 2, 1]);
    expect(calls.map(({ stderr }) => stderr).join()).not.toContain('hunter2');
    expect(calls[2].stderr).toMatch(/^firesteel: .* password authentication failed for user "nobody"\.\n$/);
  });
});
