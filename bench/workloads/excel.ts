import { existsSync } from 'node:fs';
import { mkdir, rename } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { cacheDirectory } from '../../docker/cache.ts';
import { measure, timeOver } from '../measure.ts';
import { npmPeers } from '../peers.ts';
import type { Bench } from '../workload.ts';

/** Whole processes that read every cell of a workbook, beside exceljs's streaming reader. */
export default async function excel(bench: Bench): Promise<void> {
  const rows = bench.rows(1_000_000);
  const peers = await npmPeers('exceljs', ['exceljs@4.4.0']);
  const path = join(cacheDirectory(), 'bench', `orders-${rows}.xlsx`);
  if (!existsSync(path)) {
    const unfinished = `${path}.${process.pid}`;
    await mkdir(dirname(path), { recursive: true });
    await measure({ name: 'Preparing', command: bench.program('excel', 'write', unfinished, peers, String(rows)) });
    await rename(unfinished, path);
  }
  const [inferring, typed, peer] = await bench.race(
    `Read a workbook of ${rows} orders in 8 columns`,
    [
      { name: 'Firesteel, with lossless inference', command: bench.program('excel', 'lossless', path) },
      { name: 'Firesteel, with a schema', command: bench.program('excel', 'schema', path) },
      { name: "exceljs's stream", command: bench.program('excel', 'exceljs', path, peers) },
    ],
    { runs: 3, warmUp: false },
  );
  bench.figure("speed over exceljs's, with inference", timeOver(peer, inferring), { atLeast: 2 });
  bench.figure("speed over exceljs's, with a schema", timeOver(peer, typed), { atLeast: 2 });
  bench.figure('peak memory in MB', Math.max(inferring.peakMegabytes, typed.peakMegabytes), { atMost: 400 });
}
