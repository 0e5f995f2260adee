// Each job ends in a few rows that need all of its work, so that fetching them costs nothing.

import type { Query } from './query.ts';

const job = (name: string, spark: string, duckdb = spark): Query => ({ name, spark, duckdb });

const top = (value: string, rest = 'FROM events'): string =>
  `SELECT ${value} AS value, count(*) AS n ${rest} GROUP BY 1 ORDER BY 2 DESC, 1 NULLS LAST LIMIT 20`;
const range = (value: string): string => `SELECT min(v), max(v), count(v) FROM (SELECT ${value} AS v FROM events) t`;
const grouped = (key: string, value: string): string =>
  `SELECT min(v), max(v), count(*) FROM (SELECT ${value} AS v FROM events GROUP BY ${key}) t`;
/** The same query of two expressions: Spark's, then DuckDB's. */
const both = (name: string, query: (value: string) => string, spark: string, duckdb = spark): Query =>
  job(name, query(spark), query(duckdb));

const TEXT = [
  both('tidy addresses', range, 'lower(trim(email))'),
  both(
    'tidy names',
    top,
    "initcap(regexp_replace(trim(name), ' +', ' '))",
    "array_to_string([upper(w[1]) || lower(w[2:]) FOR w IN split(trim(name), ' ') IF w <> ''], ' ')",
  ),
  both(
    'digits of phone numbers',
    range,
    "regexp_replace(phone, '[^0-9]', '')",
    "regexp_replace(phone, '[^0-9]', '', 'g')",
  ),
  both('mail domains', top, "regexp_extract(lower(email), '@([a-z.]+)', 1)"),
  both('labels', range, "format_string('%s-%06d', kind, product)", "printf('%s-%06d', kind, product)"),
  both('hosts of URLs', top, "parse_url(url, 'HOST')", "regexp_extract(url, '^[a-z]+://([^/:?#]+)', 1)"),
  both(
    'sources of visits',
    top,
    "url_decode(parse_url(url, 'QUERY', 'utm_source'))",
    "url_decode(regexp_extract_all(url, '[?&]utm_source=([^&#]*)', 1)[1])",
  ),
];

const VALID = 'CASE WHEN json_valid(payload) THEN payload END';
const JSON_COLUMNS = [
  both('one member of JSON', top, "get_json_object(payload, '$.device.os')", `(${VALID}) ->> '$.device.os'`),
  job(
    'three members of JSON',
    `SELECT get_json_object(payload, '$.device.os'), count(get_json_object(payload, '$.coupon')),
       max(double(get_json_object(payload, '$.score'))) FROM events GROUP BY 1`,
    `SELECT m[1], count(m[2]), max(m[3]::DOUBLE)
     FROM (SELECT json_extract_string(${VALID}, ['$.device.os', '$.coupon', '$.score']) m FROM events) GROUP BY 1`,
  ),
  job(
    'items in JSON',
    `SELECT count(DISTINCT item.sku), sum(item.count) FROM
       (SELECT explode(from_json(payload, 'items ARRAY<STRUCT<sku STRING, count INT>>').items) item FROM events) t`,
    `SELECT count(DISTINCT item.sku), sum(item.count) FROM
       (SELECT unnest(from_json(${VALID}, '{"items":[{"sku":"VARCHAR","count":"INT"}]}').items) item FROM events)`,
  ),
  both(
    'rows to JSON',
    range,
    'to_json(struct(id, name, price, tags, place))',
    'to_json(struct_pack(id, name, price, tags, place))::VARCHAR',
  ),
];

/** The instants as plain timestamps, which spares DuckDB its calendar of zones. */
const UTC = 'make_timestamp(epoch_us(happened))';
const DATES = [
  both('days from text', top, "try_to_timestamp(due, 'dd/MM/yyyy')", "try_strptime(due, '%d/%m/%Y')"),
  both('months as text', top, "date_format(happened, 'yyyy-MM')", `strftime(${UTC}, '%Y-%m')`),
  both(
    'hours in another zone',
    top,
    "hour(from_utc_timestamp(happened, 'America/New_York'))",
    "hour(timezone('America/New_York', happened))",
  ),
  both('weeks', top, "date_trunc('week', happened)", `date_trunc('week', ${UTC})`),
  both(
    'ages in months',
    range,
    "months_between(TIMESTAMP '2025-06-15 12:00:00', happened)",
    `date_diff('month', ${UTC}, TIMESTAMP '2025-06-15') + (15 - day(${UTC})) / 31`,
  ),
];

