import {
  array_remove,
  array_sort,
  arrays_zip,
  exists,
  forall,
  lit,
  sequence,
  transform,
  udf,
  zip_with,
} from 'firesteel/functions';
import { afterAll, expect, test, vi } from 'vitest';
import { EMBEDDED, openSession } from '../../../support/sessions.ts';
import { upTo } from './support.ts';

const spark = openSession(EMBEDDED);
afterAll(() => spark.stop());

const one = spark.range(1);
const numbers = (count: number) => sequence(lit(0), lit(count - 1));

test('sorts with n log²(n) / 4 calls of a comparator', async () => {
  const compare = vi.fn((left: number, right: number) => left - right);
  const shuffled = transform(numbers(1024), (n) => n.multiply(389).mod(1024));
  const sorted = array_sort(shuffled, (left, right) => udf(compare, 'int')(left, right));
  expect(await one.select(sorted).collectArrays()).toEqual([[upTo(1024)]]);
  expect(compare.mock.calls.length).toBeLessThanOrEqual((1024 * 10 * 11) / 4);
});

test.each([
  ['exists', exists, true],
  ['forall', forall, false],
] as const)('%s stops at the element that decides', async (_, quantifier, decisive) => {
  const holds = vi.fn((n: number) => (n === 2) === decisive);
  const answer = quantifier(numbers(100), (n) => udf(holds, 'boolean')(n));
  expect(await one.select(answer).collectArrays()).toEqual([[decisive]]);
  expect(holds.mock.calls).toEqual([[0], [1], [2]]);
});

test('evaluates an argument once, and not for each element', async () => {
  const make = vi.fn(() => upTo(50));
  const made = () => udf(make, 'array<int>')();
  const frame = one.select(
    zip_with(numbers(50), made(), (a, b) => a.minus(b)),
    arrays_zip(made()).getField('0'),
    array_remove(numbers(50), made().getItem(49)),
    array_sort(made(), (left, right) => left.minus(right)),
  );
  expect(await frame.collectArrays()).toEqual([[upTo(50).fill(0), upTo(50), upTo(49), upTo(50)]]);
  expect(make).toHaveBeenCalledTimes(4);
});
