// The script of a thread that reads the catalog of a warehouse on HDFS while the main thread waits.

import { hdfs } from '../sinks/hdfs/index.ts';
import { warehouseUrl } from './catalog/warehouse/layout.ts';
import { Warehouse } from './catalog/warehouse/warehouse.ts';
import { answerBlocked } from './core/blocked-caller.ts';

await answerBlocked(async (_, job) => new Warehouse(await hdfs(warehouseUrl(job.settings), job), job).read());