const MONEY = [
  job('revenue with tax', 'SELECT kind, sum(round(price * quantity * 1.19, 2)) FROM events GROUP BY kind'),
  job('unit prices', 'SELECT kind, sum(price / quantity) FROM events GROUP BY kind'),
  both('rounded unit prices', range, 'round(price / quantity, 2)'),
  job('amounts from text', 'SELECT kind, sum(try_cast(amount AS DECIMAL(10, 2))) FROM events GROUP BY kind'),
  job('mean baskets', grouped('customer', 'avg(price)')),
  job(
    'revenue by category',
    "SELECT category, sum(price * quantity) FROM events JOIN products USING (product) WHERE kind = 'purchase' GROUP BY 1",
  ),
];

const KEYS = [
  both('pseudonyms', range, 'sha2(email, 256)', 'sha256(email)'),
  both('checksums of rows', range, "md5(concat_ws('|', customer, kind, product, price))"),
  both('keys of 64 bits', range, 'xxhash64(customer, email)', 'hash(customer, email)'),
  both('buckets', top, 'pmod(hash(email), 16)', 'hash(email) % 16'),
  job('distinct rows', 'SELECT count(*) FROM (SELECT DISTINCT id, customer, happened, price FROM events) t'),
  job(
    "each customer's latest",
    `SELECT count(*), sum(price) FROM (SELECT price,
       row_number() OVER (PARTITION BY customer ORDER BY happened DESC, id) n FROM events) t WHERE n = 1`,
  ),
  job('about how many addresses', 'SELECT kind, approx_count_distinct(email) FROM events GROUP BY kind'),
];

const BEFORE = 'OVER (PARTITION BY customer ORDER BY happened, id)';
const GROUPS = [
  job(
    'sessions',
    `SELECT max(visit), sum(visit) FROM (SELECT sum(isNew) ${BEFORE} AS visit FROM (SELECT customer, happened, id,
       CASE WHEN happened < lag(happened) ${BEFORE} + INTERVAL 30 MINUTE THEN 0 ELSE 1 END AS isNew FROM events) t) t`,
  ),
  both(
    "each customer's products",
    (value) => grouped('customer', value),
    'size(collect_list(product))',
    'len(list(product))',
  ),
  both(
    "each customer's kinds",
    (value) => grouped('customer', value),
    "array_join(sort_array(collect_set(kind)), ',')",
    "array_to_string(list_sort(list(DISTINCT kind)), ',')",
  ),
  job('median and spread', 'SELECT kind, median(seconds), stddev(seconds) FROM events GROUP BY kind'),
  job(
    'a pivot',
    "SELECT count(*), sum(view), max(cart) FROM (SELECT product, kind, price FROM events) PIVOT (sum(price) FOR kind IN ('view', 'cart'))",
  ),
  job(
    'a table used twice',
    `WITH spent AS (SELECT customer, kind, sum(price) total FROM events GROUP BY 1, 2)
     SELECT count(*), sum(a.total - b.total) FROM spent a JOIN spent b USING (customer)
     WHERE a.kind = 'purchase' AND b.kind = 'refund'`,
  ),
];

const NESTED = [
  job(
    'tags',
    top('tag', 'FROM (SELECT explode(tags) tag FROM events) t'),
    top('tag', 'FROM (SELECT unnest(tags) tag FROM events)'),
  ),
  both(
    'tidy tags',
    range,
    "array_join(array_sort(array_distinct(transform(tags, t -> lower(t)))), ' ')",
    "array_to_string(list_sort(list_distinct([lower(t) FOR t IN tags])), ' ')",
  ),
  job('fields of structs', 'SELECT place.country, count(DISTINCT place.zip) FROM events GROUP BY 1'),
];

const TOTALS = 'SELECT kind, count(email), max(price), sum(quantity) FROM';
const reading = (file: string, format: string, options: Record<string, string> = {}): Query => ({
  ...job(`inferred ${file}`, `${TOTALS} file GROUP BY 1`, `${TOTALS} '${file}' GROUP BY 1`),
  reads: { format, file, options },
});
const writing = (format: string, isInDuckDb: boolean): Query => {
  const sql = 'SELECT id, price, tags, place FROM events';
  return { name: `nested rows to ${format}`, spark: sql, duckdb: isInDuckDb ? sql : undefined, writes: format };
};
const readingNested = (format: string): Query => ({
  name: `nested rows from ${format}`,
  spark: 'SELECT sum(price), max(get(tags, 0)), max(place.zip) FROM file',
  reads: { format, file: `nested.${format}` },
});

const FILES = [
  ...['events.csv', 'events.csv.gz'].map((file) =>
    reading(file, 'csv', { header: 'true', inferSchema: 'true', escape: '"' }),
  ),
  ...['events.json', 'events.json.gz'].map((file) => reading(file, 'json')),
  writing('json', true),
  writing('parquet', true),
  ...['orc', 'avro'].flatMap((format) => [writing(format, false), readingNested(format)]),
];

export const JOBS: readonly Query[] = [TEXT, JSON_COLUMNS, DATES, MONEY, KEYS, GROUPS, NESTED, FILES].flat();
