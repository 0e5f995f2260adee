import { join } from 'node:path';
import { measure } from '../measure.ts';
import { raceReplay, withServer, writersTo } from '../search.ts';
import type { Bench } from '../workload.ts';

const INDEX = 'orders';

/** Indexing of documents that hold text, dates and nested fields. */
export default (bench: Bench): Promise<void> =>
  withServer(async (node) => {
    const [rows, folder] = [bench.rows(200_000), await bench.folder()];
    const [orders, ready] = [join(folder, 'orders'), join(folder, 'ready')];
    const program = (action: string, ...files: string[]): string[] =>
      bench.program('elasticsearch', action, node, INDEX, ...files);
    await measure({ name: 'Generating', command: bench.program('orders', String(rows), orders) });
    await measure({ name: 'Preparing', command: program('prepareOrders', orders, ready) });
    const writer = await writersTo(`${node}/${INDEX}`, 'id');
    const ours = writer('Firesteel, from Parquet', program('writeOrders', orders));
    await raceReplay(
      bench,
      `${rows} orders`,
      ours,
      writer('Ready-made bulk requests, replayed', program('replay', ready)),
      5,
    );
  });
