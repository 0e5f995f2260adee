import { closeSync, existsSync, openSync, readSync, statSync } from 'node:fs';
import { type DataFrame, Encoders } from 'firesteel';
import { col } from 'firesteel/functions';
import { type ExerciseContext, grouped } from './exercise.ts';

/** In the order of sales.csv. */
export const SALE_FIELDS = {
  productId: 'long',
  timeId: 'int',
  customerId: 'long',
  promotionId: 'long',
  storeId: 'int',
  storeSales: 'double',
  storeCost: 'double',
  unitSales: 'double',
} as const;

const SALES = Encoders.product(SALE_FIELDS).schema.toDDL();

const STORES = `id INT, type STRING, regionId INT, name STRING, number INT, street STRING, city STRING, state STRING,
  postalCode STRING, country STRING, manager STRING, phone STRING, fax STRING, firstOpened STRING, lastRemodel STRING,
  storeSqft INT, grocerySqft INT, frozenSqft INT, meatSqft INT, coffeeBar INT, videoStore INT, saladBar INT,
  preparedFood INT, florist INT`;

const CUSTOMERS = `customerId LONG, accountNumber LONG, lastName STRING, firstName STRING, middleInitial STRING,
  address1 STRING, address2 STRING, address3 STRING, address4 STRING, city STRING, state STRING, postalCode STRING,
  country STRING, regionId INT, phone1 STRING, phone2 STRING, birthdate STRING, maritalStatus STRING,
  yearlyIncome STRING, gender STRING, totalChildren INT, childrenAtHome INT, education STRING, accountOpened STRING,
  memberCard STRING, occupation STRING, houseOwner STRING, carsOwned INT, fullName STRING`;

const DAYS = `timeId INT, theDate STRING, theDay STRING, theMonth STRING, theYear INT, dayOfMonth INT, weekOfYear INT,
  monthOfYear INT, quarter STRING, fiscalPeriod STRING`;

/** FoodMart has semicolons. Saying so where it is true spares the reader's notice that it found them. */
function separatorOf(path: string, columns: number): { sep?: string } {
  if (!existsSync(path) || !statSync(path).isFile()) return { sep: ';' };
  const [start, file] = [Buffer.alloc(4096), openSync(path, 'r')];
  readSync(file, start);
  closeSync(file);
  const lines = start.toString().split('\n');
  return lines.some((line) => line.split(';').length >= columns) ? { sep: ';' } : {};
}

/** Takes a file as people save it, with or without a header. A row that does not fit is left out, and named. */
function read({ spark, data }: ExerciseContext, file: string, schema: string): DataFrame {
  const path = `${data}/${file}`;
  const care = { header: 'detect', inferSchema: 'lossless', mode: 'DROPMALFORMED', allowNonNumericNumbers: false };
  const workbook = path.replace(/csv$/, 'xlsx');
  if (!existsSync(path) && existsSync(workbook))
    return spark.read.format('excel').options(care).schema(schema).load(workbook);
  return spark.read
    .options({ ...care, ...separatorOf(path, schema.split(',').length) })
    .schema(schema)
    .csv(path);
}

export const readSales = (context: ExerciseContext): DataFrame => read(context, 'sales.csv', SALES);
export const readStores = (context: ExerciseContext): DataFrame => read(context, 'stores.csv', STORES);
export const readCustomers = (context: ExerciseContext): DataFrame => read(context, 'customers.csv', CUSTOMERS);
export const readDays = (context: ExerciseContext): DataFrame => read(context, 'time_by_day.csv', DAYS);

/** Totals in the order of their key, and to the cent: the last digits of a sum depend on the order of addition. */
export const inCents = (totals: DataFrame, key: string, amount: string): DataFrame =>
  totals.select(key, col(amount).cast('decimal(18,2)')).orderBy(key);

/** Says how many sales have a `key` that is not among the `known`, and so drop out of a join. */
export async function sayUnmatched(
  { say }: ExerciseContext,
  sales: DataFrame,
  key: string,
  known: DataFrame,
  what: string,
): Promise<void> {
  const count = await sales.join(known.toDF(key), key, 'left_anti').count();
  await say(
    `${grouped(count)} ${count === 1 ? 'sale has' : 'sales have'} an unknown ${what}, and dropped out of the join.`,
  );
}
