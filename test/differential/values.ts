// The awkward data, as code. A sort is a type, a family of types, or some values of a type.

const words = (text: string): string[] => text.trim().split(/\s+/);
const texts = (...values: string[]): string[] => values.map((value) => JSON.stringify(value));
const quoted = (text: string): string[] => texts(...words(text));
const split = (text: string): string[] => text.trim().split(/\s*[|\n]\s*/);

const INSTANTS = [
  ...words(`1970-01-01T00:00:00 1969-12-31T23:59:59.999 2024-02-29T12:34:56.789 2024-03-10T02:30:00 2024-03-10T10:00:00
    2024-03-09T10:30:00 2024-11-03T01:30:00 2024-11-03T08:30:00 2024-11-03T09:30:00 2023-10-29T00:30:00 2021-01-03T23:00:00
    2018-11-04T03:00:00 1900-01-01T00:00:00 1582-10-04T12:00:00 0001-01-02T00:00:00 9999-12-30T23:59:59 2100-07-31T06:07:08`).map(
    (text) => `new Date('${text}Z')`,
  ),
  'new Timestamp(-1n)',
  'new Timestamp(1700000000123456n)',
];

export interface Domain {
  readonly type: string;
  readonly values: readonly string[];
}

const domain = (type: string, values: readonly string[]): Domain[] => [{ type, values }];

