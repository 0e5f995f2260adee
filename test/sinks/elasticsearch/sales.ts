import { sharedPath } from '../../support/shared-data.ts';

export const file = sharedPath('foodmart', 'sales.csv');

/** All 251,395 with FIRESTEEL_TEST_SALES=251395. */
export const SALES = Number(process.env.FIRESTEEL_TEST_SALES ?? 30_000);
const SCHEMA =
  'productId BIGINT, timeId INT, customerId BIGINT, promotionId BIGINT, storeId INT, storeSales DECIMAL(10,4), storeCost DECIMAL(10,4), unitSales DOUBLE';
export const sales = (spark) => spark.read.option('sep', ';').schema(SCHEMA).csv(file).limit(SALES);
export const totals = (frame) =>
  frame
    .selectExpr(
      'count(*) AS rows',
      'sum(storeSales) AS sales',
      'sum(unitSales) AS units',
      'sum(productId * customerId) AS mixed',
    )
    .collect();
