// A call of every function of the table, over the shop's events.

import { wordsOf } from '../../src/core/option-names.ts';
import type { Expected, FunctionDefinition } from '../../src/functions/definition.ts';
import { findFunction, functionNames } from '../../src/functions/table.ts';
import { SparkError, type SparkSession } from '../../src/index.ts';
import type { Query } from './query.ts';

/** The columns of `operands` for each kind of argument. A call's second argument takes the second, if there is one. */
const COLUMNS: Readonly<Record<string, readonly string[]>> = {
  any: ['product', 'quantity'],
  orderable: ['email', 'seconds'],
  numeric: ['price', 'quantity'],
  integral: ['product'],
  boolean: ['paid'],
  integer: ['product', 'quantity'],
  long: ['id'],
  double: ['seconds', 'share'],
  decimal: ['price'],
  string: ['text', "'e'"],
  binary: ['email'],
  date: ['day', 'due'],
  timestamp: ['happened', 'due'],
  anyTimestamp: ['happened'],
  array: ['tags', 'words'],
  map: ['counts'],
  struct: ['place'],
  variant: ['try_parse_json(payload)'],
};

/** Calls whose arguments a signature does not tell: patterns, units, lambdas and texts of one form. */
const WRITTEN = `
  named_struct('a', id, 'b', email) | struct(id, email) | array(id, product) | map('a', id, 'b', product)
  map_from_arrays(array('a', 'b'), array(id, product)) | map_from_entries(map_entries(counts))
  map_concat(counts, map('z', product)) | map_contains_key(counts, 'view') | arrays_zip(tags, words)
  array_remove(tags, 'red') | array_append(tags, kind) | array_prepend(tags, kind) | array_insert(tags, 1, kind)
  array_contains(tags, 'red') | array_position(tags, 'red') | array_repeat(kind, quantity) | slice(words, 2, 2)
  flatten(array(tags, words)) | element_at(words, 1) | try_element_at(tags, 2) | sequence(1, quantity)
  inline(array(place, place)) | inline_outer(array(place, place))
  transform(tags, x -> upper(x)) | filter(tags, x -> x > 'm') | exists(tags, x -> x = 'red') | forall(tags, x -> x > 'b')
  aggregate(words, 0, (n, x) -> n + length(x)) | zip_with(tags, words, (a, b) -> concat(a, b))
  map_filter(counts, (k, v) -> v > 3) | transform_keys(counts, (k, v) -> upper(k))
  transform_values(counts, (k, v) -> v + 1) | map_zip_with(counts, counts, (k, a, b) -> a + b) | str_to_map(url, '&', '=')
  sha2(email, 256) | hash(customer, email) | xxhash64(customer, email) | aes_encrypt(email, '0123456789abcdef', 'ECB')
  date_add(day, quantity) | date_sub(day, quantity) | next_day(day, 'Mon') | extract(YEAR FROM happened) | unix_date(day)
  unix_seconds(happened) | unix_millis(happened) | unix_micros(happened) | unix_timestamp(happened)
  make_date(2000 + quantity, quantity, 1 + product % 28) | make_timestamp(2000 + quantity, quantity, 1 + product % 28, quantity, 0, 0)
  make_dt_interval(quantity, product) | make_ym_interval(quantity) | make_interval(0, quantity, 0, product)
  date_format(happened, 'yyyy-MM-dd HH:mm') | to_date(dayText, 'dd/MM/yyyy') | try_to_date(dayText, 'dd/MM/yyyy')
  to_timestamp(timeText) | try_to_timestamp(timeText) | to_timestamp_ltz(timeText) | to_timestamp_ntz(timeText)
  to_unix_timestamp(dayText, 'dd/MM/yyyy') | timestampadd(HOUR, quantity, happened) | timestampdiff(DAY, due, happened)
  trunc(day, 'month') | date_trunc('hour', happened) | window(happened, '1 hour')
  from_utc_timestamp(happened, 'Europe/Berlin') | to_utc_timestamp(happened, 'Europe/Berlin')
  convert_timezone('UTC', 'Asia/Tokyo', happened) | from_csv(concat_ws(',', id, kind), 'a INT, b STRING') | to_csv(struct(id, name, price))
  from_json(payload, 'score DOUBLE, items ARRAY<STRUCT<sku STRING, count INT>>') | to_json(struct(id, name, price, tags))
  get_json_object(payload, '$.device.os') | json_tuple(payload, 'score', 'coupon') | json_object_keys(payload)
  json_array_length(to_json(tags)) | try_parse_json(payload) | parse_json(to_json(place))
  try_variant_get(try_parse_json(payload), '$.score', 'double') | variant_get(try_parse_json(payload), '$.score', 'double')
  to_xml(place) | from_xml(concat('<r><a>', id, '</a></r>'), 'a INT') | xpath_string(concat('<r><a>', id, '</a></r>'), 'r/a')
  conv(string(id), 10, 16) | unhex(hex(email)) | unbase64(base64(email)) | encode(text, 'UTF-8') | decode(binary(text), 'UTF-8')
  round(seconds, 2) | bround(seconds, 2) | log(seconds) | width_bucket(seconds, 0, 3000, 10) | factorial(quantity)
  when(paid, price) | if(paid, price, 0) | coalesce(email, name) | nvl(email, name) | nullif(kind, 'view') | between(price, 10, 100)
  like(email, '%@example%') | ilike(email, '%@mail%') | rlike(email, '^User[0-9]+@') | regexp_extract(email, '@([a-z.]+)', 1)
  regexp_extract_all(url, '([0-9]+)') | regexp_count(url, '[0-9]+') | regexp_substr(url, '[0-9]+') | regexp_instr(url, '[0-9]+')
  regexp_replace(phone, '[^0-9]', '') | split(text, ' ') | concat(name, ' ', email) | concat_ws('-', name, email)
  format_string('%s has %d', name, product) | printf('%.2f', seconds) | format_number(seconds, 2) | to_char(price, '9999.99')
  to_number(string(product), '99999') | try_to_number(string(product), '99999') | elt(1 + product % 2, name, email)
  repeat(kind, quantity) | space(quantity) | replace(text, ' ', '_') | translate(phone, '-. ', '__') | mask(text)
  levenshtein(name, email) | substring(text, 3, 8) | lpad(customer, 10, '0') | rpad(customer, 10, ' ') | overlay(text, '*', 3)
  substring_index(url, '/', 3) | split_part(url, '/', 3) | locate('@', email) | position('@', email)
  parse_url(url, 'HOST') | try_parse_url(url, 'QUERY', 'ref') | url_decode(url) | try_url_decode(url)
  percentile(seconds, 0.9) | percentile_approx(seconds, 0.9) | mode(quantity) | approx_count_distinct(email)
  histogram_numeric(seconds, 10) | max_by(email, id) | min_by(email, id) | ntile(4) | nth_value(price, 2)
  stack(2, id, id) | tinyint(quantity) | binary(email) | date(happened) | and(paid, id > 9) | or(paid, id > 9) | uniform(0, 9, 1)
  make_timestamp_ntz(2000 + quantity, quantity, 1 + product % 28, quantity, 0, 0) | make_time(quantity, product % 60, 0)
  try_make_timestamp(2000 + quantity, quantity, 1 + product % 31, quantity, 0, 0) | to_time(substring(timeText, 12))
  time_bucket(INTERVAL 15 MINUTES, happened) | assert_true(id >= 0) | to_binary(hex(email)) | to_varchar(price, '9999.99')
  randstr(8, 1) | to_variant_object(place) | theta_sketch_agg(email) | kll_sketch_agg_double(seconds)
  aes_decrypt(aes_encrypt(email, '0123456789abcdef'), '0123456789abcdef') | vector_norm(array(float(share), float(seconds)))
  percentile_cont(0.9) WITHIN GROUP (ORDER BY seconds) | percentile_disc(0.9) WITHIN GROUP (ORDER BY seconds)
  try_divide(price, quantity) | pmod(price, quantity) | div(price, quantity)`;

