import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import { Options } from '../../../src/core/options.ts';
import { Settings } from '../../../src/core/settings.ts';
import { batchOfRows } from '../../../src/data/from-values.ts';
import { fieldTypes } from '../../../src/data/layout.ts';
import { rowsOf } from '../../../src/data/to-values.ts';
import { avro } from '../../../src/formats/avro/index.ts';
import { orc } from '../../../src/formats/orc/index.ts';
import { parseDataType } from '../../../src/sql/types.ts';
import { Timestamp } from '../../../src/types/temporal.ts';

const CODECS = { orc, avro };
export const COMPRESSIONS = {
  orc: ['none', 'zlib', 'snappy', 'lzo', 'lz4', 'zstd', 'brotli'],
  avro: ['uncompressed', 'deflate', 'snappy', 'bzip2', 'xz', 'zstandard'],
};

const folder = mkdtempSync(join(tmpdir(), 'firesteel-codecs-'));
afterAll(() => rmSync(folder, { recursive: true, force: true }));

let files = 0;
export const newPath = (suffix = '') => join(folder, `${files++}${suffix}`);
export const optionsOf = (options = {}) => new Options(Object.entries(options));
export const schemaOf = (schema) => (typeof schema === 'string' ? parseDataType(schema) : schema);
const jobOf = (conf = {}) => ({
  settings: new Settings(optionsOf(conf)),
  signal: new AbortController().signal,
  notice() {},
});

/** A file in memory that comes in small chunks, and counts the bytes that were asked for. */
export function fileOf(source, chunkBytes = 4093) {
  const bytes = typeof source === 'string' ? readFileSync(source) : source;
  return {
    name: 'the/file',
    size: bytes.length,
    fetched: 0,
    async *read({ start, end } = { start: 0, end: bytes.length }) {
      this.fetched += end - start;
      for (let at = start; at < end; at += chunkBytes) yield bytes.subarray(at, Math.min(end, at + chunkBytes));
    },
  };
}

export async function scan(format, source, { schema, columns, filters = [], range, options, conf } = {}) {
  const file = source.fetched === undefined ? fileOf(source) : source;
  const job = jobOf(conf);
  const type = schema ? schemaOf(schema) : await CODECS[format].inferSchema([file], optionsOf(options), job);
  const request = {
    schema: type,
    columns: columns ?? [...type.fields.keys()],
    filters,
    options: optionsOf(options),
  };
  return {
    schema: type,
    types: request.columns.map((position) => type.fields[position].dataType),
    batches: CODECS[format].reader(request, job)({ file, range: range ?? { start: 0, end: file.size } }),
  };
}

export async function read(format, source, request) {
  const { schema, types, batches } = await scan(format, source, request);
  const rows = [];
  for await (const batch of batches) for (const row of rowsOf(batch, types)) rows.push(row);
  return { schema, rows };
}

export async function write(format, schema, rows, options = {}, { batchRows = 1000, conf } = {}) {
  const type = schemaOf(schema);
  async function* batches() {
    for (let start = 0; start < rows.length; start += batchRows)
      yield batchOfRows(rows.slice(start, start + batchRows), fieldTypes(type));
  }
  return writeBatches(format, type, batches(), options, conf);
}

export async function writeBatches(format, schema, batches, options = {}, conf = {}) {
  const writer = CODECS[format].writer(schemaOf(schema), optionsOf(options), jobOf(conf));
  const path = newPath(writer.extension);
  await writer.write(batches, path);
  return path;
}

/** A form in which equality sees microseconds and the order of a map's keys. */
export function exact(value) {
  if (value instanceof Timestamp) return { micros: value.micros };
  if (value instanceof Map) return { entries: exact([...value]) };
  return Array.isArray(value) ? value.map(exact) : value;
}
