import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { EMBEDDED } from '../support/sessions.ts';
import { schemas, valuesOf } from './codecs/arbitraries.ts';
import { write } from './codecs/support.ts';
import { partFiles, scratch, session } from './support.ts';

const run = { numRuns: Number(process.env.FILES_RUNS ?? 40), seed: Number(process.env.FILES_SEED ?? 1) };
const spark = session(EMBEDDED);
const { path } = scratch();

async function written(frame, ignoreNullFields = true) {
  const folder = path();
  await frame.write.options({ ignoreNullFields }).json(folder);
  return partFiles(folder)
    .map((name) => readFileSync(join(folder, name), 'utf8'))
    .join('');
}

// Rows from these files go round DuckDB unless there is a filter. Their maps have numbers and texts for keys.
test.each(['orc', 'avro'])('DuckDB prints nested values of %s as JavaScript does', async (format) => {
  const tables = schemas(format).chain((schema) =>
    fc.tuple(fc.constant(schema), fc.array(valuesOf(schema), { minLength: 1, maxLength: 20, size: 'max' })),
  );
  const property = fc.asyncProperty(tables, fc.boolean(), async ([schema, rows], ignoresNulls) => {
    const frame = spark.read.format(format).load(await write(format, schema, rows));
    expect(await written(frame.where('rand() < 2'), ignoresNulls)).toBe(await written(frame, ignoresNulls));
  });
  await fc.assert(property, run);
});

test('empty and null values, odd keys and deep types are written as Spark writes them', async () => {
  const deep = `${'array('.repeat(12)}id + 0.5D${')'.repeat(12)}`;
  const frame = spark
    .range(0, 1, 1, 1)
    .selectExpr(
      'array(array(1e10D), NULL, array(NULL, double("NaN")), array()) AS a',
      `map(concat('"', chr(31)), named_struct('x', IF(id = 0, NULL, 1)), 'k', NULL) AS m`,
      'map_filter(map(id, 1.5), (k, v) -> k > 0) AS none',
      `${deep} AS deep`,
    );
  expect(await written(frame)).toBe(
    `{"a":[[1.0E10],null,[null,"NaN"],[]],"m":{"\\"\\u001F":{},"k":null},"none":{},"deep":${'['.repeat(12)}0.5${']'.repeat(12)}}\n`,
  );
});
