/** The columns of the generated sales, with types that Spark and DuckDB spell alike. */
export const SALES_COLUMNS = [
  ['product_id', 'BIGINT'],
  ['time_id', 'INT'],
  ['customer_id', 'BIGINT'],
  ['promotion_id', 'BIGINT'],
  ['store_id', 'INT'],
  ['store_sales', 'DOUBLE'],
  ['store_cost', 'DOUBLE'],
  ['unit_sales', 'DOUBLE'],
] as const;

/** Aggregates that need every value, and whose answers do not depend on the order of adding. */
export const SALES_TOTALS = SALES_COLUMNS.map(
  ([name, type]) => `CAST(${type === 'DOUBLE' ? 'max' : 'sum'}(${name}) AS STRING)`,
);
