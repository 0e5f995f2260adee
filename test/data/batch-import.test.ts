import fc from 'fast-check';
import { expect, test } from 'vitest';
import { batchImporter } from '../../src/data/js/batch-import.ts';
import { fieldTypes } from '../../src/data/layout.ts';
import { rowsOf } from '../../src/data/to-values.ts';
import { IntegerType, StringType, StructType } from '../../src/types/data-types.ts';

const MANY = 1100;

function outcome(schema: StructType, rows: unknown[], first: number) {
  try {
    const batches = [...batchImporter(schema, (index) => `Row ${index - first}`)(rows)];
    const imported = batches.flatMap((batch) => rowsOf(batch, fieldTypes(schema))).slice(first);
    return schema.fields.map((_, index) => imported.map((row) => row[index]));
  } catch (error) {
    return (error as Error).message;
  }
}

test('rows give the same values and errors at the end of a long list as alone', () => {
  const name = fc.constantFrom('name', 'a"]; throw 1; //', '`\\\n\u2028', '', 'length', 'toString', '__proto__');
  const value = fc.oneof({ weight: 6, arbitrary: fc.string() }, fc.constantFrom(null, undefined, 7));
  const row = fc.tuple(
    fc.constantFrom('whole', 'whole', 'array', 'short', 'misspelt', 'bare', 'null'),
    fc.nat(),
    value,
  );
  fc.assert(
    fc.property(name, fc.array(row, { maxLength: 6 }), (key, drafts) => {
      const schema = new StructType().add('number', IntegerType, false).add(key, StringType);
      const rows = drafts.map(
        ([form, number, text]) =>
          ({
            whole: { number, [key]: text },
            array: [number, text],
            short: { number },
            misspelt: { numbre: number, [key]: text },
            bare: Object.assign(Object.create(null), { number }),
            null: null,
          })[form],
      );
      const before = Array.from({ length: MANY }, (_, number) => ({ number, [key]: 'x' }));
      expect(outcome(schema, [...before, ...rows], MANY)).toEqual(outcome(schema, rows, 0));
    }),
    { seed: 12, numRuns: 300 },
  );
});

test('a long list keeps every value, and a misfit in it is named by row and field', () => {
  const schema = new StructType().add('id', IntegerType).add('name', StringType);
  const rows = Array.from({ length: MANY }, (_, id) => ({ name: `n${id}`, id }));
  expect(outcome(schema, rows, 0)).toEqual([rows.map(({ id }) => id), rows.map(({ name }) => name)]);
  expect(outcome(schema, [...rows, { id: 1, name: 2 }], 0)).toContain(
    `Row ${MANY}, field \`name\`: STRING cannot hold the number 2.`,
  );
});
