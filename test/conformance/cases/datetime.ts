import {
  col,
  convert_timezone,
  lit,
  make_interval,
  session_window,
  timestamp_add,
  timestamp_diff,
  window,
  window_time,
} from 'firesteel/functions';
import type { Group } from '../harness/cases.ts';

const list = (text: string) => text.trim().split(/\s*;\s*/);
const alone = (text: string) => list(text).map((expression) => `SELECT ${expression}`);
const overMoments = (text: string) => list(text).map((expression) => `SELECT i, ${expression} FROM moments`);
const each = (words: string, write: (word: string) => string) => words.split(' ').map(write).join(', ');

// Around the changes of the clocks in Los Angeles, the ends of months and years, and the ends of the calendar.
const INSTANTS = list(`
  2020-03-07 10:30:00; 2020-03-08 10:00:00; 2020-10-31 08:30:00; 2020-11-01 08:30:00.5; 2020-11-01 09:30:00.123456;
  2020-11-02 09:30:00; 2020-01-31 23:59:59.999999; 2020-02-29 12:00:00; 2021-01-03 00:00:00; 1969-12-31 23:59:59.9995;
  1883-11-18 19:59:00; 1582-10-10 01:02:03; 0001-01-01 00:00:00; -0044-03-15 12:00:00; 9999-12-31 23:59:59`);
const views = {
  moments: `SELECT i, CAST(s || 'Z' AS TIMESTAMP) t, CAST(s AS TIMESTAMP_NTZ) n, CAST(s AS DATE) d, s, i * 5 - 21 k
    FROM VALUES ${INSTANTS.map((text, index) => `(${index}, '${text}')`).join(', ')}, (99, NULL) t(i, s)`,
  events: `SELECT a, CAST(b AS TIMESTAMP) b FROM VALUES ('x', '2021-01-01 00:00:00'), ('x', '2021-01-01 00:04:30'),
    ('x', '2021-01-01 00:09:30'), ('x', '2021-01-01 00:20:00'), ('x', '2021-01-01 00:20:00'), ('y', '1969-12-31 23:58:00'), ('y', NULL) t(a, b)`,
};

