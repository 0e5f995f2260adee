import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import type { Bench } from '../workload.ts';

const STAND_IN = join(import.meta.dirname, '..', '..', 'test', 'ytsaurus', 'stand-in', 'main.ts');
const TABLE = '//tmp/firesteel-bench-sales';

async function againstJson(bench: Bench): Promise<void> {
  const sales = join(await bench.sales(bench.rows(100_000)), 'sales.csv');
  for (const [direction, peer] of [
    ['decode', 'JSON.parse'],
    ['encode', 'JSON.stringify'],
  ] as const) {
    const [ours, theirs] = await bench.race(
      `Sales rows, ten times over: ${direction}`,
      [
        { name: 'Binary YSON', command: bench.program('yt-yson', 'yson', direction, sales) },
        { name: peer, command: bench.program('yt-yson', 'json', direction, sales) },
      ],
      { runs: 3, warmUp: false },
    );
    bench.figure(`time, over ${peer}'s`, ours.seconds / theirs.seconds, { atMost: 1 });
  }
}

/** The times are mostly the stand-in's own, so only the memory is a figure. */
async function throughTable(bench: Bench, env: Record<string, string>): Promise<void> {
  const sales = join(await bench.sales(bench.rows(10_000_000)), 'sales.csv');
  const [write, read] = await bench.race(
    'The sales to a table and back',
    [
      { name: 'Writing', command: bench.program('yt-table', 'write', TABLE, sales), env },
      { name: 'Reading every column', command: bench.program('yt-table', 'read', TABLE), env },
    ],
    { runs: 1, warmUp: false },
  );
  bench.figure('peak memory in MB, writing', write.peakMegabytes, { atMost: 400 });
  bench.figure('peak memory in MB, reading', read.peakMegabytes, { atMost: 400 });
}

export default async function yt(bench: Bench): Promise<void> {
  await againstJson(bench);
  const standIn = spawn(process.execPath, ['--import', 'tsx', STAND_IN], { stdio: ['ignore', 'pipe', 'inherit'] });
  try {
    const [line] = await once(standIn.stdout, 'data');
    await throughTable(
      bench,
      Object.fromEntries(Array.from(String(line).matchAll(/(\w+)=(\S+)/g), (match) => match.slice(1))),
    );
  } finally {
    standIn.kill();
  }
}
