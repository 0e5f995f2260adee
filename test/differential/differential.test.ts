import { afterAll, describe, expect, it } from 'vitest';
import { service } from '../support/services.ts';
import { Comparison } from './comparison.ts';

const url = await service('spark');
const { DIFFERENTIAL_COUNT = '60' } = process.env;

describe.skipIf(!url)('random programs', async () => {
  const comparison = url && (await Comparison.open(url));
  afterAll(() => comparison?.close());

  it('give the same answers on the embedded engine as on Spark', { timeout: 600_000 }, async () => {
    const seeds = Array.from({ length: Number(DIFFERENTIAL_COUNT) }, (_, seed) => seed);
    const reports = [];
    await comparison.run(seeds, { shrinks: true, report: (text) => reports.push(text) });
    expect(reports.join('\n')).toBe('');
    expect(comparison.counts.get('same rows')).toBeGreaterThan(seeds.length * 0.75);
  });
});
