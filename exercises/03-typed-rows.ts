import { Encoders } from 'firesteel';
import { salesSchema } from './02-schemas.ts';
import type { Exercise } from './exercise.ts';
import { readSales, SALE_FIELDS } from './foodmart.ts';

export const typedRows: Exercise = {
  name: '3',
  title: 'Typed rows',
  task: 'Make a typed dataset of Sale, with as(encoder) and with map(fn, encoder). Print both schemas.',
  readsFoodMart: true,
  async run(context) {
    const { spark, data, say, printSchema, show } = context;
    const sale = Encoders.bean(SALE_FIELDS);

    await say("as() keeps the file's order of columns:");
    await printSchema(readSales(context).as(sale));

    const rows = spark.read.option('sep', ';').schema(salesSchema).csv(`${data}/sales.csv`);
    const mapped = rows.map(
      (row) => ({
        productId: row.PRODUCT_ID,
        timeId: row.TIME_ID,
        customerId: row.CUSTOMER_ID,
        promotionId: row.PROMOTION_ID,
        storeId: row.STORE_ID,
        storeSales: row.STORE_SALES,
        storeCost: row.STORE_COST,
        unitSales: row.UNIT_SALES,
      }),
      sale,
    );
    await say("map() takes the encoder's, and a bean's fields are sorted by name:");
    await printSchema(mapped);
    await show(mapped.limit(3));
    return (await mapped.schema()).jsonValue().fields;
  },
};