const CASTS_AND_OPERATORS = `
  price + seconds | price + price | price * quantity | price / quantity | price / (price + 1) | price % 7 | id / quantity
  round(price / quantity, 2) | bround(price, 1) | price * 1.19 * quantity | happened + INTERVAL 1 DAY | happened - due
  string(id) | string(seconds) | string(price) | string(happened) | string(day) | string(tags) | string(place)
  int(digits) | bigint(digits) | double(amount) | CAST(amount AS DECIMAL(10, 2)) | try_cast(text AS INT)
  date(timeText) | timestamp(timeText) | timestamp(isoText) | date(happened) | timestamp(day) | bigint(happened)
  int(seconds) | float(seconds) | CAST(seconds AS DECIMAL(10, 2)) | double(price) | int(price) | double(price / quantity)`;

/** The functions that programs use most, in our judgement. */
const COMMON = wordsOf(`
  abs add_months aggregate approx_count_distinct array array_contains array_distinct array_except array_intersect
  array_join array_max array_min array_position array_remove array_sort array_union arrays_overlap arrays_zip avg base64
  between bool_and bool_or bround ceil coalesce collect_list collect_set concat concat_ws contains conv corr count
  count_if crc32 cume_dist date_add date_format date_sub date_trunc datediff dayofmonth dayofweek dayofyear decode
  dense_rank element_at encode endswith exists exp explode explode_outer extract filter first flatten floor
  format_number format_string from_json from_unixtime from_utc_timestamp get_json_object greatest hash hex hour if ilike
  initcap instr isnan isnotnull isnull json_tuple lag last last_day lead least left length levenshtein like ln locate log
  log10 lower lpad ltrim make_date map map_from_arrays map_keys map_values max max_by md5 median min min_by minute month
  months_between named_struct ntile nullif nvl parse_url percent_rank percentile percentile_approx pmod posexplode power
  quarter rank regexp_extract regexp_extract_all regexp_replace repeat replace reverse right rlike round row_number rpad
  rtrim sequence sha1 sha2 size slice sort_array split split_part sqrt startswith stddev_samp struct substring
  substring_index sum timestampdiff to_date to_json to_timestamp to_utc_timestamp transform translate trim trunc
  try_divide unbase64 unix_timestamp upper var_samp weekofyear window xxhash64 year`);

