import { CUSTOMERS, DAYS, SALE_FIELDS, STORES } from './foodmart.ts';

/** What a learner is given for an exercise, and what they must return. */
export interface Starter {
  /** Lines of code that load the inputs. */
  readonly given: readonly string[];
  readonly returns: string;
  /** Of the functions that one solution uses. */
  readonly imports?: string;
  /** The frame's schema is the answer, and not its rows. */
  readonly isSchema?: boolean;
  /** How far a number may be from the answer's. */
  readonly tolerance?: number;
}

const HALF_A_CENT = 0.005001;
const SALES = Object.entries(SALE_FIELDS)
  .map(([name, type]) => `${name} ${type.toUpperCase()}`)
  .join(', ');

const read = (name: string, file: string, schema: string): string =>
  `const ${name} = spark.read
  .option('sep', ';')
  .schema(\`${schema.replaceAll('\n', '\n  ')}\`)
  .csv(\`\${data}/${file}\`);`;

const sales = read('sales', 'sales.csv', SALES);
const ofRevenue = (columns: string, imports: string, ...more: string[]): Starter => ({
  given: [sales, ...more],
  returns: `a frame of ${columns}. A sale's revenue is storeSales * unitSales`,
  imports,
  tolerance: HALF_A_CENT,
});

/** The other exercises are about what they write, and have no rows to compare. */
export const starters: ReadonlyMap<string, Starter> = new Map(
  Object.entries({
    1: { given: [`const path = \`\${data}/sales.csv\`;`], returns: '[{ lines, partitions }]' },
    2: {
      given: [`const path = \`\${data}/sales.csv\`; // Its separator is a semicolon.`],
      returns:
        'the frame with the schema PRODUCT_ID long, TIME_ID integer, CUSTOMER_ID long, PROMOTION_ID long, STORE_ID integer,\n// and the doubles STORE_SALES, STORE_COST and UNIT_SALES',
      isSchema: true,
    },
    3: { given: [sales], returns: 'the frame that map gives with an Encoders.bean of the same fields', isSchema: true },
    4: ofRevenue('storeId and sum(rowCA)', 'col, sum'),
    5: { given: [sales], returns: 'a frame or the rows of storeId, sales and units', imports: 'count, sum' },
    6: ofRevenue('regionId and regionCA', 'broadcast, col, sum', read('stores', 'stores.csv', STORES)),
    7: ofRevenue('theYear and quarterCA', 'broadcast, col, sum', read('days', 'time_by_day.csv', DAYS)),
    9: ofRevenue('education and caByEducationLevel', 'col, sum', read('customers', 'customers.csv', CUSTOMERS)),
    symbols: {
      given: [`const prices = spark.read.option('header', true).csv(\`\${data}/agg_symbols.csv\`);`],
      returns: 'a frame of symbol and avgLowestPrice, the average of lowest_price as a decimal(12,4)',
      imports: 'avg, col',
      tolerance: 1e-8,
    },
  }),
);
