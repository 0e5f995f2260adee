import { DoubleType, IntegerType, LongType, StructType } from 'firesteel';
import type { Exercise } from './exercise.ts';

export const salesSchema = new StructType()
  .add('PRODUCT_ID', LongType)
  .add('TIME_ID', IntegerType)
  .add('CUSTOMER_ID', LongType)
  .add('PROMOTION_ID', LongType)
  .add('STORE_ID', IntegerType)
  .add('STORE_SALES', DoubleType)
  .add('STORE_COST', DoubleType)
  .add('UNIT_SALES', DoubleType);

export const schemas: Exercise = {
  name: '2',
  title: 'Schemas',
  task: 'Load the sales with no schema, then with a StructType built field by field. Print both schemas.',
  readsFoodMart: true,
  async run({ spark, data, printSchema }) {
    const plain = spark.read.option('sep', ';').csv(`${data}/sales.csv`);
    await printSchema(plain);

    const typed = spark.read.option('sep', ';').schema(salesSchema).csv(`${data}/sales.csv`);
    await printSchema(typed);
    return (await typed.schema()).jsonValue().fields;
  },
};