const listed = (calls: string): string[] => calls.trim().split(/\s*[|\n]\s*/);

function fromSignature({ name, args, required, defaults = [] }: FunctionDefinition): string {
  const column = (expected: Expected, index: number): string => {
    const [first] = [expected].flat();
    const columns = COLUMNS[typeof first === 'string' ? first : first!.kind] ?? ['NULL'];
    return columns[Math.min(index, columns.length - 1)]!;
  };
  return `${name}(${args
    .slice(0, required ?? args.length - defaults.length)
    .map(column)
    .join(', ')})`;
}

function rowsOf(call: string, kind: FunctionDefinition['kind'] = 'scalar'): string {
  if (kind === 'aggregate') return `SELECT ${call} FROM operands GROUP BY quantity`;
  return `SELECT ${call}${kind === 'window' ? ' OVER (PARTITION BY customer ORDER BY id)' : ''} FROM operands`;
}

/** The query reduced to one row, in a way that needs each value. Undefined if the call fails on the sample. */
async function reduced(spark: SparkSession, rows: string): Promise<string | undefined> {
  try {
    const { fields } = await spark.sql(rows).schema();
    const totals = fields.map(({ dataType: { kind } }, index) => {
      if (kind === 'array' || kind === 'map') return `sum(size(c${index}))`;
      return ['struct', 'variant', 'interval', 'binary'].includes(kind) ? `count(c${index})` : `max(c${index})`;
    });
    const query = `SELECT ${totals} FROM (${rows}) AS results(${fields.map((_, index) => `c${index}`)})`;
    await spark.sql(query).collect();
    return query;
  } catch (error) {
    if (error instanceof SparkError) return undefined;
    throw error;
  }
}

/** The queries, and the functions for which no call was found. The view `operands` must be a small sample. */
export async function callQueries(
  spark: SparkSession,
  which: 'common' | 'other',
): Promise<{ queries: Query[]; untimed: string[] }> {
  const written = new Map(listed(WRITTEN).map((call) => [/^\w+/.exec(call)![0], call]));
  const calls = functionNames()
    .filter((name) => findFunction(name)!.name === name && COMMON.includes(name) === (which === 'common'))
    .map((name) => findFunction(name)!)
    .map((definition) => [written.get(definition.name) ?? fromSignature(definition), definition.kind] as const);
  if (which === 'common') calls.push(...listed(CASTS_AND_OPERATORS).map((call) => [call, 'scalar'] as const));
  const queries: Query[] = [];
  const untimed: string[] = [];
  for (const [name, kind] of calls) {
    const sql = await reduced(spark, rowsOf(name, kind));
    if (sql) queries.push({ name, spark: sql });
    else untimed.push(name.replace(/\(.*/, ''));
  }
  return { queries, untimed };
}
