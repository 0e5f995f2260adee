import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BATCH_BYTES, type BytesVector, sizeOfBatch } from '../../src/data/batch.ts';
import { builderFor, type FixedBuilder } from '../../src/data/builders.ts';
import { batchesOfColumns, vectorOf, wellFormed } from '../../src/data/from-values.ts';
import { concatVectors, sliceVector, takeRows } from '../../src/data/select.ts';
import { valuesOf } from '../../src/data/to-values.ts';
import * as types from '../../src/types/data-types.ts';
import { Decimal } from '../../src/types/decimal.ts';
import type { Value } from '../../src/types/values.ts';
import { comparable, typedValues } from '../support/typed-values.ts';

const RUNS = { seed: 14, numRuns: 200 };

test('values survive a vector, its copy to a thread, and any slice of it', () => {
  fc.assert(
    fc.property(typedValues, fc.nat(), fc.nat(), ({ type, values }, one, other) => {
      const [start, end] = [one, other].map((at) => at % (values.length + 1)).sort((a, b) => a - b);
      const vector = structuredClone(vectorOf(values, type));
      expect(comparable(valuesOf(vector, type))).toEqual(comparable(values));
      const slice = structuredClone(sliceVector(vector, start!, end!));
      expect(comparable(valuesOf(slice, type))).toEqual(comparable(values.slice(start, end)));
    }),
    RUNS,
  );
});

test('rows can be taken in any order, with nulls among them, then sliced and joined', () => {
  fc.assert(
    fc.property(typedValues, fc.array(fc.nat()), ({ type, values }, picks) => {
      const rows = values.length === 0 ? [] : picks.map((pick) => (pick % (values.length + 1)) - 1);
      const vector = vectorOf(values, type);
      const taken = takeRows(vector, Int32Array.from(rows));
      const wanted = rows.map((row) => values[row] ?? null);
      expect(comparable(valuesOf(taken, type))).toEqual(comparable(wanted));
      const half = rows.length >> 1;
      const joined = concatVectors([sliceVector(taken, half, rows.length), vector, sliceVector(taken, 0, half)]);
      expect(comparable(valuesOf(joined, type))).toEqual(
        comparable([...wanted.slice(half), ...values, ...wanted.slice(0, half)]),
      );
    }),
    RUNS,
  );
});

test('a builder drops rows, and leaves alone what it has given out', () => {
  fc.assert(
    fc.property(typedValues, fc.nat(), ({ type, values }, at) => {
      const kept = at % (values.length + 1);
      const builder = builderFor(type, 1);
      for (const value of values) builder.append(value);
      builder.truncate(kept);
      builder.appendAll(values);
      const first = builder.finish();
      builder.appendAll(values.toReversed());
      expect(comparable(valuesOf(builder.finish(), type))).toEqual(comparable(values.toReversed()));
      expect(comparable(valuesOf(first, type))).toEqual(comparable([...values.slice(0, kept), ...values]));
    }),
    RUNS,
  );
});

test('a number is appended as the type has it', () => {
  const built = (type: types.DataType, number: number): Value => {
    const builder = builderFor(type) as FixedBuilder;
    builder.appendNumber(number);
    return valuesOf(builder.finish(), type)[0]!;
  };
  expect(built(types.LongType, -(2 ** 53) + 1)).toBe(-(2n ** 53n) + 1n);
  expect(built(new types.DecimalType(38, 2), -150)).toEqual(new Decimal(-150n, 2));
  expect(built(types.DateType, -1)).toEqual(new Date('1969-12-31'));
  expect(built(types.BooleanType, 1)).toBe(true);
});

test('large values come in batches of a bounded size', () => {
  const lists = new Array<Value>(1000).fill(['x'.repeat(10_000)]);
  const batches = [...batchesOfColumns(lists.length, [lists], [new types.ArrayType(types.StringType)])];
  expect(batches.reduce((rows, { length }) => rows + length, 0)).toBe(1000);
  expect(Math.max(...batches.map(sizeOfBatch))).toBeLessThan(BATCH_BYTES + 20_000);
});

test('texts are mended where they cut a character, though together they are UTF-8', () => {
  const cut: BytesVector = { kind: 'bytes', length: 2, bytes: Buffer.from('aéb'), offsets: Int32Array.of(0, 2, 4) };
  expect(Buffer.from(wellFormed(cut).bytes)).toEqual(Buffer.from('a\ufffd\ufffdb'));
});