const UNITS = 'MICROSECOND MILLISECOND SECOND MINUTE HOUR DAY WEEK MONTH QUARTER YEAR';
const inEveryZone = overMoments(`
  ${each('year quarter month day dayofyear dayofweek weekday weekofyear dayname monthname last_day', (name) => `${name}(t)`)};
  ${each('hour minute second', (name) => `${name}(t), ${name}(n), ${name}(d), ${name}(s)`)};
  ${each('YEAROFWEEK qtr mons W DOW DOW_ISO doy hr m SECS', (field) => `extract(${field} FROM t)`)};
  ${each(`${UNITS} yy dd none`, (unit) => `date_trunc('${unit}', t)`)};
  ${each(UNITS, (unit) => `date_trunc(if(i < 0, '', '${unit}'), t)`)};
  ${each(UNITS, (unit) => `timestampadd(${unit}, k, t)`)}, timestampadd(HOUR, 24, t), timestampadd(DAY, -1, t), timestampadd(MONTH, k, n);
  ${each(UNITS, (unit) => `timestampdiff(${unit}, t, TIMESTAMP'2020-03-31 02:30:00')`)};
  t + INTERVAL 1 DAY, t - INTERVAL 24 HOURS, t + INTERVAL 90 MINUTES, t + INTERVAL 1 MONTH, t - make_interval(0, 1, 0, 1, 1), n + INTERVAL 25 HOURS, n - INTERVAL 1 YEAR;
  d + INTERVAL 1 DAY, d - INTERVAL 2 DAYS, d + INTERVAL 3 HOURS, d - INTERVAL 1 MONTH, d + make_interval(0, k, 1), s + INTERVAL 1 DAY;
  t - TIMESTAMP'2020-06-01', t - n, n - t, t - d, d - DATE'2020-01-01', d - n;
  months_between(t, '2020-02-29 01:00:00'), months_between('2020-11-01 23:00:00', t, false);
  from_utc_timestamp(t, 'Europe/Paris'), to_utc_timestamp(t, 'America/Los_Angeles'), from_utc_timestamp(t, if(i > 3, 'PST', 'GMT+1')), to_utc_timestamp(t, '-03:30');
  convert_timezone('Asia/Tokyo', n), convert_timezone('America/Los_Angeles', 'Australia/Lord_Howe', n);
  unix_timestamp(t), unix_timestamp(d), unix_timestamp(n), unix_seconds(t), unix_millis(t), unix_micros(t), from_unixtime(unix_seconds(t));
  to_date(t), to_date(n, 'y'), to_timestamp(d, 'y'), to_timestamp(n, 'y'), to_timestamp_ntz(t), to_timestamp_ntz(t, 'y'), to_timestamp_ntz(d, 'y');
  try_to_timestamp(s, 'yyyy-MM-dd HH:mm:ss'), try_to_timestamp(s, 'y-M-d H:m:s[.SSSSSS]'), try_to_date(left(s, 10), 'yyyy-MM-dd');
  date_format(t, 'yyyy-MM-dd HH:mm:ss.SSS'), date_format(t, "E EEEE, d MMM MMMM yy 'at' h:mm a '%'"), date_format(n, 'y M/d H SSSSSS');
  date_format(t, "G GGGG y yyy yyyyy D DDD L LLL Q QQQ QQQQ F k K S SSSSSSSSS '' [m]"), date_format(t, 'VV O OOOO X XX XXX XXXX XXXXX x xxx Z ZZZZ ZZZZZ');
  date_format(d, 'yyyy-MM-dd E'), date_format(d, 'QQQ D'), date_format(d, 'd HH XXX'), try_to_date(s, 'yyyy-MM-dd HH:mm:ss');
  if(i < 10, date_format(t, 'z zzzz'), '') names;
  make_timestamp(year(n), month(n), day(n), hour(n), minute(n), extract(SECOND FROM n)), make_timestamp(d);
  time_bucket(INTERVAL 15 MINUTES, t), time_bucket(INTERVAL 1 DAY, t), time_bucket(INTERVAL 36 HOURS, t), time_bucket(INTERVAL 5 MONTHS, t), time_bucket(INTERVAL 7 HOURS, n);
  time_bucket(INTERVAL 1 MONTH, t, TIMESTAMP'2020-01-31 02:30:00'), time_bucket(INTERVAL 1 DAY, t, TIMESTAMP'2020-01-31 01:30:00')`);

const PARSED = list(`
  2024-01-07|yyyy-MM-dd; 2024-1-7|yyyy-MM-dd; 2024-1-7|yyyy-M-d; 2024-01-07 x|yyyy-MM-dd; 2023-02-29|yyyy-MM-dd; 20240107|yyyyMMdd;
  2024017|yyyyMMdd; 120240107|yyyyMMdd; +12024|yyyy; 12024|yyyy; 12024|y; -0044|yyyy; +2024|yyyy; 70|yy; 1970|yy; 0000|yyyy; 24|yyyy;
  7 jan 2024|d MMM yyyy; 7 JANUARY 2024|d MMMM yyyy; 7 January 2024|d MMM yyyy; 2024 366|yyyy D; 2023 366|yyyy DDD; 02-29|MM-dd;
  12:30 AM|hh:mm a; 12:30 pm|hh:mm a; 13:30 PM|hh:mm a; 13:30 AM|HH:mm a; 12|hh; 24|HH; 24|kk; 11 PM|K a; PM|a; 60|ss; 30|mm; 1.5|s.SSS;
  1.1234|s.SSS; 1.123456789|s.SSSSSSSSS; 20240107010203123|yyyyMMddHHmmssSSS; 20240107010203|yyyyMMddHHmmss; 1+02:00|HXXX; 1 Z|H XXX;
  1 +0230|H X; 1 +02|H X; 1 +0200|H Z; 1 Z|H Z; 1 +02:00|H Z; 1 +00:00|H xxx; 1 GMT+8|H O; 1 GMT|H OOOO; 1 Europe/Paris|H VV; 1 UTC|H z;
  2024-07 PST|yyyy-MM z; 2024-07 EST|yyyy-MM z; 2024-07 CEST|yyyy-MM z; 1 GMT+01:00|H z; 2024-07 AEST|yyyy-MM z; 1 PST|H zzzz; 1 Japan Standard Time|H zzzz; 44 BC|y G; 2024 AD|yyyy G; 2024|yyyy[-MM]; 2024-|yyyy[-MM];
  2024 2025|yyyy yyyy; 2024t1|yyyy\\'T\\'H; infinity|yyyy; 2024  01|yyyy MM; 1.1.2024|d.M.yyyy; 1112024|dMyyyy; 0999-01-01|yyyy-MM-dd`);
