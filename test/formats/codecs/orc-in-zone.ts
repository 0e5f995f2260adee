// Writes the given instants, if any, to an ORC file, and prints those that it holds. It runs in a zone of its own.

import { createReadStream, statSync } from 'node:fs';
import { Options } from '../../../src/core/options.ts';
import { Settings } from '../../../src/core/settings.ts';
import { batchOfRows } from '../../../src/data/from-values.ts';
import { valuesOf } from '../../../src/data/to-values.ts';
import { orc } from '../../../src/formats/orc/index.ts';
import { StructType, TimestampType } from '../../../src/types/data-types.ts';

const [path, ...instants] = process.argv.slice(2);
const schema = new StructType().add('t', TimestampType);
const job = { settings: new Settings(), signal: new AbortController().signal };
const batch = batchOfRows(
  instants.map((text) => [new Date(text)]),
  [TimestampType],
);
if (batch.length > 0) await orc.writer(schema, new Options(), job).write([batch], path);

const { size } = statSync(path);
const file = { name: path, size, read: ({ start, end }) => createReadStream(path, { start, end: end - 1 }) };
const scan = { schema, columns: [0], filters: [], options: new Options() };
for await (const { vectors } of orc.reader(scan, job)({ file, range: { start: 0, end: size } })) {
  for (const instant of valuesOf(vectors[0], TimestampType)) console.log(instant.toISOString());
}
