// What expressions are made of. A line has a result's sort, marks, and code.
//   $sort is an argument, $?sort one that is evaluated only if the others ask for it, and #name a constant.
//   @0 is the first argument again.
//   A capital letter is a type variable. After an arrow, x and y are values of the sort E.
//   ! may fail with ANSI on, and !! in any mode. ~ is not exact to the last digit. ^ depends on the order of the rows.
//   The sort `any` is for results that are only looked at.
import { hashOf } from './random.ts';

export interface Signature {
  readonly result: string;
  readonly marks: string;
  readonly code: string;
  readonly hash: number;
}

/** `{a|b}` stands for a line with each. */
function alternatives(line: string): string[] {
  const found = /\{([^{}]*\|[^{}]*)\}/.exec(line);
  return found ? found[1]!.split('|').flatMap((each) => alternatives(line.replace(found[0], () => each))) : [line];
}

export function signatures(text: TemplateStringsArray): Signature[] {
  const lines = text.raw[0]!.trim().split(/\s*\n\s*/);
  return lines.flatMap(alternatives).map((line) => {
    const [, result, marks, code] = /^(\S+) +([!~^]*) *(.*)$/.exec(line)!;
    return { result: result!, marks: marks!, code: code!, hash: hashOf(code!) };
  });
}

const CONDITIONS = signatures`
  T F.when($boolean, $?T).otherwise($?T)
  T F.when($boolean, $?T).when($?boolean, $?T)
  T F.{coalesce|nvl}($T, $?T)
  T F.nvl2($T, $?T, $?T)
  O F.{nullif|greatest|least}($O, $O)
  boolean $O.{equalTo|notEqual|eqNullSafe|lt|leq|gt|geq}($O)
  boolean $number.{equalTo|eqNullSafe|lt|geq}($number)
  boolean ! $numeral.{equalTo|lt}($number)
  boolean ! $dateText.{equalTo|gt}($instant)
  boolean $O.isin($?O, $?O)
  boolean $O.between($O, $?O)
  boolean $boolean.{and|or}($?boolean)
  boolean F.not($boolean)
  boolean $T.{isNull|isNotNull}()
  boolean F.isnan($number)
  any ! F.coalesce($numeral, $?number)
`;

const NUMBERS = signatures`
  N ! $N.{plus|minus|multiply|mod}($N)
  number ! $number.{plus|minus|multiply|divide|mod}($number)
  number ! $numeral.{plus|multiply|divide}($number)
  decimal ! $decimal.{plus|minus|multiply|divide|mod}($exact)
  double $double.{plus|minus|multiply}($number)
  N F.try_{add|subtract|multiply|mod}($N, $N)
  number F.try_{add|multiply|divide}($number, $number)
  decimal F.try_{add|multiply|divide|mod}($decimal, $decimal)
  N ! F.pmod($N, $N)
  long ! F.call_function('div', $exact, $exact)
  R ! F.{abs|negate}($R)
  decimal F.{abs|negate}($decimal.try_cast('decimal(34,14)'))
  N ! F.{round|bround}($N, #digits)
  exact ! F.{ceil|floor}($number)
  decimal !! F.{ceil|floor}($exact, F.lit(#digits))
  double F.{sqrt|signum|rint|degrees|radians}($number)
  double F.nanvl($double, $?double)
  N F.{nullifzero|positive}($N)
  any ~ F.{exp|expm1|ln|log10|log2|log1p|cbrt|sin|cos|tan|asin|acos|atan|sinh|cosh|tanh|asinh|acosh|atanh|cot}($number)
  any ~ F.{pow|atan2|hypot|log}($number, $number)
  long F.factorial($small)
  long F.width_bucket($double, $double, $double, $small)
  integral $integral.bitwise{AND|OR|XOR}($integral)
  I F.bitwise_not($I)
  integral F.{shiftleft|shiftright|shiftrightunsigned}($integral, #digits)
  int F.bit_count($integral)
  int F.hash($O, $O)
  long F.xxhash64($O)
`;