/** The sorts that a column of data can have. */
export const DOMAINS: Readonly<Record<string, readonly Domain[]>> = {
  boolean: domain('boolean', words('true false')),
  byte: domain('tinyint', words('0 1 -1 2 7 100 127 -128')),
  short: domain('smallint', words('0 1 -1 2 255 -300 32767 -32768')),
  small: domain('int', words('0 1 1 2 2 3 -1 -2 5 12')),
  int: domain('int', words('0 1 -1 2 3 7 -15 25 1000 65536 16777217 2147483647 -2147483648')),
  long: domain(
    'bigint',
    words('0n 1n -1n 2n 7n -250n 1700000000n 2147483648n 9007199254740993n 9223372036854775807n -9223372036854775808n'),
  ),
  float: domain('float', words('0 -0 1 -1.5 0.1 2.5 16777216 1e10 3.4028234e38 1.4e-45 NaN Infinity -Infinity')),
  double: domain(
    'double',
    words(`0 -0 -0 1 -1 2 0.1 0.5 2.5 -3.5 1.005 1e-4 1e7 123456.789 2147483647.5 9223372036854775808 1e200
      1.7976931348623157e308 -1.7976931348623157e308 2.2250738585072014e-308 NaN Infinity -Infinity`),
  ),
  decimal: [
    ...domain('decimal(5,2)', quoted('0 1 -1 2.5 -0.05 1.15 999.99 -999.99')),
    ...domain('decimal(10,0)', quoted('0 1 -3 7 50 9999999999')),
    ...domain('decimal(18,6)', quoted('0 1 -2.5 0.000001 1234.567895 999999999999.999999')),
    ...domain('decimal(38,18)', quoted('0 1 -3 0.000000000000000005 200.5 -99999999999999999999.999999999999999999')),
    ...domain('decimal(38,0)', quoted(`0 1 -7 9223372036854775808 ${'9'.repeat(38)} -6${'0'.repeat(37)}`)),
    ...domain('decimal(38,38)', quoted(`0 0.5 -0.25 0.${'9'.repeat(38)} 0.${'0'.repeat(37)}1`)),
  ],
  string: domain('string', [
    ...texts(
      '',
      ' ',
      'a',
      'a',
      'A',
      'b',
      'ab',
      'abcabc',
      ' a b ',
      'Hello World',
      'a,b,,c',
      'a%_\\',
      'it\'s "x"',
      'a\nb\n',
    ),
    ...texts(
      'é',
      'e\u0301',
      'Straße',
      'İı',
      'ΟΔΟΣ',
      '日本語',
      '😀a😀',
      '\uffee',
      '\u00a0a\t',
      'a\0b',
      'null',
      '1',
      'k:1,j:2',
    ),
  ]),
  numeral: domain('string', [
    ...quoted(
      '0 1 -1 +7 007 128 1.5 -0.0 .5 7. 1e2 1E-3 2147483648 9223372036854775808 NaN inf -Infinity 0x10 1d true',
    ),
    ...texts('', ' 3 ', '\t4\n', '1,000'),
  ]),
  dateText: domain(
    'string',
    texts(
      ...split(`2024-02-29 | 2023-02-29 | 2020 | 2020-1 | 2020-1-7 | 2024-03-10 02:30:00 | 2024-11-03 01:30:00 | 0001-01-01
        2024-01-01T10:00:00Z | 2024-01-01 10:00:00.1234567+02:00 | 1969-12-31 23:59:59.5 | 2024-06-01 12:00 | 2024/01/02
        2024-01-01 24:00:00 | 1582-10-04 | 2024-05-06 07:08:09 Europe/Paris | 2024-12-31 junk`),
    ),
  ),
  binary: domain(
    'binary',
    split(`| 0 | 97 | 97, 98, 99 | 195, 169 | 127, 0, 1 | 49`).map((bytes) => `Uint8Array.of(${bytes})`),
  ),
  date: domain(
    'date',
    quoted(`1970-01-01 1969-12-31 2024-02-29 2024-01-31 2023-02-28 2024-03-10 2024-11-03 2018-11-04 2021-01-03 2024-12-30
      1900-03-01 1582-10-04 0001-01-01 9999-12-31`),
  ),
  timestamp: domain('timestamp', INSTANTS),
  ntz: domain('timestamp_ntz', INSTANTS),
  duration: domain('interval day to second', words('0n 1n -1500000n 3600000000n 86400000000n -90061000001n')),
  months: domain('interval year to month', words('0 1 -1 12 -14 1200')),
  'int[]': domain(
    'array<int>',
    split('[] | [1] | [null] | [1, 2, 3] | [3, 1, null, 3, 2] | [1, null] | [0, 0] | [2147483647, -1, 7]'),
  ),
  'double[]': domain(
    'array<double>',
    split('[] | [0] | [-0] | [NaN, 1, NaN] | [1, -0, null] | [2.5, -Infinity, 0.1] | [null, null] | [0, -0, 1]'),
  ),
  'string[]': domain(
    'array<string>',
    split(`[] | [''] | ['a'] | ['b', 'a', 'A'] | ['a', null, 'a'] | ['😀', '\\uffee', 'é'] | [null] | ['1', 'ab']`),
  ),
  map: domain(
    'map<string,int>',
    split(`{} | { a: 1 } | { b: 2, a: null } | { a: 3, b: -1, é: 0 } | { '': 7, A: 2147483647 }`).map(
      (entries) => `new Map(Object.entries(${entries}))`,
    ),
  ),
  struct: domain(
    'struct<a:int,b:string,c:double>',
    split(`[1, 'a', 0] | [1, 'a', -0] | [1, null, 2.5] | [null, 'b', NaN] | [null, null, null] | [-7, '', 1]`).map(
      (row) => row.replace(/\[(.*), (.*), (.*)\]/, '{ a: $1, b: $2, c: $3 }'),
    ),
  ),
};

const INTEGRAL = words('byte short small int long');
const NUMBERS = [...INTEGRAL, ...words('integral float double decimal')];

/** The other sorts that serve where a sort is wanted. */
export const NARROWER: Readonly<Record<string, readonly string[]>> = {
  int: ['small'],
  integral: INTEGRAL,
  exact: [...INTEGRAL, 'integral', 'decimal'],
  number: [...NUMBERS, 'exact'],
  string: ['numeral', 'dateText'],
  instant: words('date timestamp ntz'),
};

const PLAIN = words('boolean int long integral exact decimal string string binary date timestamp ntz duration months');
const WITHOUT_FLOATS = [...PLAIN, 'int[]', 'string[]'];
const ORDERED = [...WITHOUT_FLOATS, ...words('float double double number number instant double[] struct')];

