import { type DataFrame, DoubleType, IntegerType, LongType, type SparkSession, StructType } from 'firesteel';
import { expectSchemas } from './checks.ts';
import type { Exercise } from './exercise.ts';

/**
 * `path` is that of sales.csv, whose separator is a semicolon. Return both frames. The second has PRODUCT_ID long,
 * TIME_ID integer, CUSTOMER_ID long, PROMOTION_ID long, STORE_ID integer, and the doubles STORE_SALES, STORE_COST
 * and UNIT_SALES.
 */
export function solve(spark: SparkSession, path: string): [DataFrame, DataFrame] {
  const schema = new StructType()
    .add('PRODUCT_ID', LongType)
    .add('TIME_ID', IntegerType)
    .add('CUSTOMER_ID', LongType)
    .add('PROMOTION_ID', LongType)
    .add('STORE_ID', IntegerType)
    .add('STORE_SALES', DoubleType)
    .add('STORE_COST', DoubleType)
    .add('UNIT_SALES', DoubleType);
  return [spark.read.option('sep', ';').csv(path), spark.read.option('sep', ';').schema(schema).csv(path)];
}

export const exercise: Exercise = {
  title: 'Schemas',
  task: 'Load the sales with no schema, then with a StructType built field by field. Print both schemas.',
  readsFoodMart: true,
  async run({ spark, data, say, printSchema }) {
    const [plain, typed] = solve(spark, `${data}/sales.csv`);
    await say('With no schema, every column is text:');
    await printSchema(plain);
    await say('With the StructType:');
    await printSchema(typed);
    return (await typed.schema()).jsonValue().fields;
  },
  async check(attempt, { spark, data }) {
    const path = `${data}/sales.csv`;
    await expectSchemas(await attempt(spark, path), solve(spark, path));
  },
};