const CASTS = signatures`
  string $T.cast('string')
  string $number.cast('string')
  integral ! $number.cast(#integralType)
  integral ! {$numeral|$boolean|$timestamp}.cast(#integralType)
  integral {$number|$numeral}.try_cast(#integralType)
  int ! {$number|$numeral}.cast('int')
  long ! {$number|$numeral|$timestamp|$duration}.cast('bigint')
  double {$number|$timestamp|$boolean}.cast('double')
  float $number.cast('float')
  number ! $numeral.cast(#floatType)
  double $numeral.try_cast('double')
  decimal ! {$number|$decimal|$numeral}.cast(#decimalType)
  decimal {$number|$numeral}.try_cast(#decimalType)
  boolean $number.cast('boolean')
  boolean ! $numeral.cast('boolean')
  binary $string.cast('binary')
  date $instant.cast('date')
  date ! $dateText.cast('date')
  date $dateText.try_cast('date')
  timestamp {$instant|$int}.cast('timestamp')
  timestamp ! $dateText.cast('timestamp')
  timestamp $dateText.try_cast('timestamp')
  ntz $instant.cast('timestamp_ntz')
  ntz $dateText.try_cast('timestamp_ntz')
  string[] $E[].cast('array<string>')
  int[] ! $E[].cast('array<int>')
  double[] $E[].try_cast('array<double>')
  any $struct.try_cast('struct<x:string,y:int,z:decimal(5,2)>')
  any $map.cast('map<string,double>')
`;

const STRINGS = signatures`
  string F.{upper|lower|initcap|trim|ltrim|rtrim|reverse|soundex|hex|url_encode|mask|quote}($string)
  string F.{concat|btrim}($string, $string)
  string F.concat($string, $number, $instant)
  string F.concat_ws(#text, $string, $string[], $string)
  string $string.substr($small, $small)
  string $string.substr($int, $int)
  string F.{left|right|repeat}($string, $small)
  string F.{lpad|rpad}($string, $small, $string)
  string F.replace($string, $string, $string)
  string F.translate($string, #text, #text)
  string F.substring_index($string, #text, #digits)
  string F.split_part($string, F.lit(#text), F.lit(#positive))
  string F.overlay($string, $string, $small, $small)
  string ! F.elt($small, $?string, $?string)
  string F.regexp_replace($string, #regex, #replacement)
  string F.regexp_replace($numeral, #emptyRegex, #replacement)
  string[] F.split($numeral, #emptyRegex)
  string F.regexp_extract($string, #groups, {0|1|2})
  string F.regexp_substr($string, F.lit(#regex))
  string[] F.regexp_extract_all($string, F.lit(#groups), F.lit({1|2}))
  string[] F.split($string, #regex{|, #digits})
  string F.{md5|sha1|base64|hex}($binary)
  string F.sha2($string, 256)
  string F.{bin|hex}($integral)
  string F.chr($int)
  string ! F.conv($numeral, 10, {2|16|-16})
  string F.format_number($number, #positive)
  string F.format_string('%s|%5d|%.2f', $string, $int, $double)
  string F.to_json({$struct|$map|$E[]|F.struct($T.as('v'))})
  string F.typeof($?T)
  int F.{length|octet_length|bit_length|ascii}($string)
  int F.length($binary)
  int F.{instr|levenshtein|find_in_set}($string, $string)
  int F.locate(#text, $string, #digits)
  int F.regexp_{count|instr}($string, F.lit(#regex))
  long F.crc32($binary)
  boolean $string.{contains|startsWith|endsWith}($string)
  boolean $string.{like|ilike}(#like)
  boolean $string.rlike(#regex)
  binary F.concat($binary, $binary)
  binary $binary.substr($small, $small)
  binary F.encode($string, 'UTF-8')
  any F.unhex($string)
`;

const DATES = signatures`
  int F.{year|quarter|month|dayofmonth|dayofweek|weekday|dayofyear|weekofyear|hour|minute|second}($instant)
  int ! F.{year|hour}($dateText)
  int F.datediff($instant, $instant)
  int F.unix_date($date)
  integral F.date_part(F.lit(#part), $instant)
  decimal F.date_part(F.lit('second'), {$instant|$duration})
  date F.{date_add|date_sub|add_months}($instant, $small)
  date F.{last_day|to_date}($instant)
  date $date.{plus|minus}($small)
  date $date.{plus|minus}($months)
  date F.next_day($date, #weekday)
  date F.trunc($instant, #truncation)
  date ! F.make_date(F.lit(2024), $small, $small)
  date !! F.to_date($dateText, #parsed)
  timestamp F.date_trunc(#truncation, $instant)
  timestamp $timestamp.{plus|minus}({$duration|$months})
  timestamp $date.plus($duration)
  timestamp F.{from|to}_utc_timestamp($timestamp, #zone)
  timestamp F.timestamp_{seconds|millis|micros}($int)
  timestamp F.timestamp_add(#unit, $small, $timestamp)
  timestamp ! F.to_timestamp($dateText)
  timestamp !! F.try_to_timestamp($dateText, F.lit(#parsed))
  timestamp ! F.make_timestamp(F.lit(2024), F.lit({3|11}), F.lit({3|10}), $small, $small, $small)
  ntz $ntz.{plus|minus}({$duration|$months})
  ntz F.convert_timezone(F.lit(#zone), F.lit(#zone), $ntz)
  long F.unix_{timestamp|seconds|millis|micros}($timestamp)
  long F.unix_timestamp($instant)
  long F.timestamp_diff(#unit, $timestamp, $timestamp)
  double F.months_between($instant, $instant)
  string F.date_format($instant, #pattern)
  string F.from_unixtime($int{|, #pattern})
  string F.{dayname|monthname}($date)
  duration $instant.minus($instant)
  duration $duration.{plus|minus}($duration)
  duration $duration.multiply($small)
  duration !! $duration.{multiply|divide}($number)
  duration F.make_dt_interval($small, $small, $small, $small)
  months $months.{plus|minus}($months)
  months !! $months.{multiply|divide}($number)
  months F.make_ym_interval($small, $small)
`;

