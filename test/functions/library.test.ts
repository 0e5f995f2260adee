import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { SparkError } from 'firesteel';
import * as F from 'firesteel/functions';
import { afterAll, describe, expect, it } from 'vitest';
import { clusterOnlyReasons } from '../../src/functions/cluster-only.ts';
import { kllBytes, readKll } from '../../src/functions/sketch/kll-bytes.ts';
import { KllSketch } from '../../src/functions/sketch/kll-sketch.ts';
import { readTheta, readTuple, thetaBytes, tupleBytes } from '../../src/functions/sketch/theta-bytes.ts';
import { setOf } from '../../src/functions/sketch/theta-sets.ts';
import { findFunction } from '../../src/functions/table.ts';
import { python, service } from '../support/services.ts';
import { EMBEDDED, openSession } from '../support/sessions.ts';

const [sparkUrl, pythonPath] = await Promise.all([service('spark'), python('spark')]);
const embedded = openSession(EMBEDDED);
const cluster = sparkUrl && openSession(sparkUrl);
afterAll(() => Promise.all([embedded.stop(), cluster?.stop()]));

const only = async (frame) => (await frame.collectArrays())[0];

describe('the exports', () => {
  it.skipIf(!pythonPath)("are PySpark's, but for those of Python and of table catalogs", () => {
    const program =
      'import inspect, pyspark.sql.functions as F; print(*(n for n in F.__all__ if inspect.isfunction(getattr(F, n))))';
    const theirs = execFileSync(pythonPath, ['-c', program], { encoding: 'utf8' }).trim().split(' ');
    expect(
      theirs
        .filter((name) => !(name in F))
        .sort()
        .join(' '),
    ).toBe('arrow_udf arrow_udtf bucket days hours months pandas_udf unwrap_udt years');
    // Beyond PySpark's list: names of Spark's SQL, of its Scala API, and of its Avro module.
    expect(
      Object.keys(F)
        .filter((name) => !theirs.includes(name) && !findFunction(name))
        .sort(),
    ).toEqual(['countDistinct', 'typedLit', 'udaf']);
  });
});

describe('a function that the embedded engine lacks', () => {
  it('fails by name', async () => {
    for (const name of clusterOnlyReasons.keys()) {
      const query = findFunction(name).kind === 'generator' ? `SELECT * FROM ${name}()` : `SELECT ${name}(1)`;
      await expect(embedded.sql(query).collect()).rejects.toMatchObject({
        errorClass: 'UNSUPPORTED_FEATURE',
        message: expect.stringContaining(name),
      });
    }
  });

  it.skipIf(!cluster)('is never unknown', async () => {
    const names = (await cluster.sql("EXECUTE IMMEDIATE 'SHOW FUNCTIONS'").collect()).map((row) => row.function);
    // These are syntax, and a table function of the analyzer's own.
    expect(names.filter((name) => !findFunction(name)).sort()).toEqual(['case', 'cast', 'range', '||']);
  });

  it.skipIf(!cluster)('runs on a cluster', async () => {
    const frame = cluster.range(3).select(F.from_avro(F.to_avro('id', '"long"'), '"long"').as('id'));
    const sketch = F.hll_union(F.hll_sketch_agg('id'), F.hll_sketch_agg('id', 10), true);
    expect(
      await only(frame.agg(F.hll_sketch_estimate(sketch), F.reflect(F.lit('java.lang.Math'), F.lit('abs'), F.lit(-1)))),
    ).toEqual([3n, '1']);
  });
});

describe.skipIf(!cluster)('both engines', () => {
  it('take the same calls from TypeScript', async () => {
    const answers = [embedded, cluster].map(async (spark) => {
      const frame = spark.createDataFrame([{ id: 7, text: '{"a":[1,2],"b":"x"}' }]);
      const variant = F.parse_json('text');
      const rows = frame.select(
        F.json_tuple('text', 'a', 'b'),
        F.get_json_object('text', '$.a[1]'),
        F.variant_get(variant, '$.a', 'array<int>'),
        F.try_variant_get(variant, '$.b'),
        F.bitmap_bit_position(5),
      );
      const totals = frame.agg(
        F.approx_count_distinct('id', 0.1),
        F.approx_top_k('id', 1),
        F.histogram_numeric('id', 2),
        F.count_min_sketch('id', 0.5, 0.5, 1),
        F.theta_sketch_agg('text', 5),
        F.tuple_sketch_summary_integer(F.tuple_sketch_agg_integer('text', 'id', 5, 'max'), 'min'),
        F.kll_sketch_get_quantile_bigint(F.kll_sketch_agg_bigint('id', 8), [0.5, 1]),
      );
      return Promise.all([rows, totals].map(async (result) => [await result.dtypes(), await only(result)]));
    });
    expect(await answers[0]).toEqual(await answers[1]);
  });

  it("read each other's sketches of more values than they keep", async () => {
    const made = `SELECT kll_sketch_agg_double(double(id)) AS k, tuple_sketch_agg_integer(id, 2, 6) AS t FROM range(20000)`;
    const read = `SELECT kll_sketch_get_n_double(kll_sketch_merge_double(:k, :k)), tuple_sketch_estimate_integer(:t),
      kll_sketch_get_quantile_double(:k, array(0, 0.1, 0.5, 0.99, 1)), kll_sketch_get_rank_double(:k, 5000)`;
    for (const maker of [embedded, cluster]) {
      const sketches = await maker.sql(made).first();
      const [ours, sparks] = await Promise.all([embedded, cluster].map((spark) => only(spark.sql(read, sketches))));
      expect(ours).toEqual(sparks);
      expect(ours[0]).toBe(40000n);
      expect(Math.abs(ours[3] - 0.25)).toBeLessThan(0.05);
    }
  });
});

it('a damaged sketch is read or refused, and never crashes', () => {
  const set = setOf(
    Array.from({ length: 40 }, (_, index) => [BigInt(index + 1) * 2n ** 55n, index]),
    5,
    Math.max,
  );
  const kll = new KllSketch(8);
  for (let item = 0; item < 40; item++) kll.add(item);
  const kinds = [
    [thetaBytes(set), readTheta],
    [tupleBytes(set, 'double', 0), (bytes) => readTuple(bytes, 'double')],
    [kllBytes(kll, 'float'), (bytes) => readKll(bytes, 'float')],
  ];
  const damage = fc.record({
    kind: fc.constantFrom(...kinds),
    at: fc.nat(30),
    byte: fc.nat(255),
    length: fc.option(fc.nat(300)),
  });
  fc.assert(
    fc.property(damage, ({ kind: [whole, read], at, byte, length }) => {
      try {
        expect(
          read(
            Uint8Array.from(whole)
              .with(at, byte)
              .subarray(0, length ?? undefined),
          ),
        ).toBeDefined();
      } catch (error) {
        expect(error).toBeInstanceOf(SparkError);
      }
    }),
    { seed: 1, numRuns: 2000 },
  );
});
