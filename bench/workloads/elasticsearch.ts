import { readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { cached } from '../../docker/cache.ts';
import { measure } from '../measure.ts';
import { raceReplay, withServer, writersTo } from '../search.ts';
import type { Bench } from '../workload.ts';

const ELASTICDUMP = 'elasticdump@6.125.1';
/** By default it sends 100 documents a request, and five requests in five seconds. */
const ELASTICDUMP_FLAGS = [
  '--quiet',
  '--limit=5000',
  '--concurrency=4',
  '--intervalCap=100000',
  '--throttleInterval=0',
];
const INDEX = 'sales';

async function elasticdump(): Promise<string[]> {
  const folder = await cached('elasticdump', [ELASTICDUMP], ({ directory, run }) =>
    run({ argv: ['npm', 'install', '--prefix', directory, '--ignore-scripts', '--no-audit', ELASTICDUMP] }),
  );
  return [process.execPath, join(folder, 'node_modules', 'elasticdump', 'bin', 'elasticdump'), ...ELASTICDUMP_FLAGS];
}

async function run(bench: Bench, node: string): Promise<void> {
  const [rows, folder, dump, url] = [
    bench.rows(1_000_000),
    await bench.folder(),
    await elasticdump(),
    `${node}/${INDEX}`,
  ];
  const csv = join(await bench.sales(rows), 'sales.csv');
  const ready = join(folder, 'ready');
  const program = (action: string, ...files: string[]): string[] =>
    bench.program('elasticsearch', action, node, INDEX, ...files);
  await measure({ name: 'Preparing', command: program('prepare', csv, ready) });

  const writer = await writersTo(url, 'unitSales');
  const firesteel = writer('Firesteel, from CSV', program('write', csv));
  await raceReplay(
    bench,
    `${rows} sales`,
    firesteel,
    writer('Ready-made bulk requests, replayed', program('replay', ready)),
    15,
  );

  const [ours, helper, dumped] = await bench.race(
    `Index ${rows} sales, beside the peers`,
    [
      firesteel,
      writer("The client's bulk helper, from CSV", program('helper', csv)),
      writer('elasticdump, from JSON', [...dump, '--noRefresh', `--input=${ready}.json`, `--output=${url}`]),
    ],
    { runs: 3, warmUp: false },
  );
  bench.figure("rate, over the bulk helper's", helper.seconds / ours.seconds, { atLeast: 1 });
  bench.figure("rate, over elasticdump's", dumped.seconds / ours.seconds, { atLeast: 1 });

  const dumpFile = join(folder, 'dump.json');
  const [reader, dumper] = await bench.race(
    `Read ${rows} sales into JSON lines`,
    [
      {
        name: 'Firesteel',
        command: program('read', csv, join(folder, 'read')),
        answer: (stdout) => JSON.parse(stdout).rows,
      },
      {
        name: 'elasticdump',
        command: [...dump, '--sourceOnly', `--input=${url}`, `--output=${dumpFile}`],
        before: () => rm(dumpFile, { force: true }),
        answer: async () => (await readFile(dumpFile, 'latin1')).trimEnd().split('\n').length,
      },
    ],
    { runs: 3 },
  );
  bench.figure("rate, over elasticdump's", dumper.seconds / reader.seconds, { atLeast: 2 });

  const many = join(await bench.sales(10 * rows), 'sales.csv');
  const [writing, reading] = await bench.race(
    `Memory with ${10 * rows} sales`,
    [
      writer('Firesteel, writing', program('write', many)),
      { name: 'Firesteel, reading', command: program('read', many, join(folder, 'read')) },
    ],
    { runs: 1, warmUp: false },
  );
  bench.figure('peak memory in MB', Math.max(writing.peakMegabytes, reading.peakMegabytes), { atMost: 400 });
}

export default (bench: Bench): Promise<void> => withServer((node) => run(bench, node));
