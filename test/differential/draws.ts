// Steps with random numbers, row numbers and samples.
import { type Builder, holdsFloats, wrapped } from './builder.ts';
import type { Term } from './program.ts';
import { signatures } from './signatures.ts';

/** Every row reaches the draw in each of these, though some use its value twice. */
const SEEDED = signatures`
  double F.rand(#seed)
  double F.round(F.randn(#seed), 6)
  long F.monotonically_increasing_id()
  int F.spark_partition_id()
  int F.uniform(F.lit(0), F.lit(10), 42)
  string F.randstr(#positive, #seed)
  double F.rand(#seed).{plus|multiply}($double)
  double F.rand(1).minus(F.rand({1|2}))
  boolean F.expr('rand(42) BETWEEN 0.2 AND 0.7')
  boolean F.rand(#seed).lt(0.7)
  boolean F.monotonically_increasing_id().mod(3).isin(0, $?small)
  integral F.nullif(F.floor(F.rand(#seed).multiply(3)), F.lit(1))
  long F.pmod(F.monotonically_increasing_id(), F.lit(3))
  T F.when(F.rand(#seed).lt(0.5), $?T).otherwise($?T)
  int F.coalesce(F.when(F.rand(#seed).lt(0.5), 1), $?int)
  double F.greatest(F.rand(#seed), $double)
  string F.rand(#seed).cast('string')
  decimal F.rand(#seed).cast('decimal(5,2)')
  double[] F.array_repeat(F.rand(#seed), 2)
  double[] F.transform(F.array(F.rand(#seed)), (v) => v.plus(v))
  struct F.struct($int.as('a'), F.lit('').as('b'), F.rand(#seed).as('c')).withField('b', F.lit('x'))
`;

/** These need only be the same each time that their frame is used. */
const REPEATABLE = signatures`
  double F.{rand|randn}({|#seed})
  long F.monotonically_increasing_id()
  long F.monotonically_increasing_id().plus(F.spark_partition_id())
  string F.uuid()
  string F.randstr(8{|, #seed})
  int F.uniform(F.lit(0), F.lit(1000){|, 42})
  int[] F.shuffle(F.array(F.lit(1), F.lit(2), F.lit(3), F.lit(4)){|, #seed})
  double F.when($boolean, F.rand({|#seed})).otherwise(F.randn({|#seed}))
`;

const HALF = "F.hash('r').gt(0)";

/** Each uses `d` twice, and has an answer that does not depend on the values in its column `r`. */
const USES = [
  '(d) => d.exceptAll(d)',
  "(d) => d.intersectAll(d).drop('r')",
  `(d) => d.filter(${HALF}).union(d.filter(F.not(${HALF}))).drop('r')`,
  "(d) => d.union(d).distinct().exceptAll(d.distinct()).drop('r')",
  "(d) => d.select(F.struct('*').as('s')).join(d.select(F.struct('*').as('s')), 's', 'left_semi').select('s.*').drop('r')",
  'async (d) => d.exceptAll(spark.createDataFrame(await d.collectArrays(), await d.schema()))',
];

/** Each gives the rows of `d` back. */
const SPLITS = [
  '(d, s = d.sample(0.5, 42)) => s.union(d.exceptAll(s))',
  '(d, s = d.sample(0.5)) => s.union(d.exceptAll(s))',
  '(d, s = d.filter(F.rand().lt(0.5))) => s.union(d.exceptAll(s))',
  '(d, s = d.orderBy(F.rand(7)).limit(3)) => s.union(d.exceptAll(s))',
  '(d, s = d.sample(true, 0.8, 1)) => d.union(s.exceptAll(s))',
  '(d) => d.randomSplit([1, 2, 1], 42).reduce((a, b) => a.union(b))',
  '(d) => d.randomSplit([0.8, 0.2]).reduce((a, b) => a.union(b))',
];

/** Steps after which it is still known which rows each partition has, and in what order. */
export function place(builder: Builder): void {
  const { random } = builder.terms;
  if (random.chance(0.4)) builder.range();
  if (random.chance(0.4)) builder[random.pick(['filter', 'withColumn', 'explode'] as const)]();
  if (random.chance(0.7)) return;
  const key = builder.columns[0]!;
  const how = random.pick(['.repartition(3, @0).sortWithinPartitions(@1)', '.orderBy(@0, @1).limit(6)']);
  builder.add(how, [[key], builder.tieBreakers()]);
  builder.inOrder = false;
}

/** Draws that must be Spark's own. */
export function draw(builder: Builder): void {
  const { terms } = builder;
  const seeded = (sort?: string): Term => terms.call(SEEDED, builder.columns, 1, { sort })!;
  if (terms.random.chance(0.15)) builder.add('.filter(@0)', [[seeded('boolean')]]);
  else if (terms.random.chance(0.2)) builder.add(`.sample(0.6, ${terms.random.between(0, 99)})`);
  const drawn = builder.append(seeded());
  // Merged projections must not draw again for each use.
  if (terms.random.chance(0.5)) builder.append(terms.scalar([drawn], 2, {})!);
  if (terms.random.chance(0.3)) builder.add('.filter(@0)', [[terms.scalar([drawn], 1, { sort: 'boolean' })!]]);
}

/** The last step only: what came after it could make Spark plan each use in its own way. */
export function drawTwice(builder: Builder): void {
  const { terms } = builder;
  // Set operations make 0.0 of -0.0, or not, by the plan.
  const keys = builder
    .keys(2, 3)
    .map((key) => builder.named(holdsFloats(key) ? wrapped(key, "@0.cast('string')") : key));
  if (terms.random.chance(0.3)) {
    builder.add('.select(@0)', [keys], { shrinks: true });
    builder.add(`.transform(${terms.random.pick(SPLITS)})`);
    return;
  }
  builder.add('.select(@0, @1)', [keys, [{ ...terms.call(REPEATABLE, builder.columns, 1, {})!, alias: 'r' }]], {
    shrinks: true,
  });
  builder.add(`.transform(${terms.random.pick(USES)})`);
}
