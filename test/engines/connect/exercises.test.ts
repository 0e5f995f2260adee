import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { service } from '../../support/services.ts';
import { EMBEDDED } from '../../support/sessions.ts';

const [spark, sail] = await Promise.all([service('spark'), service('sail')]);
const CLI = fileURLToPath(new URL('../../../src/cli/main.ts', import.meta.url));

describe.skipIf(!spark && !sail)('the exercises', () => {
  const out = mkdtempSync(join(tmpdir(), 'firesteel-exercises-'));
  afterAll(() => rmSync(out, { recursive: true, force: true }));

  async function figures(master, names) {
    rmSync(out, { recursive: true, force: true });
    const flags = ['--json', '--sample-rows', '2000', '--out', out, '--master', master];
    const { stdout } = await promisify(execFile)(process.execPath, [
      '--import',
      'tsx',
      CLI,
      'exercise',
      ...names,
      ...flags,
    ]);
    const results = stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    // Each engine has encoders of its own for the binary formats, so their sizes differ a little.
    const comparable = (row) => (row.format && row.format !== 'CSV' ? row.format : row);
    return Object.fromEntries(results.map(({ exercise, rows }) => [exercise, rows.map(comparable)]));
  }

  let local = {};
  beforeAll(async () => {
    local = await figures(EMBEDDED, ['all']);
    expect(Object.keys(local).length).toBe(20);
  });

  it.skipIf(!spark)(
    'give the same figures on Spark, which passes over those that need Delta',
    async () => {
      const { 12: _table, 13: _index, 14: _stream, ...rest } = local;
      expect(await figures(spark, ['all'])).toEqual(rest);
    },
    300_000,
  );

  it.skipIf(!sail)('give the same figures on Sail in 2 to 11 and symbols', async () => {
    const names = Object.keys(local).filter((name) => /^([2-9]|10|11|symbols)$/.test(name));
    expect(await figures(sail, names)).toEqual(Object.fromEntries(names.map((name) => [name, local[name]])));
  });
});