const BAD_PATTERNS = "YYYY e w u A b aa MMMMM QQQQQ yyyyyyy ddd V { ] \\'a XXXXXX SSSSSSSSSS".split(' ');

export default [
  ...['UTC', 'America/Los_Angeles', '+05:30'].map((timeZone) => ({ timeZone, views, cases: inEveryZone })),
  {
    views,
    cases: [
      ...PARSED.map((entry) => `SELECT try_to_timestamp('${entry.replace('|', "', '")}')`),
      {
        sql: 'SELECT from_unixtime(1700000000000000)',
        differs: 'Spark lets the microseconds wrap around, and we fail.',
      },
      ...BAD_PATTERNS.map((pattern) => `SELECT date_format('2020-01-02', '${pattern}')`),
      ...overMoments(`
        date_add(d, k), dateadd(t, 1Y), date_sub(s, 2S), d + k, k + d, d - k, datediff(d, '2020-01-01'), date_diff(t, d), add_months(d, k);
        ${each('year YYYY quarter mm mon week day', (unit) => `trunc(d, '${unit}')`)}, trunc(d, if(i < 7, 'week', 'quarter'));
        next_day(d, 'su'), next_day(d, 'Mon'), next_day(d, if(i < 7, 'SATURDAY', 'we'));
        unix_date(d), date_from_unix_date(k), timestamp_seconds(k), timestamp_seconds(k / 8), timestamp_seconds(k * 1.5), timestamp_millis(k), timestamp_micros(k);
        make_date(year(d), month(d), day(d)), make_dt_interval(k, k, k, k / 8), make_ym_interval(k, i), make_interval(k, 1, k, 1, k, 1, 0.5);
        INTERVAL 1 DAY * k, k * INTERVAL 1 MONTH, INTERVAL 5 MONTHS / k, INTERVAL 5 MONTHS * (k / 2), INTERVAL 1 SECOND / (k * 1.5), INTERVAL 1 DAY / (k / 7), make_interval(0, 1, 0, 1) * (k / 7);
        ${each('day hour minute second', (field) => `date_part('${field}', make_dt_interval(k, k, k, k / 8))`)}, extract(YEAR FROM make_ym_interval(0, k)), datepart('mon', make_ym_interval(0, k));
        ${each('year month day hour minute second', (field) => `date_part('${field}', make_interval(0, k, 0, 1, k, k, k / 8))`)}`),
      ...alone(`
        to_timestamp('Mon', 'E'); to_timestamp('1', 'q'); date_format('2020-01-02', ''); date_format('2020-01-02', NULL);
        current_date() = to_date(now()) same; current_timestamp() = now(); localtimestamp() = CAST(now() AS TIMESTAMP_NTZ) same; current_timezone();
        unix_timestamp() = unix_seconds(now()); curdate() IS NULL; current_time(7); extract(foo FROM DATE'2020-01-01');
        date_part('hour', INTERVAL 1 DAY); date_part('month', INTERVAL 1 YEAR); date_part(NULL, DATE'2020-01-01'); year(1); hour(NULL);
        timestampadd(YEAR, 1000000, DATE'2020-01-01'); timestampadd(DAYOFYEAR, 1, '2020-01-01'); from_utc_timestamp('2020-01-01', 'Mars');
        make_timestamp(2020, 1, 1, 1); make_timestamp('2020-01-01'); try_make_timestamp(2020, 1, 1, 1, 1, 1, 'x'); make_timestamp_ntz(2019, 12, 31, 23, 59, 60);
        make_timestamp_ltz(2020, 11, 1, 1, 30, '1.5', 'America/Los_Angeles'); make_interval(); try_make_timestamp(2020, 1, 1, 1, 1, 1, 'CET'); make_dt_interval(2147483647); make_ym_interval(2147483647);
        timestamp_seconds(1.0000001); timestamp_seconds('1'); timestamp_seconds(double('nan')); timestamp_seconds(9223372036854775807); timestamp_millis(1.5);
        unix_date('2020-01-01'); unix_micros(DATE'2020-01-01'); unix_timestamp(1); to_timestamp(1.5); to_timestamp(NULL); to_date(NULL, 'y'); to_date(DATE'2020-01-01', NULL); to_timestamp('2020', NULL); 3Y * INTERVAL 100 MONTHS;
        time_bucket(INTERVAL 0 HOURS, TIMESTAMP'2020-01-01'); time_bucket(INTERVAL 1 HOUR, DATE'2020-01-01'); time_bucket(INTERVAL 1 HOUR, NULL)`),
    ],
  },
  {
    ansi: 'both',
    views,
    cases: [
      ...alone(`
        to_date('x'); to_date('x', 'yyyy'); to_date('2020', 'yyyy'); to_date(20200102, 'yyyyMMdd'); to_timestamp('x'); to_timestamp_ltz('x', 'yyyy');
        to_timestamp_ntz('2020 +02', 'yyyy X'); unix_timestamp('2020'); to_unix_timestamp('2020', 'yyyy'); try_to_date('x'); try_to_timestamp(1); year('x');
        make_date(2020, 13, 1); make_date(2021, 2, 29); make_date(2020, 2, 29); make_timestamp(2020, 1, 1, 1, 1, 60.5); make_timestamp(2020, 1, 1, 24, 1, 1);
        make_timestamp(2020, 1, 1, 1, 1, -1); try_make_timestamp_ntz(2020, 1, 32, 1, 1, 1); make_interval(2147483647); try_make_interval(2147483647); next_day('2020-01-01', 'x');
        date_add('2020-01-01', '1'); date_add('2020-01-01', 1L); date_add('2020-01-01', 'x'); date_add('2020-01-01', NULL);
        DATE'2020-01-01' + '1'; DATE'2020-01-01' - '2019-01-01'; '2020-01-02' - DATE'2020-01-01'; TIMESTAMP'2020-01-01' - '2019-01-01';
        DATE'2020-01-01' + NULL; DATE'2020-01-01' - NULL; NULL - DATE'2020-01-01'; NULL + TIMESTAMP'2020-01-01'; TIMESTAMP'2020-01-01' - NULL; NULL + INTERVAL 1 DAY;
        INTERVAL 1 MONTH - NULL; TIMESTAMP'2020-01-01' + 1; TIMESTAMP'2020-01-01' - 1; DATE'2020-01-01' + DATE'2020-01-01'; 1 + INTERVAL 1 DAY; INTERVAL 1 DAY - 1;
        INTERVAL 1 DAY - DATE'2020-01-01'; INTERVAL 1 MONTH + DATE'2020-01-31'; INTERVAL 1 HOUR + '2020-01-01'; '2020-01-01' + INTERVAL 1 MONTH;
        DATE'2020-01-01' + make_interval(0, 0, 0, 0, -1); INTERVAL 1 DAY + INTERVAL 1 HOUR; INTERVAL 1 YEAR - INTERVAL 1 MONTH; INTERVAL 1 YEAR + INTERVAL 1 YEAR;
        INTERVAL 1 DAY + INTERVAL 1 MONTH; make_interval(1) - make_interval(0, 0, 1); make_interval(1) / 0; make_interval(0, 5, 0, 5) / 2;
        INTERVAL 1 DAY * '2'; INTERVAL 1 DAY * NULL; INTERVAL 1 DAY / 0; INTERVAL 1 MONTH / 0D; INTERVAL 1 DAY / INTERVAL 1 HOUR; INTERVAL 1 DAY div INTERVAL 7 HOURS;
        INTERVAL 1 DAY div INTERVAL 0 HOURS; INTERVAL 2147483647 MONTHS + INTERVAL 1 MONTH; INTERVAL 2147483647 MONTHS * 2; INTERVAL 106751991 DAYS * 2D;
        INTERVAL 106751991 DAYS + INTERVAL 1 DAY; INTERVAL 1 DAY * double('nan')`),
      ...overMoments('date_add(d, string(k)); make_date(2021, i, 29)'),
    ],
  },
  {
    conf: { 'spark.sql.timeType.enabled': 'true' },
    cases: alone(`
      hour(TIME'23:59:58.5'), minute(TIME'23:59:58.5'), second(TIME'23:59:58.5'), extract(SECOND FROM TIME'23:59:58.5'); extract(DAY FROM TIME'01:00');
      TIME'10:00' + INTERVAL 1 HOUR; TIME'10:00' - INTERVAL 0.5 SECONDS; TIME'10:00' + INTERVAL 20 HOURS; TIME'10:00' - TIME'11:00:00.5';
      make_time(6, 30, 45.887); make_time(1, 1, 60); to_time('1:2:3.4'); to_time('12:30 am'); to_time('x'); to_time('12.10', 'HH.mm'); try_to_time('x', 'HH');
      time_diff('Hour', TIME'20:30:29', TIME'12:00'); time_diff('day', TIME'01:00', TIME'01:00'); time_trunc('millisecond', TIME'09:32:05.123456');
      time_from_seconds(52200.5), time_from_seconds(1.5D), time_from_millis(1), time_from_micros(86399999999); time_from_seconds(86400); time_from_millis(-1);
      time_to_seconds(TIME'14:30:00.5'), time_to_millis(TIME'14:30:00.5'), time_to_micros(TIME'14:30:00.5');
      CAST('1:2:3.456' AS TIME(1)), CAST(TIME'01:02:03.456' AS TIME(0)), CAST(TIME'01:02:03.456' AS DECIMAL(6,2)), CAST(TIME'01:02:03.9' AS INT), time('01:02');
      CAST(TIME'23:00' AS SMALLINT); CAST('24:00' AS TIME); make_timestamp(DATE'2014-12-28', TIME'06:30', 'CET'), try_make_timestamp_ntz(DATE'2014-12-28', TIME'06:30')`),
  },
  {
    views,
    cases: [
      "SELECT a, window.start, window.end, count(*) FROM events GROUP BY a, window(b, '5 minutes')",
      "SELECT window, count(*) FROM events GROUP BY window(b, '10 minutes', '4 minutes', '-1 minute')",
      "SELECT *, window(b, '1 day') FROM events",
      "SELECT window(CAST(b AS TIMESTAMP_NTZ), '1 hour').start s FROM events",
      "SELECT a, session_window.start, session_window.end, count(*) FROM events GROUP BY a, session_window(b, '5 minutes')",
      "SELECT a, session_window, count(*) FROM events GROUP BY 1, session_window(b, if(minute(b) = 0, '1 hour', '1 second'))",
      ...list("'1 month'; 'x'; '0 seconds'; '1 hour', '2 hours'").map(
        (durations) => `SELECT window(b, ${durations}) FROM events`,
      ),
      "SELECT window(b, '1 day'), window(b, '2 days') FROM events",
      {
        name: 'groups by a window',
        run: (spark) =>
          spark.table('events').groupBy(window('b', '10 minutes'), 'a').count().select('*', window_time('window')),
      },
      {
        name: 'groups windows again',
        run: (spark) =>
          spark
            .table('events')
            .groupBy(window('b', '5 minutes'))
            .count()
            .groupBy(window('window', '1 hour'))
            .sum('count'),
      },
      {
        name: 'adds a window',
        run: (spark) => spark.table('events').withColumn('w', window('b', '10 minutes', '5 minutes')),
      },
      {
        name: 'groups by a session',
        run: (spark) => spark.table('events').groupBy(session_window('b', '5 minutes').as('s')).count(),
      },
      {
        name: 'takes arguments as PySpark does',
        run: (spark) =>
          spark
            .table('events')
            .select(
              timestamp_add('hour', 2, 'b'),
              timestamp_diff('DAY', 'b', lit('2022-01-01')),
              convert_timezone(null, lit('CET'), col('b')),
              make_interval(undefined, 1),
            ),
      },
    ],
  },
] satisfies Group[];