const COLLECTIONS = signatures`
  E[] F.array($E, $E, $E)
  E[] F.{array_distinct|array_compact|array_sort|reverse}($E[])
  E[] F.sort_array($E[], #flag)
  E[] F.array_sort($E[], (v, w) => F.hash(v).mod(3).minus(F.hash(w).mod(3)))
  E[] F.{array_union|array_intersect|array_except|concat}($E[], $E[])
  E[] F.{array_append|array_prepend|array_remove}($E[], $E)
  E[] F.array_repeat($E, $small)
  E[] F.array_insert($E[], {#positive|-1|-4}, $E)
  E[] F.slice($E[], {#positive|-2}, #positive)
  E[] !! F.slice($E[], $small, $small)
  E[] F.flatten(F.array($E[], $E[]))
  E[] F.transform($E[], (x) => $?E)
  E[] F.filter($E[], (x) => $?boolean)
  E[] F.zip_with($E[], $E[], (x, y) => $?E)
  int[] F.sequence($small, $small)
  int[] F.map_values($map)
  string[] F.map_keys($map)
  boolean F.{exists|forall}($E[], (x) => $?boolean)
  boolean F.array_contains($E[], $E)
  boolean F.arrays_overlap($E[], $E[])
  boolean F.map_contains_key($map, $string)
  E F.aggregate($E[], F.try_element_at($E[], F.lit(1)), (x, y) => $?E)
  E F.array_{min|max}($E[])
  E F.get($E[], $small)
  E ! $E[].getItem($small)
  E !! F.element_at($E[], $small)
  E F.try_element_at($E[], F.lit({#positive|-1}))
  long F.array_position($E[], $E)
  int F.{size|array_size}($E[])
  int F.size($map)
  int $map.getItem($string)
  int F.element_at($map, $string)
  string F.array_join($string[], #text{|, #text})
  map F.create_map(F.lit('a'), $int, F.lit('b'), $int)
  map !! F.create_map($string, $int, $string, $int)
  map !! F.map_concat($map, $map)
  map !! F.map_from_arrays($string[], $int[])
  map F.map_from_entries(F.map_entries($map))
  map F.map_filter($map, (k, v) => v.gt($?int))
  map F.transform_values($map, (k, v) => F.coalesce(v, F.length(k)))
  map !! F.transform_keys($map, (k, v) => F.upper(k))
  map F.map_zip_with($map, $map, (k, v, w) => F.greatest(v, w))
  struct F.struct($int.as('a'), $string.as('b'), $double.as('c'))
  struct $struct.withField('a', $int)
  int $struct.getField('a')
  string $struct.getField('B')
  double $struct.getField('c')
  int[] F.array($struct, $struct).getField('a')
  any $struct.withField(#field, $T)
  any $struct.dropFields(#field)
  any F.{struct|arrays_zip}($E[], $int[])
  any F.{array|struct}($T, $T)
  any F.{sort_array|array_distinct|array_max|array_min}(F.array($O, $O, $O))
  any !! F.str_to_map($string)
`;

export const SCALARS = [CONDITIONS, NUMBERS, CASTS, STRINGS, DATES, COLLECTIONS].flat();

/** All that gives the sort `void`. */
export const RAISES = signatures`
  void F.raise_error({F.lit('no')|$string})
  void F.assert_true($boolean{|, F.lit('no')})
`;

