import type { Group } from '../harness/cases.ts';
import { each } from '../harness/selects.ts';

const doubles = `SELECT double(x) x FROM VALUES ('0'), ('-0.0'), ('0.5'), ('-1'), ('2.5'), ('-3.5'), ('1.005'), ('123456.789'), ('1e300'), ('1e-7'), ('NaN'), ('inf'), ('-inf'), (NULL) AS t(x)`;
const exact = `SELECT * FROM VALUES (25, 127Y, 2.555BD, 2.5F, 9223372036854775807L), (-35, -15Y, -999.995BD, 0.15F, -5L), (NULL, NULL, NULL, NULL, NULL) AS t(i, b, m, f, l)`;

export default [
  {
    views: { t: doubles },
    cases: each(
      `exp(x), expm1(x), ln(x), log10(x), log2(x), log1p(x), log(x), log(2, x), log(x, 8); sqrt(x), cbrt(x), rint(x), signum(x), sign(x), degrees(x), radians(x);
      asin(x), acos(x), atan(x), atan2(0, x); sinh(x), tanh(x); asinh(x); acosh(x); atanh(x); pow(x, 2), power(2, x), pow(x, 0.3), pow(1, x), pow(x, 0); hypot(x, 3);
      round(x), round(x, 2), round(x, -2), bround(x), bround(x, 2), round(x, 20), round(x, NULL); ceil(x), floor(x), ceiling(x); width_bucket(x, -1, 3, 4), width_bucket(x, 3, -1, 4), width_bucket(x, 0, 0, 1); e(), pi(), abs(x), negative(x), positive(x)`,
      ' FROM t',
    ),
  },
  {
    views: { t: doubles },
    tolerance: 1e-15,
    cases: each('sin(x), cos(x), tan(x), cot(x), sec(x), csc(x), cosh(x), atan2(x, -1)', ' FROM t'),
  },
  {
    ansi: 'both',
    views: { t: exact },
    cases: [
      ...each(
        `round(i, -1), bround(i, -1), round(m, 2), bround(m, 2), round(m), round(m, -2), round(m, 5), round(f), bround(f), round(f, 1); round(b, -1); round(l, -1); round(m, i);
        ceil(m), floor(m), ceil(i), floor(l), ceil(f), ceil(m, 1), floor(m, -1), ceil(i, -1), floor(f, 1); factorial(i), factorial(b % 20), sqrt(m), bin(i), hex(l), hex(i), hex(m)`,
        ' FROM t',
      ),
      ...each(`round('2.5'), ceil('1.2'), sqrt('4'), round(NULL), ceil(NULL); sqrt('x'); round(true); hex('é'), hex(X'00FF'), unhex('F'), unhex('zz'), unhex('');
        conv('ff', 16, 2), conv(' -10 ', 16, -10), conv('-1', 10, 16), conv('12z', 10, 10), conv('', 2, 10), conv('1', 1, 10), conv('ffffffffffffffff', 16, -10), conv('z', 10, 2), conv('-0', 10, -10); conv('fffffffffffffffff', 16, 10);
        typeof(1.5), typeof(array(NULL)), typeof(named_struct('a', 1L)), current_catalog(), current_database(), current_schema(), assert_true(1 = 1); assert_true(1 = 2); assert_true(NULL, 'no'); raise_error('stop');
        str_to_map('a:1,b:2:3,c'), str_to_map('a=1 b=2', ' ', '='), str_to_map(NULL), str_to_map(''); str_to_map('a:1,a:2')`),
    ],
  },
  {
    cases: each(
      'rand(7), randn(7), rand(NULL), uniform(1, 10, 3), uniform(0, 1.5D, 3), spark_partition_id(), monotonically_increasing_id(); rand(id); rand(1.5)',
      ' FROM range(0, 7, 1, 3)',
    ),
  },
] satisfies Group[];
