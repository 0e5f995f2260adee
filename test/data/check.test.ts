import fc from 'fast-check';
import { expect, test } from 'vitest';
import { checkedBatches } from '../../src/data/check.ts';
import { vectorOf } from '../../src/data/from-values.ts';
import { takeRows } from '../../src/data/select.ts';
import { valuesOf } from '../../src/data/to-values.ts';
import { parseDataType } from '../../src/sql/types.ts';
import { StructField } from '../../src/types/data-types.ts';
import { comparable, typedValues } from '../support/typed-values.ts';

async function checked(vector, type) {
  const batches = checkedBatches([{ length: vector.length, vectors: [vector] }], [new StructField('v', type)], 'It');
  const values = [];
  for await (const { vectors } of batches) values.push(...valuesOf(vectors[0], type));
  return values;
}

test('whatever the converters make passes', async () => {
  const property = fc.asyncProperty(typedValues, async ({ type, values }) => {
    const reversed = takeRows(vectorOf(values, type), Int32Array.from(values.keys()).reverse());
    expect(comparable(await checked(reversed, type))).toEqual(comparable(values.toReversed()));
  });
  await fc.assert(property, { seed: 8, numRuns: 150 });
});

const ints = (...numbers) => Int32Array.from(numbers);

test.each([
  ['int', [1, 2], { data: Float64Array.of(1, 2) }, 'needs 2 numbers in its Int32Array'],
  ['int', [1, 2], { validity: Uint8Array.of(0b11) }, 'needs a 0 or a 1 for each row'],
  ['boolean', [true], { data: Uint8Array.of(2) }, 'neither 0 nor 1'],
  ['string', ['ab', 'c'], { offsets: ints(0, 3, 2) }, 'needs 3 offsets that rise from 0'],
  ['string', ['ab', 'c'], { offsets: ints(0, 2, 400) }, 'fewer bytes than its offsets say'],
  ['string', ['ab', 'c'], { indices: ints(0, 2) }, 'needs an index into its dictionary'],
  ['array<int>', [[1], [2]], { offsets: ints(0, 1, 3) }, 'items that has 2 rows, and not 3'],
  ['array<int>', [[1], [2]], { validity: Uint8Array.of(1, 0) }, 'has items in a null'],
  ['map<int,int>', [new Map([[null, 1]])], {}, 'has a null key'],
  ['struct<a:int>', [[1]], { validity: Uint8Array.of(0) }, 'is not null where the struct is'],
])('a vector of %s that breaks a rule is refused (%#)', async (name, values, change, fault) => {
  const type = parseDataType(name);
  await expect(checked({ ...vectorOf(values, type), ...change }, type)).rejects.toThrow(fault);
});
