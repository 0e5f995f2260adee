// Differences that the random programs found in failing functions, draws, pivots and subqueries.
import * as F from 'firesteel/functions';
import type { Group } from '../harness/cases.ts';

export default [
  {
    conf: { 'spark.sql.leafNodeDefaultParallelism': 3 },
    cases: [
      'SELECT id, spark_partition_id() FROM range(6)',
      {
        name: 'a range has as many partitions as leaves are given',
        run: (spark) => spark.range(6).select('id', F.spark_partition_id()),
      },
      {
        name: 'so have local rows',
        run: (spark) => spark.createDataFrame([[1], [2], [3], [4], [5], [6]], 'a int').sample(0.5, 9),
      },
    ],
  },
] satisfies Group[];
