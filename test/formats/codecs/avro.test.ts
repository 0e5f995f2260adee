import { createWriteStream, readFileSync, writeFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import avsc from 'avsc';
import { describe, expect, test } from 'vitest';
import { rowsOf } from '../../../src/data/to-values.ts';
import { Decimal } from '../../../src/types/decimal.ts';
import { dateOfDays, Timestamp } from '../../../src/types/temporal.ts';
import { exact, newPath, read, scan, write } from './support.ts';

const record = (types, name = 'r') => ({
  type: 'record',
  name,
  fields: Object.entries(types).map(([field, type]) =>
    type.field ? { name: field, ...type.field } : { name: field, type },
  ),
});
const expecting = (types, more) => ({ avroSchema: JSON.stringify(record(types)), ...more });
const SUIT = { type: 'enum', name: 'Suit', symbols: ['HEARTS', 'CLUBS'] };

async function avscFile(schema, records) {
  const path = newPath();
  await pipeline(
    Readable.from(records),
    new avsc.streams.BlockEncoder(avsc.Type.forSchema(schema, { wrapUnions: true })),
    createWriteStream(path),
  );
  return path;
}

/** avsc drops logical types from the schemas that it writes, so these files are ours, with bare values. */
const annotatedFile = (sql, row, types) => write('avro', sql, [row], expecting(types));
const avscRecords = async (path) =>
  JSON.parse(JSON.stringify(await Readable.from(avsc.createFileDecoder(path, { wrapUnions: true })).toArray()));

describe("Avro's types", () => {
  test('enums, fixed and unions read as in Spark', async () => {
    const schema = record({
      e: SUIT,
      f: { type: 'fixed', name: 'F', size: 2 },
      n: ['int', 'long'],
      x: ['null', 'float', 'double'],
      u: ['string', 'null', 'Suit'],
    });
    const path = await avscFile(schema, [
      { e: 'CLUBS', f: Buffer.of(1, 2), n: { int: 1 }, x: { float: 0.5 }, u: { Suit: 'HEARTS' } },
      { e: 'HEARTS', f: Buffer.of(3, 4), n: { long: 2 }, x: null, u: null },
    ]);
    const result = await read('avro', path);
    expect(result.schema.simpleString()).toBe(
      'struct<e:string,f:binary,n:bigint,x:double,u:struct<member0:string,member1:string>>',
    );
    expect(result.rows).toEqual([
      ['CLUBS', Uint8Array.of(1, 2), 1n, 0.5, [null, 'HEARTS']],
      ['HEARTS', Uint8Array.of(3, 4), 2n, null, null],
    ]);
    const stable = await read('avro', path, { options: { enableStableIdentifiersForUnionType: true } });
    expect(stable.schema.fields[4].dataType.fieldNames()).toEqual(['member_string', 'member_Suit']);

    const again = await write('avro', result.schema, result.rows, {
      avroSchema: JSON.stringify(schema),
      compression: 'deflate',
    });
    expect((await avscRecords(again)).map(({ e, u }) => [e, u])).toEqual([
      ['CLUBS', { Suit: 'HEARTS' }],
      ['HEARTS', null],
    ]);
  });

  test('a key that a map has twice takes its last value', async () => {
    const schema = record({ m: { type: 'map', values: { type: 'array', items: 'int' } }, after: 'int' });
    const bytes = readFileSync(await avscFile(schema, [{ m: { Q1: [1], b: [2], Q2: [3, 4] }, after: 5 }]));
    bytes.write('Q1', bytes.lastIndexOf('Q2'));
    const { batches, types } = await scan('avro', bytes);
    const [batch] = await Readable.from(batches).toArray();
    expect(batch.vectors[0].items.length).toBe(2);
    expect(rowsOf(batch, types)).toEqual([[new Map(Object.entries({ Q1: [3, 4], b: [2] })), 5]]);
  });

  test('logical types read as in Spark, and unknown ones as what they annotate', async () => {
    const logical = (type, logicalType, more) => ({ type, logicalType, ...more });
    const path = await annotatedFile(
      'a BIGINT, b BIGINT, c BIGINT, d BINARY, e BINARY, f INT',
      [-1n, 1n, 5n, Uint8Array.of(0xff, 0), Uint8Array.of(1), 7],
      {
        a: logical('long', 'timestamp-millis'),
        b: logical('long', 'local-timestamp-millis'),
        c: logical('long', 'timestamp-nanos'),
        d: logical('bytes', 'decimal', { precision: 5, scale: 2 }),
        e: logical('bytes', 'decimal', { precision: 1, scale: 2 }),
        f: logical('int', 'time-millis'),
      },
    );
    const { schema, rows } = await read('avro', path);
    expect(schema.simpleString()).toBe('struct<a:timestamp,b:timestamp_ntz,c:bigint,d:decimal(5,2),e:binary,f:int>');
    expect(exact(rows)).toEqual(
      exact([[new Timestamp(-1000n), new Timestamp(1000n), 5n, Decimal.from('-2.56'), Uint8Array.of(1), 7]]),
    );
  });

  test('a record that holds itself is refused, or read to a depth', async () => {
    const path = await avscFile(record({ id: 'int', next: ['null', 'r'] }), [
      { id: 1, next: { r: { id: 2, next: { r: { id: 3, next: null } } } } },
    ]);
    await expect(read('avro', path)).rejects.toThrow(/the record r holds itself.*\n.*recursiveFieldMaxDepth/);
    expect((await read('avro', path, { options: { recursiveFieldMaxDepth: 2 } })).rows).toEqual([[1, [2]]]);
  });

  test('a file of other values than records is refused', async () => {
    await expect(read('avro', await avscFile('string', ['a']))).rejects.toThrow(/holds values of string/);
  });
});

describe('a schema that differs from the file', () => {
  const file = () =>
    avscFile(
      record({ a: 'int', skipped: { type: 'map', values: { type: 'array', items: 'string' } }, b: 'float', e: SUIT }),
      [{ a: 1, skipped: { k: ['x', 'y'] }, b: 0.5, e: 'CLUBS' }],
    );

  test('matches by name in any case, or by position', async () => {
    expect((await read('avro', await file(), { schema: 'B DOUBLE, c INT, A BIGINT' })).rows).toEqual([[0.5, null, 1n]]);
    const request = { schema: 'x INT, y INT, z FLOAT', columns: [0, 2], options: { positionalFieldMatching: true } };
    expect((await read('avro', await file(), request)).rows).toEqual([[1, 0.5]]);
    await expect(read('avro', await file(), { schema: 'a STRING' })).rejects.toThrow(
      /`a` holds Avro's int, which cannot be read as STRING/,
    );
  });

  test('avroSchemaUrl names a local file', async () => {
    const avroSchemaUrl = newPath('.avsc');
    writeFileSync(avroSchemaUrl, JSON.stringify(record({ a: 'long' })));
    expect((await read('avro', await file(), { options: { avroSchemaUrl } })).rows).toEqual([[1n]]);
  });

  test('avroSchema brings aliases, promotions and defaults', async () => {
    const options = expecting({
      renamed: { field: { type: ['null', 'double'], aliases: ['a'] } },
      e: { ...SUIT, symbols: ['OTHER', 'HEARTS'], default: 'OTHER' },
      added: {
        field: {
          type: record({ list: { type: 'array', items: 'long' }, bytes: 'bytes' }, 'inner'),
          default: { list: [1, 2], bytes: 'ÿ' },
        },
      },
      absent: { field: { type: ['null', 'string'], default: null } },
    });
    expect((await read('avro', await file(), { options })).rows).toEqual([
      [1, 'OTHER', [[1n, 2n], Uint8Array.of(255)], null],
    ]);
  });

  test.each([
    [expecting({ c: 'int' }), /lacks the field `c`, which has no default/],
    [expecting({ b: 'int' }), /`b` holds float, but 'avroSchema' expects int/],
    [{ avroSchema: '{"type": "recrod"}' }, /'avroSchema' is not an Avro schema.*recrod/],
  ])('refuses %j', async (options, message) => {
    await expect(read('avro', await file(), { options })).rejects.toThrow(message);
  });
});

describe('writing', () => {
  test('recordName and recordNamespace name the records', async () => {
    const path = await write('avro', 's STRUCT<a: INT>', [], { recordName: 'Sale', recordNamespace: 'shop.eu' });
    expect(readFileSync(path, 'latin1')).toMatch(
      /"name":"Sale","namespace":"shop.eu".*"name":"s","namespace":"shop.eu.Sale"/,
    );
  });

  test('avroSchema decides order and form, by name or by position', async () => {
    const types = {
      b: { type: 'bytes', logicalType: 'decimal', precision: 9, scale: 2 },
      extra: ['int', 'null'],
      a: 'long',
    };
    const path = await write(
      'avro',
      'a TIMESTAMP, B DECIMAL(9,2)',
      [[new Timestamp(-1n), Decimal.from('1.28')]],
      expecting(types, { compression: 'uncompressed' }),
    );
    expect(await avscRecords(path)).toEqual([{ b: Buffer.of(0, 128).toJSON(), extra: null, a: -1 }]);
    const byPosition = await write(
      'avro',
      'x INT',
      [[1]],
      expecting({ y: 'int' }, { positionalFieldMatching: true, compression: 'deflate' }),
    );
    expect(await avscRecords(byPosition)).toEqual([{ y: 1 }]);
  });

  test.each([
    ['v MAP<INT, INT>', null, {}, /doesn't support the column `v` of the type "MAP<INT, INT>"/],
    ['`unit price` INT', null, {}, /cannot store the name `unit price`/],
    ['v INT', null, { compression: 'lz4' }, /The codec lz4 is not available/],
    ['v INT', 1, expecting({ w: 'int' }), /no field for `v`/],
    ['v INT', 1, expecting({ v: 'int', w: 'int' }), /no column fills its field `w`/],
    ['v INT', 1, expecting({ v: 'string' }), /`v` is INT, which cannot be written as string/],
    ['v INT', null, expecting({ v: 'int' }), /Cannot write null to `v`/],
    ['v STRING', 'SPADES', expecting({ v: SUIT }), /'SPADES' is not a symbol of the enum Suit/],
  ])('refuses %s of %j with %j', async (schema, value, options, message) => {
    await expect(write('avro', schema, [[value]], options)).rejects.toThrow(message);
  });
});

test("datetimeRebaseMode decides the calendar of other writers' files", async () => {
  const path = await avscFile(record({ d: 'int' }), [{ d: -141_428 }]);
  const dayIn = async (datetimeRebaseMode) =>
    (await read('avro', path, { schema: 'd DATE', options: { datetimeRebaseMode } })).rows[0][0];
  expect(await dayIn('CORRECTED')).toEqual(dateOfDays(-141_428));
  expect(await dayIn('LEGACY')).toEqual(new Date('1582-10-04'));
  await expect(dayIn('EXCEPTION')).rejects.toThrow(/READ_ANCIENT_DATETIME/);
});
