// Runs random programs on the embedded engine and on real Spark. See test/differential/README.md.
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { cacheDirectory } from '../docker/cache.ts';
import { Comparison } from '../test/differential/comparison.ts';
import { withSpark } from '../test/support/spark-server.ts';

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
    await comparison.run(seeds, { shrinks: !flags['no-shrink'], report: console.log });
  } finally {
    await comparison.close();
  }
  console.log(Object.fromEntries(comparison.counts));
  if (comparison.counts.has('different')) process.exitCode = 1;
});
