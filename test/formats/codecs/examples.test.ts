import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { gunzipSync } from 'node:zlib';
import avsc from 'avsc';
import { describe, expect, test } from 'vitest';
import { columnsOf } from '../../../src/data/to-values.ts';
import { Decimal } from '../../../src/types/decimal.ts';
import { formatTimestamp } from '../../../src/types/time/datetime-text.ts';
import { python } from '../../support/services.ts';
import { sharedPath } from '../../support/shared-data.ts';
import { read, scan } from './support.ts';

process.env.TZ = 'UTC';
const orcFolder = sharedPath('formats', 'orc');
const avroFolder = sharedPath('formats', 'avro');
const interpreter = await python('spark');

/** Keeps numbers as their digits. */
const parseExactly = (line) =>
  JSON.parse(line.replace(/"(?:[^"\\]|\\.)*"|-?\d[\d.e+-]*/gi, (token) => (token[0] === '"' ? token : `"${token}"`)));

/** A value from its form in the ORC project's listings. */
function listed(json, type) {
  if (json === null) return null;
  switch (type.kind) {
    case 'struct':
      return type.fields.map((field) => listed(json[field.name], field.dataType));
    case 'array':
      return json.map((element) => listed(element, type.elementType));
    case 'map':
      return json.map(({ key, value }) => [listed(key, type.keyType), listed(value, type.valueType)]);
    case 'binary':
      return new Uint8Array(json);
    case 'long':
      return BigInt(json);
    case 'float':
      return Math.fround(Number(json));
    case 'decimal':
      return Decimal.from(json).rescale(type.scale);
    case 'date':
      return new Date(json);
    case 'timestamp':
      return json.slice(0, 26).replace(/\.?0*$/, '');
    case 'string':
    case 'boolean':
      return json;
    default:
      return Number(json);
  }
}

function comparable(value) {
  if (value?.micros !== undefined) return formatTimestamp(value.micros);
  return value instanceof Map || Array.isArray(value) ? [...value].map(comparable) : value;
}

function expectRows(rows, lines, schema) {
  expect(rows.length).toBe(lines.length);
  for (const [index, line] of lines.entries()) {
    const json = parseExactly(line);
    const [ours, theirs] = [comparable(rows[index]), listed(typeof json === 'object' ? json : { value: json }, schema)];
    if (!isDeepStrictEqual(ours, theirs)) expect(ours, `row ${index}`).toEqual(theirs);
  }
}

const linesOf = (text) => String(text).split('\n').filter(Boolean);
const listingOf = (name) => join(orcFolder, name.replace(/orc$/, 'jsn.gz'));
const UNION = 'TestOrcFile.testUnionAndTimestamp.orc';
const PYARROW_LISTING = `
import json, sys, pyarrow as pa, pyarrow.orc as orc
def listed(value, type):
    if value is None: return None
    if pa.types.is_map(type): return [{'key': listed(k, type.key_type), 'value': listed(v, type.item_type)} for k, v in value]
    if pa.types.is_list(type): return [listed(element, type.value_type) for element in value]
    if pa.types.is_struct(type): return {field.name: listed(value[field.name], field.type) for field in type}
    return value
table = orc.read_table(sys.argv[1])
for row in table.take([n for n in range(len(table)) if n < 20 or n % 997 == 0]).to_pylist():
    print(json.dumps(listed(row, pa.struct(table.schema))))
`;

describe.skipIf(!orcFolder)("the ORC project's examples", () => {
  const names = orcFolder ? readdirSync(orcFolder).filter((name) => name.endsWith('.orc') && name !== UNION) : [];

  test.each(names.filter((name) => existsSync(listingOf(name))))('%s reads to its listing', async (name) => {
    const { rows, schema } = await read('orc', join(orcFolder, name));
    // The listing cuts this file's decimals to 6 digits, where Spark reads 10.
    if (name === 'orc-file-11-format.orc')
      for (const row of rows) row[13] = new Decimal((row[13].unscaled / 10_000n) * 10_000n, 10);
    expectRows(rows, linesOf(gunzipSync(readFileSync(listingOf(name)))), schema);
  });

  test.skipIf(!interpreter).each(names.filter((name) => !existsSync(listingOf(name))))(
    '%s reads as in pyarrow',
    async (name) => {
      const path = join(orcFolder, name);
      const { batches, schema, types } = await scan('orc', path);
      const sample = [];
      let count = 0;
      for await (const batch of batches) {
        const columns = columnsOf(batch, types);
        for (let row = 0; row < batch.length; row++, count++) {
          if (count < 20 || count % 997 === 0) sample.push(columns.map((column) => column[row]));
        }
      }
      expectRows(
        sample,
        linesOf(execFileSync(interpreter, ['-c', PYARROW_LISTING, path], { maxBuffer: 2 ** 28 })),
        schema,
      );
    },
  );

  test('a union is refused by name, and the columns beside it can be read', async () => {
    const path = join(orcFolder, UNION);
    await expect(read('orc', path)).rejects.toThrow(/the\/file: the column `union` has the ORC type uniontype/);
    const { rows, schema } = await read('orc', path, { schema: 'time TIMESTAMP, `decimal` DECIMAL(38,18)' });
    expectRows(rows, linesOf(gunzipSync(readFileSync(listingOf(UNION)))), schema);
  });
});

describe.skipIf(!avroFolder)("the Avro project's examples", () => {
  test.each(['weather', 'weather-deflate', 'weather-snappy', 'weather-zstd'])(
    '%s reads to its listing',
    async (name) => {
      const { rows, schema } = await read('avro', join(avroFolder, `${name}.avro`));
      expect(schema.simpleString()).toBe('struct<station:string,time:bigint,temp:int>');
      expectRows(rows, linesOf(readFileSync(join(avroFolder, 'weather.json'))), schema);
    },
  );

  test('a file with its sync marker in its metadata reads as in avsc, whole and in splits', async () => {
    const path = join(avroFolder, 'syncInMeta.avro');
    const lines = [];
    for await (const record of avsc.createFileDecoder(path)) lines.push(JSON.stringify(record));
    const { rows, schema } = await read('avro', path);
    expectRows(rows, lines, schema);
    const pieces = [];
    for (let start = 0; start < 23_000; start += 100)
      pieces.push(...(await read('avro', path, { range: { start, end: start + 100 } })).rows);
    expect(pieces).toEqual(rows);
  });
});
