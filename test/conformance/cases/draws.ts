import { monotonically_increasing_id, rand, spark_partition_id, uuid } from 'firesteel/functions';
import type { Group } from '../harness/cases.ts';

const letters = [...'abcdefg'].map((letter) => ({ letter }));

export default [
  {
    cases: [
      'SELECT id, uuid(1), uuid(-5000000000), length(uuid(NULL)) FROM range(0, 5, 1, 2)',
      'SELECT max(u) FROM (SELECT uuid(7) u FROM range(0, 1000, 1, 1))',
      "SELECT uuid('a')",
      'SELECT uuid(id) FROM range(1)',
      'SELECT size(shuffle(array(1, 2), NULL)), shuffle(CAST(NULL AS ARRAY<INT>))',
      'SELECT rand() < 1, randn() < 99, length(uuid()), uniform(1, 2), length(randstr(3)), shuffle(array(1))',
      'SELECT count(*) FROM range(3) a JOIN range(3) b ON a.id = b.id AND rand() < 2',
      'SELECT id FROM range(0, 9, 1, 1) WHERE id > 3 AND rand(1) < 0.5 AND id < 8',
      'SELECT id FROM range(0, 9, 1, 2) WHERE id % 2 = 0 AND monotonically_increasing_id() = 1',
      'SELECT col1, rand(1), monotonically_increasing_id(), spark_partition_id() FROM VALUES (1), (2), (3), (4)',
      'SELECT * FROM VALUES (1), (2), (3), (4), (5), (6) WHERE rand(1) < 0.5',
      'SELECT * FROM range(30) a, range(30) b WHERE rand(1) < 2 AND a.id = b.id + 27',
      'SELECT col1, monotonically_increasing_id() FROM (SELECT * FROM VALUES (1), (2), (3), (4) WHERE col1 > 1 LIMIT 2)',
      'SELECT col1, rand(1) FROM VALUES (1), (2) WHERE col1 > 5',
      'SELECT id, (SELECT count(*) FROM range(5) u WHERE u.id < t.id AND rand() < 2) FROM range(3) t',
      'SELECT id FROM range(3) t WHERE EXISTS (SELECT 1 FROM range(5) u WHERE u.id = t.id + 3 AND rand() < 2)',
      {
        name: 'draws over given rows',
        run: (spark) =>
          spark
            .createDataFrame(letters)
            .select('letter', rand(3), uuid(3), monotonically_increasing_id(), spark_partition_id()),
      },
      {
        name: 'a sample of given rows that were numbered',
        run: (spark) => spark.createDataFrame(letters).withColumn('n', monotonically_increasing_id()).sample(0.5, 1),
      },
      {
        name: 'a sample of given rows that were filtered',
        run: (spark) => spark.createDataFrame(letters).where("letter > 'b'").sample(0.5, 3),
      },
      {
        name: 'numbers for a sample of given rows',
        run: (spark) => spark.createDataFrame(letters).sample(0.7, 1).withColumn('n', monotonically_increasing_id()),
      },
    ],
  },
] satisfies Group[];