/** What each type variable of a signature may stand for. */
export const VARIABLES: Readonly<Record<string, readonly string[]>> = {
  T: [...ORDERED, 'map'],
  O: ORDERED,
  X: WITHOUT_FLOATS,
  N: words('byte short int long float double decimal'),
  R: words('byte short int long float double'),
  I: words('byte short int long'),
  E: words('int string double'),
};

/** Arguments that are constants. */
export const CONSTANTS: Readonly<Record<string, readonly string[]>> = {
  digits: words('0 0 1 2 -1 -2 5 20'),
  positive: words('1 1 2 3 5'),
  flag: words('true false'),
  fraction: words('0 0.25 0.5 0.9 1'),
  text: texts('', ' ', 'a', 'b', 'ab', ',', 'é', '😀', '\\', "'"),
  like: texts('%', '', 'a%', '%b', '_', '%a_c%', '__', 'a\\%%', '%\\_%', 'A', '%É%', '_a_', 'a%b%'),
  regex: texts(
    ...words('a ^a b$ . .* c+ \\s+ \\w+ \\d [a-c]+ [^a] (?i)A \\b , a|b (?<=a)b \\p{L} \\W ^ $ \\n (a)\\1 (?s).$ .+?'),
    'é|😀',
  ),
  // Java finds these in the middle of an astral character, so they meet only ASCII text.
  emptyRegex: texts('', 'a*', '0?'),
  groups: texts('(a)(b)?', '(\\w)(\\w*)', '(.)(.)', '(\\d+)|(x)', '^(.*),(.*)$'),
  replacement: texts('', 'x', '$0$0', '\\$', '<é>'),
  zone: quoted('UTC America/Los_Angeles Europe/Berlin Asia/Kolkata America/Sao_Paulo +05:30 Australia/Lord_Howe'),
  pattern: texts(
    ...split(`yyyy-MM-dd | yyyy-MM-dd HH:mm:ss | yy/M/d | EEE, d MMM yyyy | hh:mm a | HH:mm:ss.SSSSSS | D | QQQ | MMMM EEEE
      yyyy-MM-dd'T'HH:mm:ssXXX | yyyyMMdd`),
  ),
  parsed: texts(...split('yyyy-MM-dd | yyyy-MM-dd HH:mm:ss | yyyy/MM/dd | yyyy')),
  truncation: quoted('year quarter month week day hour minute second millisecond'),
  unit: quoted('YEAR QUARTER MONTH WEEK DAY HOUR MINUTE SECOND MILLISECOND MICROSECOND'),
  part: quoted('year yearofweek quarter month week day dow dayofweek_iso doy hour minute'),
  weekday: quoted('Mon TU friday Sun'),
  decimalType: quoted(
    'decimal(5,2) decimal(10,0) decimal(18,6) decimal(20,1) decimal(38,18) decimal(38,0) decimal(3,3)',
  ),
  integralType: quoted('tinyint smallint int bigint'),
  floatType: quoted('float double'),
  field: quoted('a B c d'),
  path: quoted('a B z s.a S.b s.z n.x n.z n.t.a n.T.c n.t.z'),
  seed: words('0 1 42 -7 9007199254740993n'),
};

/** What a pivot may be given, by the sort of its column. */
export const PIVOT_VALUES: Readonly<Record<string, readonly string[]>> = {
  small: words('1 2 -1 0 3 99 null'),
  long: words("0n 1 -1n '2' 9223372036854775807n null"),
  boolean: words('true false null'),
  string: [...texts('a', 'A', '', ' ', 'é', 'a,b,,c', '1', 'a.b'), 'null'],
  date: [...quoted('1970-01-01 2024-02-29 2024-03-10 0001-01-01'), 'null'],
  decimal: words('0 1 -1 2.5 7 null'),
  double: words('1 -1 2.5 0.1 Infinity null'),
};
