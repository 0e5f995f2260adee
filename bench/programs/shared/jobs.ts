/** Over `range`: values that seldom repeat, so that no engine gains from a dictionary. */
export const TABLE = [
  "concat('receipt-', id * 7919 % 10000019) AS receipt",
  'timestamp_seconds(1600000000 + id * 13) AS at',
  'CAST(id % 999983 / 100 AS DECIMAL(10, 2)) AS price',
  'array(id, nullif(id % 5, 0)) AS list',
  "named_struct('shop', concat('store-', id % 25), 'units', id % 7) AS place",
  "map(concat('key-', id % 3), id / 4) AS tags",
];

interface Job {
  readonly from?: string;
  readonly select: readonly string[];
  readonly to?: string;
}

const NESTED = ['list', 'place', 'tags'];
const NESTED_TOTALS = ['sum(list[0])', 'max(place.shop)', 'sum(place.units)', "max(tags['key-1'])"];

/** Work that has no target of its own, much of which falls to JavaScript. */
export const JOBS: Readonly<Record<string, Job>> = {
  'date_format and a regular expression': {
    select: ["max(date_format(at, 'yyyy-MM-dd HH:mm'))", "max(regexp_extract(receipt, '([0-9]+)', 1))"],
  },
  'hash and xxhash64 of a string': { select: ['max(hash(receipt))', 'max(xxhash64(receipt))'] },
  months_between: { select: ["max(months_between(at, TIMESTAMP '2020-01-15 12:00:00'))"] },
  'dividing decimals': { select: ['sum(price * 1.2 / 3)'] },
  'nested columns to JSON': { select: NESTED, to: 'json' },
  'nested columns to ORC': { select: NESTED, to: 'orc' },
  'nested columns to Avro': { select: NESTED, to: 'avro' },
  'nested columns from ORC': { from: 'orc', select: NESTED_TOTALS },
  'nested columns from Avro': { from: 'avro', select: NESTED_TOTALS },
};