/** What fails for some rows, or would if its guard were ignored. */
export const FAILURES = signatures`
  T F.when($boolean, $?void).otherwise($?T)
  T F.when($boolean, $?T).otherwise($?void)
  T F.when($boolean, $?T).when($?boolean, $?void)
  T F.when($void.isNull(), $?T)
  T F.call_function('if', $boolean, $?void, $?T)
  T F.{coalesce|nvl}($T, $?void)
  T F.coalesce($void, $?T)
  T F.nvl2($T, $?T, $?void)
  O F.{greatest|nullif}($O, $void)
  E[] F.array($E, $void)
  E[] F.transform($E[], (x) => F.coalesce(x, $?void))
  int $void.{cast|try_cast}('int')
  string $void.cast('string')
  date $void.cast('date')
  int[] $void.cast('array<int>')
  int[] F.array($void).cast('array<int>')
  boolean $void.{isNull|isNotNull}()
  boolean $void.eqNullSafe($O)
  boolean $boolean.{and|or}($?void.isNull())
  boolean $boolean.{and|or}($?void)
  number F.when($number.notEqual(0), F.lit(10).{divide|mod}(@0))
  number F.when($number.equalTo(0), $?number).otherwise(F.lit(10).divide(@0))
  number F.when($boolean, F.lit(10).divide($?small))
  number F.coalesce($number, F.lit(10).divide($?small))
  boolean $small.notEqual(0).and(F.lit(10).divide(@0).gt(4))
  boolean $small.equalTo(0).or(F.lit(10).divide(@0).gt(4))
  boolean F.{exists|forall}({$int[]|F.array($small, $small, F.lit(0))}, (v) => F.lit(10).divide(v).gt(4))
  int[] F.filter($int[], (v) => v.notEqual(0).and(F.lit(10).divide(v).gt(4)))
  int F.when($numeral.try_cast('int').isNotNull(), @0.cast('int'))
  int F.when($boolean, {$?numeral|$?long}.cast('int'))
  int F.coalesce($int, $?numeral.cast('int'))
  date F.when($dateText.try_cast('date').isNotNull(), @0.cast('date'))
  string F.lit(10).divide($small).cast('string')
  boolean $numeral.cast('int').{isNull|isNotNull}()
`;

/**
 * These also serve over windows. The least of 0.0 and -0.0 is whichever comes first. A sum that may overflow has terms of
 * one sign, since otherwise their order decides whether it does.
 */
export const AGGREGATES = signatures`
  long F.count({$T|'*'})
  long F.count_if($boolean)
  X F.{min|max}($X)
  O ^ F.{min|max|first|last}($O)
  T ^ F.{first|last}($T, true)
  long F.sum({$int|$byte|$short})
  decimal F.{sum|avg}($decimal.try_cast({'decimal(7,2)'|'decimal(20,6)'}))
  exact ! F.sum(F.{greatest|least}({$long|$decimal}, F.lit(0)))
  exact F.try_sum(F.{greatest|least}($exact, F.lit(0)))
  decimal ! F.avg(F.{greatest|least}($decimal, F.lit(0)))
  decimal F.try_avg(F.greatest($decimal, F.lit(0)))
  double F.avg({$int|$short})
  duration F.{sum|avg}($duration)
  months F.{sum|avg}($months)
  boolean F.bool_{and|or}($boolean)
  I F.bit_{and|or|xor}($I)
  E[] ^ F.collect_list($E)
  any ^ F.collect_list($T)
  any ~ F.{stddev|stddev_pop|variance|var_pop|skewness|kurtosis}($small)
  any ~ F.{covar_pop|covar_samp|regr_slope|regr_intercept|regr_r2|regr_sxy|regr_avgx}($small, $small)
  any !~ F.corr($small, $small)
`;

export const GROUP_AGGREGATES = [
  ...AGGREGATES,
  ...signatures`
    long F.count_distinct($O{|, $O})
    long F.sum_distinct($int)
    any ~^ F.{sum|avg}({$double|$float|$long})
    any ~^ F.{stddev|var_pop}({$double.cast('float')|$float|$long})
    any F.sort_array(F.collect_{set|list}($X))
    X F.{min_by|max_by}($X, F.struct($O, @0))
    X F.{min_by|max_by}($X, F.when($boolean, @0))
    T ^ F.any_value($T)
    X F.mode($X, true)
    any ~ F.median($number)
    any ~ F.percentile($number, #fraction)
    exact F.percentile_approx($int, #fraction)
    string ^ F.listagg($string, F.lit(#text))
  `,
];

/** Spark's pivot may give an aggregate nulls in place of the other values' rows, which spoils these two. */
export const PIVOT_AGGREGATES = GROUP_AGGREGATES.filter(({ code }) => !/^F.(any_value|listagg)/.test(code));

/** Ties do not matter to these. */
export const RANKS = signatures`
  int F.{rank|dense_rank}()
  double F.{percent_rank|cume_dist}()
`;

export const OFFSETS = signatures`
  int F.row_number()
  int F.ntile(#positive)
  T F.{lag|lead}($T, {#positive|0|-1})
  int F.{lag|lead}($int, #positive, 7)
  T F.nth_value($T, #positive, #flag)
`;
