import { DoubleType, IntegerType, LongType } from '../../types/data-types.ts';
import { aliasOf, type Col, type Fn, type Num, scalar } from '../define.ts';
import type { Kernel, Operand, Sql } from '../definition.ts';

// V8's Math and Java's StrictMath both descend from fdlibm, so they agree to the last bit more often than C's does.

type Real = number | null;

/** Spark names the column in capitals, unless the function was called by another name. */
const capitalized =
  (canonical: string) =>
  (labels: readonly string[], { name }: { name: string }): string =>
    `${name === canonical ? name.toUpperCase() : name}(${labels.join(', ')})`;

interface RealOptions {
  readonly aliases?: readonly string[];
  readonly keepsName?: boolean;
  readonly native?: (...args: Operand[]) => Sql;
}

function real<Parameters extends Num[]>(
  name: string,
  compute: (...args: number[]) => Real,
  { aliases = [], keepsName, native }: RealOptions = {},
): Fn<Parameters, Real> {
  return scalar({
    name,
    aliases,
    args: new Array(compute.length).fill(DoubleType),
    ...(!keepsName && { label: capitalized(name) }),
    returns: DoubleType,
    ...(compute.length === 1 && { nullable: true }),
    duckdb: (_call, ...args) => native?.(...args),
    js: (): Kernel => compute,
    neverFails: true,
  });
}

type Unary = Fn<[value: Num], Real>;

/** DuckDB refuses an infinite angle, where Java gives NaN. */
const circular = (name: string, outer: (sql: Sql) => Sql = (sql) => sql): RealOptions => ({
  native: (angle) => `CASE WHEN isinf(${angle}) THEN 'NaN'::DOUBLE ELSE ${outer(`${name}(${angle})`)} END`,
});
const reciprocal = (sql: Sql): Sql => `1 / ${sql}`;
const logarithm =
  (compute: (value: number) => number, bound = 0) =>
  (value: number): Real =>
    value <= bound ? null : compute(value);

/** The sine of an angle in radians. */
export const sin: Unary = real('sin', Math.sin, circular('sin'));
/** The cosine of an angle in radians. */
export const cos: Unary = real('cos', Math.cos, circular('cos'));
/** The tangent of an angle in radians. */
export const tan: Unary = real('tan', Math.tan, circular('tan'));
/** One over the tangent. */
export const cot: Unary = real('cot', (angle) => 1 / Math.tan(angle), circular('tan', reciprocal));
/** One over the cosine. */
export const sec: Unary = real('sec', (angle) => 1 / Math.cos(angle), circular('cos', reciprocal));
/** One over the sine. */
export const csc: Unary = real('csc', (angle) => 1 / Math.sin(angle), circular('sin', reciprocal));
/** The angle with this sine. */
export const asin: Unary = real('asin', Math.asin);
/** The angle with this cosine. */
export const acos: Unary = real('acos', Math.acos);
/** The angle with this tangent. */
export const atan: Unary = real('atan', Math.atan);
/** The angle of the point (x, y). */
export const atan2: Fn<[y: Num, x: Num], Real> = real('atan2', (y, x) => Math.atan2(y + 0, x + 0));
/** The hyperbolic sine. */
export const sinh: Unary = real('sinh', Math.sinh);
/** The hyperbolic cosine. */
export const cosh: Unary = real('cosh', Math.cosh);
/** The hyperbolic tangent. */
export const tanh: Unary = real('tanh', Math.tanh);
/** The inverse of `sinh`. */
export const asinh: Unary = real('asinh', Math.asinh);
/** The inverse of `cosh`. */
export const acosh: Unary = real('acosh', Math.acosh);
/** The inverse of `tanh`. */
export const atanh: Unary = real('atanh', (value) => 0.5 * (Math.log1p(value) - Math.log1p(-value)));
/** An angle in radians, in degrees. */
export const degrees: Unary = real('degrees', (angle) => angle * (180 / Math.PI), {
  native: (angle) => `${angle} * ${180 / Math.PI}e0`,
});
/** An angle in degrees, in radians. */
export const radians: Unary = real('radians', (angle) => angle * (Math.PI / 180), {
  native: (angle) => `${angle} * ${Math.PI / 180}e0`,
});
/** e to this power. */
export const exp: Unary = real('exp', Math.exp);
/** e to this power, less one. */
export const expm1: Unary = real('expm1', Math.expm1);
/** The natural logarithm, or null for zero or less. */
export const ln: Unary = real('ln', logarithm(Math.log), { keepsName: true });
/** The logarithm to base 10, or null for zero or less. */
export const log10: Unary = real('log10', logarithm(Math.log10));
/** The logarithm to base 2, or null for zero or less. */
export const log2: Unary = real(
  'log2',
  logarithm((value) => Math.log(value) / Math.LN2),
);
/** The natural logarithm of one more than the value. */
export const log1p: Unary = real('log1p', logarithm(Math.log1p, -1));
/** The square root; NaN for a negative number. */
export const sqrt: Unary = real('sqrt', Math.sqrt, {
  native: (value) => `CASE WHEN ${value} < 0 THEN 'NaN'::DOUBLE ELSE sqrt(${value}) END`,
});
/** The cube root. */
export const cbrt: Unary = real('cbrt', Math.cbrt);
/** The length of the vector (a, b). */
export const hypot: Fn<[a: Num, b: Num], Real> = scalar({
  name: 'hypot',
  args: [DoubleType, DoubleType],
  label: capitalized('hypot'),
  returns: DoubleType,
  duckdb: (call, a, b) => {
    const scaled = call.js(DoubleType, [a, b], Math.hypot);
    return `CASE WHEN greatest(abs(${a}), abs(${b})) BETWEEN 1e-150 AND 1e150 THEN sqrt(${a} * ${a} + ${b} * ${b}) ELSE ${scaled} END`;
  },
});
/** The base to this power. */
export const power: Fn<[base: Num, exponent: Num], Real> = real('power', (base, exponent) => base ** exponent, {
  aliases: ['pow'],
});
/** The same as `power`. */
export const pow: Fn<[base: Num, exponent: Num], Real> = aliasOf(power, 'power');
/** The nearest whole number, and the even one of two. */
export const rint: Unary = real(
  'rint',
  (value) => (Math.abs(value % 1) === 0.5 ? 2 * Math.round(value / 2) : Math.round(value)),
  { keepsName: true },
);

