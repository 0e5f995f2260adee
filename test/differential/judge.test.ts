// The judge and the shrinker, with the embedded engine on both sides and a fault put into one.
import { afterAll, describe, expect, it } from 'vitest';
import { Runner } from '../conformance/harness/runner.ts';
import { EMBEDDED } from '../support/sessions.ts';
import { engineOf } from './engines.ts';
import { generate } from './generator.ts';
import { judge } from './judge.ts';
import { codeOf } from './program.ts';
import { shrink } from './shrink.ts';
import { leaf } from './terms.ts';

const runner = new Runner(EMBEDDED);
const sound = engineOf(runner);
afterAll(() => runner.close());

/** Our side runs each program with some of its code replaced. */
function withFault(right, wrong) {
  const spoilt = (program) => JSON.parse(JSON.stringify(program).replaceAll(right, wrong));
  return { ours: (program) => sound(spoilt(program)), spark: sound, compiledSpark: sound };
}

const call = (code, args, more = {}) => ({ code, args, sort: 'double', ...more });
const x = leaf("F.col('x')", 'double');
const select = (...terms) => ({ code: '.select(@0)', lists: [terms], shrinks: true });
const over = (values, ...steps) => ({
  ansi: true,
  zone: 'UTC',
  columns: [{ name: 'x', type: 'double' }],
  rows: values.map((value) => [value]),
  steps,
});
const named = (term) => ({ ...term, alias: 'v' });
const inverse = call('F.lit(1).divide(@0)', [x]);

describe('the judge', () => {
  const sorted = { code: '.orderBy(@0)', lists: [[call('@0.asc()', [x], { bound: true })]], sorts: true };
  const guarded = call('F.when(@0.gt(0), @1)', [x, { ...inverse, guarded: true }]);
  const branches = [x, call('@0.gt(0)', [inverse]), x].map((term) => ({ ...term, guarded: true }));
  const twoWhens = call('F.when(@0, @1).when(@2, @3)', [call('@0.geq(0)', [x]), ...branches]);

  it.each([
    ['the sign of a zero', over(['0'], select(named(call('@0.multiply(1)', [x])))), '(1)', '(-1)', 'rows'],
    ['a last digit', over(['1'], select(named(call('@0.plus(0)', [x])))), '(0)', '(3e-16)', 'rows'],
    ['the order of a sort', over(['1', '2'], sorted), 'asc', 'desc', 'rows'],
    ['a doubled row', over(['1'], { code: '.limit(5)', lists: [] }), '.limit(5)', '.union(spark.range(1, 2))', 'rows'],
    ['a name', over(['1'], select(named(x))), '"v"', '"V"', 'schema'],
    ['nullability', over(['1'], select(x)), 'double"}]', 'double not null"}]', 'schema'],
    ['an error in a branch that is not taken', over(['0'], select(named(guarded))), '.gt(', '.geq(', 'error'],
    ['an error in a condition that is not reached', over(['0'], select(named(twoWhens))), '.geq(', '.gt(', 'error'],
    ['a missing error', over(['0'], select(named(inverse))), 'F.lit(1).divide(', 'F.try_divide(1, ', 'error'],
  ])('sees %s', async (_, program, right, wrong, kind) => {
    expect(await judge(program, withFault(right, wrong))).toMatchObject({ kind });
  });

  it.each([
    ['a select', (term) => select(named(term))],
    ['a filter', (term) => ({ code: '.filter(@0)', lists: [[term]] })],
    ['an aggregate', (term) => ({ code: '.agg(@0)', lists: [[named(call('F.max(@0)', [term], { bound: true }))]] })],
  ])('sees an operand that is dropped in %s, though both engines raise its error alone', async (_, step) => {
    const program = over(['0'], step(call("@0.cast('boolean')", [inverse])));
    const engines = withFault("@0.cast('boolean')", "F.lit(null).cast('boolean')");
    expect(await judge(program, engines)).toMatchObject({ kind: 'error' });
  });

  it('tolerates the last digit of an inexact function, and no more', async () => {
    const program = over(['1'], select(named(call('F.sin(@0.plus(0))', [x], { approximate: true }))));
    expect(await judge(program, withFault('(0)', '(1e-15)'))).toBe('same rows');
    expect(await judge(program, withFault('(0)', '(1e-6)'))).toMatchObject({ kind: 'rows' });
  });

  it('tolerates an error in a value that only one engine computes', async () => {
    const program = over(['0'], select(x, named(inverse)), { code: ".drop('v')", lists: [] });
    expect(await judge(program, withFault(".drop('v')", ".drop('x')"))).toBe('order of errors');
  });

  it('tolerates an error in a constant that no row reaches, if a row would raise it', async () => {
    const malformed = call("F.coalesce(@0, F.lit('a').cast('double'))", [x]);
    const program = over([], select(named(malformed)));
    const spark = async () => ({ error: 'CAST_INVALID_INPUT', message: '' });
    const withOurs = (ours) => judge(program, { ours, spark, compiledSpark: spark });
    expect(await withOurs(sound)).toBe('order of errors');
    expect(await withOurs(withFault('.cast(', '.try_cast(').ours)).toMatchObject({ kind: 'error' });
  });
});

it('makes the same program of the same seed', () => {
  expect(codeOf(generate(7))).toBe(codeOf(generate(7)));
  expect(codeOf(generate(7))).not.toBe(codeOf(generate(8)));
});

it('shrinks a difference to one row and the call at fault', async () => {
  const engines = withFault('F.floor(', 'F.ceil(');
  const nested = named(call('F.abs(@0)', [call('F.floor(@0)', [call('@0.plus(1)', [x])])]));
  const filter = { code: '.filter(@0)', lists: [[call('@0.isNotNull()', [x])]] };
  const program = over(['1', 'null', '2.5', '4'], filter, select(x, call('F.sqrt(@0)', [x]), nested));
  const shrunk = await shrink({ ...(await judge(program, engines)), program }, engines);
  expect(codeOf(shrunk.program)).toBe(
    "// ANSI on, UTC\nspark.createDataFrame([[2.5]], 'x double')\n  .select(F.floor(F.col('x')).as('v'))",
  );
});
