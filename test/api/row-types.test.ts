// Each frame's row is stated once. The compiler holds its type to that (compile.test.ts), and the run its values.
import { type DataFrame, Decimal, Encoders, type OpenRow, type RowOf } from 'firesteel';
import { avg, col, count, expr, first, lit, max, min, sum, udf, upper } from 'firesteel/functions';
import { afterAll, describe, expect, expectTypeOf, it } from 'vitest';
import { EMBEDDED, openSession } from '../support/sessions.ts';
import { expectRows } from './typed-rows.ts';

interface Person {
  id: number;
  name: string;
  team: string;
}

const spark = openSession(EMBEDDED);
afterAll(() => spark.stop());

const persons: Person[] = [
  { id: 1, name: 'a', team: 'x' },
  { id: 2, name: 'b', team: 'y' },
];
const people = spark.createDataFrame(persons);
const teams = spark.createDataFrame([
  { team: 'x', size: 1n },
  { team: 'z', size: 2n },
]);
const sales = spark.createDataFrame([{ store: 'x', units: 2, weight: 0.5, cents: 3n, price: Decimal.from('1.50') }]);
const PERSON = { id: 'number', name: 'string', team: 'string' } as const;

describe('the type of a row', () => {
  it('is an interface, as declared', async () => {
    await expectRows(people, PERSON);
    expectTypeOf(
      await people
        .filter((row) => row.id > 1)
        .orderBy('name')
        .collect(),
    ).toEqualTypeOf<Person[]>();
    // @ts-expect-error the helper above can fail
    () => expectRows(people, { ...PERSON, id: 'number|null' });
  });

  it('follows select', async () => {
    await expectRows(people.select('name', 'id'), { name: 'string', id: 'number' });
    await expectRows(people.select(['name']), { name: 'string' });
    await expectRows(people.select('*', lit(true).as('ok')), { ...PERSON, ok: 'boolean' });
    await expectRows(people.select(people.col('id'), people.col('name').as('who')), { id: 'number', who: 'string' });
    await expectRows(people.select(col('id'), upper('name').as('big')), { id: 'number', big: 'string|null' });
    await expectRows(people.select(col('id').cast('bigint')), { id: 'bigint|null' });
    await expectRows(people.select(udf((id: number) => id > 1, 'boolean')('id').as('x')), { x: 'boolean|null' });
  });

  it('follows withColumn, which replaces a name in any case', async () => {
    await expectRows(people.withColumn('n', lit(1n)), { ...PERSON, n: 'bigint' });
    await expectRows(people.withColumn('id', lit('')), { ...PERSON, id: 'string' });
    await expectRows(people.withColumn('ID', lit('')), { ID: 'string', name: 'string', team: 'string' });
    await expectRows(people.withColumns({ id: lit(''), n: lit(1) }), { ...PERSON, id: 'string', n: 'number' });
    await expectRows(people.withColumn('top', max('id').over()), { ...PERSON, top: 'number|null' });
  });

  it('follows drop and renaming', async () => {
    await expectRows(people.drop('id', 'team'), { name: 'string' });
    await expectRows(people.withColumnRenamed('id', 'key'), { key: 'number', name: 'string', team: 'string' });
    await expectRows(people.withColumnsRenamed({ id: 'a', team: 'b' }), { a: 'number', name: 'string', b: 'string' });
  });

  it('follows each type of join on a shared name', async () => {
    const inner = { team: 'string', id: 'number', name: 'string', size: 'bigint' } as const;
    const optional = { id: 'number|null', name: 'string|null' } as const;
    await expectRows(people.join(teams, 'team'), inner);
    await expectRows(people.join(teams, ['team'], 'left'), { ...inner, size: 'bigint|null' });
    await expectRows(people.join(teams, 'team', 'right_outer'), { ...inner, ...optional });
    await expectRows(people.join(teams, 'team', 'full'), { ...inner, ...optional, size: 'bigint|null' });
    await expectRows(people.join(teams, 'team', 'semi'), { team: 'string', id: 'number', name: 'string' });
    await expectRows(people.join(teams, 'team', 'left_anti'), { team: 'string', id: 'number', name: 'string' });
  });

  it('follows each type of join on a condition', async () => {
    const [left, right] = [people.select('id'), teams.select('size')];
    const on = left.col('id').gt(right.col('size'));
    await expectRows(left.join(right, on), { id: 'number', size: 'bigint' });
    await expectRows(left.crossJoin(right), { id: 'number', size: 'bigint' });
    await expectRows(left.join(right, on, 'leftouter'), { id: 'number', size: 'bigint|null' });
    await expectRows(left.join(right, on, 'right'), { id: 'number|null', size: 'bigint' });
    await expectRows(left.join(right, on, 'outer'), { id: 'number|null', size: 'bigint|null' });
    await expectRows(left.join(right, on, 'anti'), { id: 'number' });
    const both = people.crossJoin(teams);
    expectTypeOf<RowOf<typeof both>['team']>().toExtend<`Both sides of the join have this column${string}`>();
  });

  it('follows aggregates', async () => {
    const byStore = sales.groupBy('store');
    await expectRows(byStore.count(), { store: 'string', count: 'bigint' });
    await expectRows(sales.rollup('store').count(), { store: 'string|null', count: 'bigint' });
    await expectRows(byStore.agg(count('*').as('n'), sum('cents').as('total')), {
      store: 'string',
      n: 'bigint',
      total: 'bigint|null',
    });
    await expectRows(sales.agg(sum('units').as('a'), sum(col('weight')).as('b'), sum(sales.col('price')).as('c')), {
      a: 'number|bigint|null',
      b: 'number|bigint|null',
      c: 'decimal|null',
    });
    await expectRows(sales.agg(avg('cents').as('a'), avg('price').as('b'), avg(col('units').plus(1)).as('c')), {
      a: 'number|null',
      b: 'decimal|null',
      c: 'number|null',
    });
    await expectRows(sales.agg(min('store').as('a'), max(sales.col('cents')).as('b'), first('units').as('c')), {
      a: 'string|null',
      b: 'bigint|null',
      c: 'number|null',
    });
    await expectRows(byStore.avg('units', 'price'), {
      store: 'string',
      'avg(units)': 'number|null',
      'avg(price)': 'decimal|null',
    });
  });

  it('comes from an encoder', async () => {
    const encoder = Encoders.product({ key: 'bigint', label: 'string' });
    const mapped = people.map(({ id, name }) => ({ key: BigInt(id), label: name }), encoder);
    await expectRows(mapped, { key: 'bigint|null', label: 'string|null' });
  });

  it('is open where the compiler cannot know a name', () => {
    const computed: string = 'n';
    const frames = [
      people.selectExpr('id + 1'),
      people.select('id', expr('1')),
      people.withColumn(computed, lit(1)),
      people.withColumnsRenamed({ id: computed }),
      people.groupBy('team').agg(count('*')),
      people.groupBy('team').sum(),
      people.groupBy('team').pivot('name').count(),
      people.join(teams.untyped(), 'team'),
      people.untyped().withColumnsRenamed({ any: 'other' }).select('whatever'),
    ] as const;
    expectTypeOf<keyof RowOf<(typeof frames)[number]>>().toEqualTypeOf<keyof OpenRow>();
    expect(frames.map((frame) => frame.sparkSession)).not.toContain(undefined);
  });

  it('may be forgotten', async () => {
    const size = (frame: DataFrame) => frame.select('id').count();
    const stamped = <Row extends object>(frame: DataFrame<Row>) => frame.withColumn('n', lit(1));
    const frames: DataFrame[] = [people, people.withColumn('n', lit(1)), people.join(teams, 'team', 'left')];
    expect(await Promise.all([...frames.map(size), people.transform(size)])).toEqual([2, 2, 2, 2]);
    await expectRows(people.transform(stamped), { ...PERSON, n: 'number' });
    let changing = people.untyped();
    changing = changing.withColumn('n', lit(1)).drop('team');
    await expectRows(changing.as<Omit<Person, 'team'> & { n: number }>(), {
      id: 'number',
      name: 'string',
      n: 'number',
    });
  });

  it('makes a misspelt column an error of the compiler, as it is of the analyzer', async () => {
    const misspelt = [
      // @ts-expect-error
      people.select('nmae'),
      // @ts-expect-error
      people.drop('name').select('name'),
      // @ts-expect-error
      people.withColumnRenamed('id', 'key').groupBy('id').count(),
      // @ts-expect-error
      people.orderBy('nmae'),
      // @ts-expect-error
      people.select(people.col('nmae')),
      // @ts-expect-error
      people.join(teams, 'name'),
      // @ts-expect-error
      people.groupBy('team').max('di'),
    ];
    for (const frame of misspelt) await expect(frame.schema()).rejects.toThrow(/UNRESOLVED/);
    // @ts-expect-error
    expect((await people.drop('name').first())!.name).toBeUndefined();
    // @ts-expect-error
    people.withColumnsRenamed({ nmae: 'who' });
    // @ts-expect-error
    people.drop('nmae');
  });
});
