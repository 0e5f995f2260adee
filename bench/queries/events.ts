import { existsSync } from 'node:fs';
import { mkdir, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { DuckDBConnection } from '@duckdb/node-api';
import { cacheDirectory } from '../../docker/cache.ts';
import { SparkSession } from '../../src/index.ts';
import { oneOf, upTo } from '../orders.ts';

const PRODUCTS = 20_000;

const sometimes = (salt: number, oneIn: number, rare: string, usual: string): string =>
  `CASE WHEN ${upTo(salt, oneIn)} = 0 THEN ${rare} ELSE ${usual} END`;
const word = (salt: number): string =>
  oneOf(salt, 'red|Lamp|wool|socks|café|USB-C|chair|large|Küche|tea|2-pack|oak|sale|gift|blue|desk');

const PAYLOAD = `'{"device":{"os":"' || ${oneOf(20, 'iOS|Android|Windows|macOS')} || '","version":' || ${upTo(21, 18)}
  || '},"score":' || ${upTo(22, 100_000)} / 1000 || ${sometimes(23, 3, `',"coupon":"SAVE' || ${upTo(24, 5000)} || '"'`, "''")}
  || ',"search":"' || ${word(25)} || ${sometimes(26, 20, String.raw`' \"new\" '`, "' '")} || ${word(27)}
  || '","items":[{"sku":"P-' || ${upTo(28, PRODUCTS)} || '","count":' || 1 + ${upTo(29, 4)} || '}'
  || ${sometimes(30, 2, `',{"sku":"P-' || ${upTo(31, PRODUCTS)} || '","count":1}'`, "''")} || ']}'`;

/** A shop's events as they arrive: with gaps, stray spaces, mixed case, repeats, and JSON that was cut off. */
const EVENT_COLUMNS = {
  id: 'id',
  customer: `'c-' || ${upTo(1, 100_000)}`,
  kind: oneOf(2, 'view|view|view|search|cart|purchase|refund'),
  happened: `TIMESTAMP '2023-01-01' + to_milliseconds(${upTo(3, 60_000_000)}::BIGINT * 1000 + ${upTo(4, 1000)})`,
  due: sometimes(5, 50, "'unknown'", `strftime(DATE '2023-01-01' + ${upTo(6, 900)}, '%d/%m/%Y')`),
  name: `${oneOf(7, '| |  ')} || ${oneOf(8, 'anna|José|WEI|Oluwaseun|søren|Mary')} || ${oneOf(9, ' |  ')} || ${oneOf(10, 'smith|Müller|NGUYEN|García')}`,
  email: sometimes(
    11,
    30,
    'NULL',
    `'User' || ${upTo(12, 900_000)} || ${oneOf(13, '@example.com|@Mail.example.org |@shop.test')}`,
  ),
  phone: `${oneOf(14, '+44 |(0) |')} || 1000 + ${upTo(15, 9000)} || ${oneOf(16, '-| |.')} || 100000 + ${upTo(17, 900_000)}`,
  url: `'https://' || ${oneOf(18, 'shop.example.com|m.example.com|example.org:8443')} || '/p/' || ${upTo(19, PRODUCTS)}
    || ${sometimes(32, 4, "''", `'?utm_source=' || ${oneOf(33, 'mail|ads|social%20feed')} || '&ref=' || ${upTo(34, 1_000_000)}`)}`,
  payload: sometimes(35, 500, `left(${PAYLOAD}, 30)`, PAYLOAD),
  product: upTo(36, PRODUCTS),
  quantity: `1 + ${upTo(37, 12)}`,
  price: sometimes(38, 40, 'NULL', `(${upTo(39, 200_000)} / 100)::DECIMAL(10, 2)`),
  amount: sometimes(40, 100, "'n/a'", `(${upTo(41, 500_000)} / 100)::DECIMAL(10, 2)::VARCHAR`),
  seconds: `${upTo(42, 3_000_000)} / 997`,
  tags: `[${word(43)}, ${word(44)}, ${word(45)}, ${word(46)}][:${upTo(47, 5)}]`,
  place: `{country: ${oneOf(48, 'GB|DE|BR|JP|NG|US')}, zip: (10000 + ${upTo(49, 80_000)})::VARCHAR}`,
};

/** The events with a clean column of each type, for functions to be called on. */
const OPERANDS = `SELECT * REPLACE (happened::DATE - product % 300 AS due, (product * quantity / 100)::DECIMAL(10, 2)::VARCHAR AS amount),
  happened::DATE AS day, quantity > 3 AS paid, seconds / 3010 AS share, id::VARCHAR AS digits,
  concat_ws(' ', name, customer, ${word(50)}) AS text, [${word(51)}, kind, customer] AS words,
  MAP {kind: quantity, 'all': product} AS counts, strftime(happened, '%d/%m/%Y') AS dayText,
  strftime(happened, '%Y-%m-%d %H:%M:%S') AS timeText, strftime(happened, '%Y-%m-%dT%H:%M:%S.%gZ') AS isoText FROM events`;

const FLAT = 'SELECT * EXCLUDE (tags, place, payload) FROM events';

async function writeEvents(folder: string, rows: number): Promise<void> {
  const columns = Object.entries(EVENT_COLUMNS).map(([name, sql]) => `${sql} AS ${name}`);
  const copy = (query: string, file: string): string =>
    `COPY (${query}) TO '${join(folder, file).replaceAll("'", "''")}'`;
  const connection = await DuckDBConnection.create();
  await connection.run(`
    SET TimeZone = 'UTC';
    CREATE TABLE events AS SELECT ${columns} FROM (SELECT range - (range % 50 = 49)::INT AS id FROM range(${rows}));
    ${copy('SELECT * REPLACE (happened::TIMESTAMPTZ AS happened) FROM events', 'events.parquet')};
    ${copy(`SELECT * REPLACE (happened::TIMESTAMPTZ AS happened) FROM (${OPERANDS})`, 'operands.parquet')};
    ${copy(FLAT, 'events.csv')};
    ${copy(FLAT, 'events.csv.gz')};
    ${copy('SELECT * EXCLUDE (payload) FROM events', 'events.json')};
    ${copy(FLAT, 'events.json.gz')};
    ${copy(`SELECT id::INT AS product, ${word(1)} AS category FROM range(${PRODUCTS}) AS products(id)`, 'products.parquet')}`);
  connection.closeSync();
  const spark = SparkSession.builder.master('local[*]').create();
  const nested = spark.read.parquet(join(folder, 'events.parquet')).select('id', 'price', 'tags', 'place');
  for (const format of ['orc', 'avro']) await nested.write.format(format).save(join(folder, `nested.${format}`));
  await spark.stop();
}

/** A cached folder of so many events, in several formats, and of their products. */
export async function eventsFolder(rows: number): Promise<string> {
  const folder = join(cacheDirectory(), 'bench', `events-${rows}`);
  if (!existsSync(folder)) {
    const unfinished = `${folder}.${process.pid}`;
    await mkdir(unfinished, { recursive: true });
    await writeEvents(unfinished, rows);
    await rename(unfinished, folder).catch(() => rm(unfinished, { recursive: true }));
  }
  return folder;
}