const logOfBase = scalar<Num[], Real>({
  name: 'log',
  args: [DoubleType, DoubleType],
  required: 1,
  label: (labels) => `LOG(${labels.length === 1 ? 'E(), ' : ''}${labels.join(', ')})`,
  returns: DoubleType,
  nullable: true,
  js: () => (first: number, second?: number) => {
    if (second === undefined) return first <= 0 ? null : Math.log(first);
    return first <= 0 || second <= 0 ? null : Math.log(second) / Math.log(first);
  },
});

/** The natural logarithm or, with a base first, the logarithm to that base. */
export const log: Fn<[value: Num] | [base: Num, value: Num], Real> = (...args) =>
  args.length === 1 ? ln(args[0]) : logOfBase(...args);

/** -1, 0 or 1, as a double. */
export const signum: Fn<[value: Col], Real> = scalar({
  name: 'signum',
  aliases: ['sign'],
  args: [[DoubleType, 'yearMonthInterval', 'dayTimeInterval']],
  label: capitalized('signum'),
  returns: DoubleType,
  nullable: true,
  duckdb: (_call, value) =>
    `CASE WHEN ${value} = 0 OR isnan(${value}) THEN CAST(${value} AS DOUBLE) ELSE sign(${value}) END`,
});
/** The same as `signum`. */
export const sign: Fn<[value: Col], Real> = aliasOf(signum, 'sign');

const constant = (name: string, value: number): Fn<[], number> =>
  scalar({ name, args: [], label: capitalized(name), rewrite: (call) => call.literal(value, DoubleType) });

/** Euler's number. */
export const e: Fn<[], number> = constant('e', Math.E);
/** π. */
export const pi: Fn<[], number> = constant('pi', Math.PI);

/** The factorial of 0 to 20, and else null. */
export const factorial: Fn<[value: Num], bigint | null> = scalar({
  name: 'factorial',
  args: [IntegerType],
  returns: LongType,
  nullable: true,
  duckdb: (_call, value) => `CASE WHEN ${value} BETWEEN 0 AND 20 THEN CAST(factorial(${value}) AS BIGINT) END`,
});

const MAX_LONG = 2n ** 63n - 1n;
const MEASURE = [DoubleType, 'yearMonthInterval', 'dayTimeInterval'] as const;

/** Which of so many equal buckets between the bounds holds the value: from 1, with 0 and one more for those outside. */
export const width_bucket: Fn<[value: Num, lower: Num, upper: Num, buckets: Num], bigint | null> = scalar({
  name: 'width_bucket',
  args: [MEASURE, MEASURE, MEASURE, LongType],
  returns: (call) => {
    const other = call.args.slice(0, 3).findIndex(({ type }) => type.kind !== call.args[0]!.type.kind);
    if (other >= 0) throw call.mismatch('DATA_DIFF_TYPES', 'The value and its bounds should be of one type.');
    return LongType;
  },
  nullable: true,
  js:
    () =>
    (...args: [number | bigint, number | bigint, number | bigint, bigint]) => {
      const [value, from, to, count] = args.map(Number) as [number, number, number, number];
      if (
        count <= 0 ||
        args[3] === MAX_LONG ||
        Number.isNaN(value) ||
        from === to ||
        !Number.isFinite(from) ||
        !Number.isFinite(to)
      )
        return null;
      if (from < to ? value < from : value > from) return 0n;
      if (from < to ? value >= to : value <= to) return args[3] + 1n;
      const place = Math.trunc((count * Math.abs(value - from)) / Math.abs(to - from)) || 0;
      // Where the product overflows, Spark takes the greatest long, and the next number wraps round.
      return BigInt.asIntN(64, (place < 2 ** 63 ? BigInt(place) : MAX_LONG) + 1n);
    },
});
