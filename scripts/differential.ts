// Runs random programs on the embedded engine and on real Spark. See test/differential/README.md.
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { cacheDirectory } from '../docker/cache.ts';
import { Comparison } from '../test/differential/comparison.ts';
import { withSpark } from '../test/support/spark-server.ts';

/** How many programs run between two lines of totals. */
const ROUND = 250;

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    from: { type: 'string', default: '0' },
    count: { type: 'string', default: '10000' },
    'no-shrink': { type: 'boolean' },
  },
});
const seeds =
  positionals.length > 0
    ? positionals.map(Number)
    : Array.from({ length: Number(flags.count) }, (_, index) => Number(flags.from) + index);

await withSpark(async (url) => {
  const comparison = await Comparison.open(url, join(cacheDirectory(), 'differential'));
  try {
    for (let start = 0; start < seeds.length; start += ROUND) {
      await comparison.run(seeds.slice(start, start + ROUND), { shrinks: !flags['no-shrink'], report: console.log });
      console.log(`// ${Array.from(comparison.counts, ([verdict, count]) => `${verdict}: ${count}`).join(', ')}`);
    }
  } finally {
    await comparison.close();
  }
  if (comparison.counts.has('different')) process.exitCode = 1;
});
