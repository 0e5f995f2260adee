import { join } from 'node:path';
import { measure, timeOver } from '../measure.ts';
import { call, statisticsOf, withServer } from '../search.ts';
import type { Bench, Contender } from '../workload.ts';

type Statistics = { _all: { primaries: { indexing: { index_total: number; delete_total: number } } } };

async function writesTo(url: string): Promise<number> {
  const { indexing } = (await call<Statistics>('GET', `${url}/_stats/indexing`))._all.primaries;
  return indexing.index_total + indexing.delete_total;
}

/** Two nights' exports of so many sales, and the commands that load them. */
async function nights(bench: Bench, node: string, rows: number) {
  const [folder, index] = [await bench.folder(), `sales-${rows}`];
  const prepare = bench.program('sync', join(await bench.sales(rows), 'sales.csv'), folder);
  const { report } = await measure({ name: 'Preparing', command: prepare });
  const contender = (name: string, verb: string, night: string, target: string, ...flags: string[]): Contender => ({
    name,
    command: bench.firesteel(
      verb,
      join(folder, `${night}.csv`),
      '--es',
      node,
      '--index',
      target,
      '--id',
      'sale_id',
      ...flags,
    ),
    answer: night === 'second' ? () => statisticsOf(`${node}/${target}`, 'unit_sales') : undefined,
  });
  return {
    url: `${node}/${index}`,
    differences: Number(report.differences),
    sync: (name: string, night: string, ...flags: string[]) => contender(name, 'sync', night, index, ...flags),
    load: contender('A full load', 'index', 'second', `full-${rows}`, '--mode', 'overwrite'),
  };
}

async function run(bench: Bench, node: string): Promise<void> {
  const rows = bench.rows(1_000_000);
  const { url, differences, sync, load } = await nights(bench, node, rows);
  const before = async (): Promise<void> => void (await measure(sync('The night before', 'first')));
  const [full, quick, thorough] = await bench.race(
    `${rows} sales from CSV, of which ${differences} have changed`,
    [
      load,
      { ...sync('A sync', 'second'), before },
      { ...sync('A sync that reads every document', 'second', '--option', 'es.sync.ledger=false'), before },
    ],
    { runs: 3, warmUp: false },
  );
  bench.figure("a sync's time, over a full load's", timeOver(quick, full), { atMost: 0.33 });
  bench.figure('the same, where it reads every document', timeOver(thorough, full));
  await before();
  const written = await writesTo(url);
  await measure(sync('A sync', 'second'));
  bench.figure('documents written, over those that changed', ((await writesTo(url)) - written) / differences, {
    atMost: 1,
  });

  const many = await nights(bench, node, 10 * rows);
  const once = { runs: 1, warmUp: false };
  const [first] = await bench.race(`The first sync of ${10 * rows} sales`, [many.sync('Firesteel', 'first')], once);
  const [next] = await bench.race('The next, with 1% changed', [many.sync('Firesteel', 'second')], once);
  bench.figure('peak memory in MB', Math.max(first.peakMegabytes, next.peakMegabytes), { atMost: 500 });
}

export default (bench: Bench): Promise<void> => withServer((node) => run(bench, node));
