import type { Group } from '../harness/cases.ts';
import { each } from '../harness/selects.ts';

const numbers = `SELECT * FROM VALUES (7Y, 7S, 7, 7L, 7.5F, 7.5D, 7.25BD, '7'), (-128Y, -3S, -2147483648, -9223372036854775808L, float('NaN'), -0.0D, -0.05BD, '-2'),
  (NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL), (2Y, 2S, -1, -1L, 0.1F, double('inf'), 3.33BD, ' 3 ') AS t(b, s, i, l, f, d, m, t)`;
const wide = `SELECT CAST(a AS DECIMAL(38,18)) a, CAST(b AS DECIMAL(38,0)) b, CAST(c AS DECIMAL(20,10)) c, CAST(d AS DECIMAL(10,2)) d FROM VALUES
  ('200', '3', '1.0000000005', '99999999.99'), ('-12345678901234567890.123456789012345678', '7', '-9999999999.9999999999', '-0.07'),
  ('0.000000000000000005', '99999999999999999', '0.0000000003', '12.34'), (NULL, '1', NULL, '1') AS t(a, b, c, d)`;

export default [
  {
    ansi: 'both',
    views: { n: numbers, w: wide },
    cases: [
      ...each(
        `b + 1, s * 2, i + 1L, l + 1.5, f + i, f + f, d + m, m + i, m * 2, m - 0.125, b + s, m * b; b + b; b - 1Y; i - 1; i * i; l * 2; l - 1; -b; -i; abs(l); -m, -f, -d, abs(m), abs(d), +i;
        i / 2, l / b, f / f, m / 3, m / m, i / m, d / 2; i / 0; m / 0; 1 / d; i % 3, l % -1, i % i, f % 2, d % 2, m % 2, 7 % m, b % b; i % 0; d % 0;
        pmod(i, 3), pmod(l, -3), pmod(m, 2), pmod(f, 2), pmod(b, 100Y), pmod(i, 2147483647), mod(s, 2); pmod(i, 0); i div 2, m div 0.5, b div s; l div -1; d div 2; i div 0;
        t + 1; t * 1.5; t / 2; t + t; t + m; -t; t div 2; t % 2; i + NULL, NULL + NULL, m + NULL, NULL / 2; i + true;
        try_add(i, i), try_subtract(l, 1), try_multiply(b, b), try_divide(i, 0), try_divide(m, 0), try_mod(i, 0), try_add(m, 1);
        i = l, f = d, m = d, m > 7, i < 7.5, f <=> f, d = 0, d <=> NULL, f > 1e30, i != 7, b == s; t = 7; t > 2.5; t = m; t = d; t < '8'; i = true; t = true; true = 'true';
        i IN (7, NULL), l IN (1, 7.0), d IN (0, 7.5), i NOT IN (1, 2), m BETWEEN 0 AND 5; t IN (7, 3); i IN ('7', 2); i IN (true);
        greatest(i, l, m), least(f, d), greatest(i, NULL), least(t, 'a'); greatest(i, t);
        coalesce(i, m), coalesce(NULL, b, 0), nvl(f, 1), ifnull(m, 0), nvl2(i, s, 1.5), nullif(i, 7), nullifzero(d), zeroifnull(m), nanvl(f, 1), nanvl(f, f), nanvl(d, NULL), isnan(f), isnan(i), equal_null(i, l);
        coalesce(i, t); if(i > 0, t, 1); CASE WHEN i > 0 THEN m WHEN i < -1 THEN l END, CASE i WHEN 7 THEN 'a' ELSE 'b' END, if(NULL, 1, 2); CASE WHEN i THEN 1 END; if(i > 0, 1, true);
        i > 0 AND f > 0, i > 0 OR NULL, NOT i > 0, i IS NULL, (i > 0) IS NOT TRUE; i AND true; NOT i; t AND true;
        i & 3, l | b, s ^ 1S, ~b, shiftleft(i, 33), shiftright(l, 1), shiftrightunsigned(i, 1), shiftrightunsigned(l, -1), i << 1, l >> 2, b >>> 1, bit_count(b), bit_count(true), bit_get(l, 63); d & 1; getbit(b, 8)`,
        ' FROM n',
      ),
      ...each(
        `a + b, a - c, b + d, c + d, c * d, d * d, d * d * d * d; a * b; a * a; a * c; c * c; b * b * b; a / b, a / d, c / d, d / c, b / d, d / 3, 1 / d; b / a; a / a; a % d, b % c, d % 0.3, pmod(a, d);
        a = b, a > c, b < d, coalesce(a, b), a + 1, b * 1.5, a div d; try_multiply(a, a), try_divide(b, a); sum(a), sum(c), avg(a), avg(b), avg(c), avg(d), sum(d * d)`,
        ' FROM w',
      ),
      ...each(`1 + 2, 2147483647 + 1L, 1 / 2, 0.1 + 0.2, 1e0 + 1, 127Y + 1; 2147483647 + 1; 99999999999999999999999999999999999999 + 1; '1.4' = 1; '2' + 1;
        array(1, NULL) = array(1, NULL), array(1, NULL) < array(1, 0), array(1) < array(1, NULL), struct(1, NULL) <=> struct(1, NULL), struct(NULL, 2) < struct(1, 1), array(1) = array(1L);
        map(1, 2) = map(1, 2); greatest(array(1, NULL), array(1, 0), NULL), (1, 2) IN ((1, 2), (3, 4)); DATE'2020-01-01' < TIMESTAMP'2020-01-01 01:00:00', DATE'2020-01-01' = '2020-01-01', 'é' < '😀', X'01' < X'FF'`),
      "SELECT s <> 'x' AND int(s) = 1, s = 'x' OR int(s) = 1 FROM VALUES ('x'), ('1') AS t(s)",
      "SELECT s FROM VALUES ('x', 0), ('1', 1) AS t(s, k) WHERE k = 1 AND int(s) = 1",
      "SELECT * FROM (SELECT s FROM VALUES ('x'), ('1') AS t(s) WHERE s <> 'x') WHERE int(s) = 1",
      'SELECT if(i = 0, 0, 10 / i), coalesce(1, 1 / i) FROM VALUES (0), (5) AS t(i)',
    ],
  },
  {
    cases: [
      {
        sql: `SELECT -w FROM VALUES (CAST('${'9'.repeat(38)}' AS DECIMAL(38,0))) t(w)`,
        differs: 'Negating a decimal, as `abs` may, is exact. Spark rounds it to 34 digits, which may overflow.',
      },
    ],
  },
] satisfies Group[];
