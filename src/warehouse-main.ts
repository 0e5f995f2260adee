// The script of a thread that reads the catalog of a warehouse on HDFS or S3 while the main thread waits.

import { hdfs } from '../sinks/hdfs/index.ts';
import { s3 } from '../sinks/s3/index.ts';
import { warehouseUrl } from './catalog/warehouse/layout.ts';
import { Warehouse } from './catalog/warehouse/warehouse.ts';
import { Connectors } from './connector/connectors.ts';
import { answerBlocked } from './core/blocked-caller.ts';
import { locate } from './storage/locate.ts';

const connectors = new Connectors({ fileSystems: { hdfs, webhdfs: hdfs, swebhdfs: hdfs, s3a: s3, s3 } });

await answerBlocked(async (_, job) =>
  new Warehouse(await locate(warehouseUrl(job.settings), connectors, job), job).read(),
);
