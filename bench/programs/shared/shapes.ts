import type { Column, DataFrame, SparkSession } from 'firesteel';
import { col, lit, struct, sum } from 'firesteel/functions';

export interface Shape {
  /** What the size counts. */
  readonly of: string;
  /** The smaller of the two sizes. */
  readonly size: number;
  /** How many times the time may grow for ten times the size, if the job is not linear. */
  readonly growth?: number;
  run(spark: SparkSession, size: number, folder: string): Promise<unknown>;
}

const upTo = (count: number): number[] => Array.from({ length: count }, (_, index) => index);

const wide = (spark: SparkSession, columns: number): DataFrame =>
  spark.range(0, 100, 1, 1).selectExpr(...upTo(columns).map((n) => `${n % 2 ? `id + ${n}` : 'string(id)'} AS c${n}`));

const wideStruct = (spark: SparkSession, fields: number): DataFrame =>
  spark.range(0, 100, 1, 1).select(struct(...upTo(fields).map((n) => col('id').plus(n).as(`f${n}`))).as('s'));

const roundTrip = (format: string): Shape => ({
  of: 'columns',
  size: 500,
  async run(spark, columns, folder) {
    const options = format === 'csv' ? { header: true } : {};
    await wide(spark, columns).write.format(format).options(options).mode('overwrite').save(folder);
    return spark.read.format(format).options(options).load(folder).collectArrays();
  },
});

const manyFiles = (format: string): Shape => ({
  of: 'files',
  size: 100,
  async run(spark, files, folder) {
    const rows = spark.range(0, 10 * files, 1, 1).selectExpr('id', `id % ${files} AS part`);
    await rows.write.format(format).partitionBy('part').mode('overwrite').save(folder);
    return spark.read.format(format).load(folder).collectArrays();
  },
});

/** Expressions over `a`, an array of distinct numbers in no order. */
const ofArrays = (...expressions: string[]): Shape => ({
  of: 'elements',
  size: 4000,
  run: (spark, length) =>
    spark
      .range(0, 4, 1, 1)
      .selectExpr(`transform(sequence(1, ${length}), n -> int((n + id) * 7919 % 1000003)) AS a`)
      .selectExpr(...expressions)
      .collectArrays(),
});

/** Expressions over `s`, a text of words that are not all ASCII. */
const ofStrings = (...expressions: string[]): Shape => ({
  of: 'characters',
  size: 100_000,
  run: (spark, length) =>
    spark
      .range(0, 4, 1, 1)
      .selectExpr(`repeat(concat('crème ', id, ' x,'), ${Math.ceil(length / 10)}) AS s`)
      .selectExpr(...expressions)
      .collectArrays(),
});

/** Jobs that grow along one dimension, with the number of rows small. */
export const SHAPES: Readonly<Record<string, Shape>> = {
  select: { of: 'columns', size: 500, run: (spark, columns) => wide(spark, columns).collectArrays() },
  sums: { of: 'columns', size: 500, run: (spark, columns) => wide(spark, columns).groupBy('c0').sum().collectArrays() },
  casts: {
    of: 'columns',
    size: 500,
    run: (spark, columns) =>
      wide(spark, columns)
        .select(...upTo(columns).map((n) => col(`c${n}`).cast('int')))
        .collectArrays(),
  },
  describe: { of: 'columns', size: 50, run: (spark, columns) => wide(spark, columns).describe().collectArrays() },
  summary: { of: 'columns', size: 50, run: (spark, columns) => wide(spark, columns).summary().collectArrays() },
  'Parquet round trip': roundTrip('parquet'),
  'CSV round trip': roundTrip('csv'),
  'JSON round trip': roundTrip('json'),
  pivot: {
    of: 'pivot values',
    size: 365,
    run: (spark, days) =>
      spark
        .range(10 * days)
        .selectExpr(`id DIV ${days} AS store`, `id % ${days} AS day`, 'id')
        .groupBy('store')
        .pivot('day')
        .agg(sum('id'))
        .collectArrays(),
  },
  withField: {
    of: 'fields',
    size: 100,
    run: (spark, fields) =>
      wideStruct(spark, fields)
        .select(upTo(fields).reduce<Column>((s, n) => s.withField(`f${n}`, lit(n)), col('s')))
        .collectArrays(),
  },
  dropFields: {
    of: 'fields',
    size: 100,
    run: (spark, fields) =>
      wideStruct(spark, fields)
        .select(col('s').dropFields(...upTo(fields >> 1).map((n) => `f${2 * n}`)))
        .collectArrays(),
  },
  'array_sort with a comparator': { ...ofArrays('array_sort(a, (l, r) -> r - l)'), growth: 18 },
  'exists, forall and aggregate': ofArrays(
    'exists(a, x -> 1 / x > 1)',
    'forall(a, x -> 1 / x <= 1)',
    'aggregate(a, 0L, (total, x) -> total + x)',
  ),
  'zip_with and sets': ofArrays(
    'zip_with(reverse(a), slice(a, 2, size(a)), (x, y) -> x - y)',
    'arrays_zip(a, reverse(a))',
    'array_remove(a, array_max(a))',
    'arrays_overlap(a, transform(a, x -> -x - 1))',
    'array_distinct(a)',
    'array_except(a, reverse(a))',
    'array_union(a, reverse(a))',
  ),
  'string functions': ofStrings('initcap(s)', "split(s, ',')", "regexp_replace(s, '[0-9]+', '#')", 'reverse(s)'),
  'Parquet files': manyFiles('parquet'),
  'CSV files': manyFiles('csv'),
};
