import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import type { DataFrame } from 'firesteel';
import { afterAll, beforeEach, vi } from 'vitest';
import { fieldText, toJson } from '../conformance/harness/outcomes.ts';
import { type Conf, openSession } from '../support/sessions.ts';

export const NO_DETECTION = { 'firesteel.csv.detect': false };

/** A session that ends with the test file. */
export function session(master: string, conf: Conf = {}) {
  const spark = openSession(master, conf);
  afterAll(() => spark.stop());
  return spark;
}

/** Paths and files in a folder that is removed with the test file. */
export function scratch() {
  const root = mkdtempSync(join(tmpdir(), 'firesteel-files-'));
  afterAll(() => rmSync(root, { recursive: true, force: true }));
  let count = 0;
  const path = (name = 'data') => join(root, String(++count), name);
  const put = (target: string, content: string | Uint8Array) => {
    mkdirSync(dirname(target), { recursive: true });
    writeFileSync(target, content);
    return target;
  };
  return {
    path,
    file: (content: string | Uint8Array, name = 'data.csv') => put(path(name), content),
    folder(files: Record<string, string | Uint8Array>) {
      const folder = path();
      for (const [name, content] of Object.entries(files)) put(join(folder, name), content);
      return folder;
    },
  };
}

/** Gives what has been said on stderr during the current test. */
export function notices() {
  let said = '';
  beforeEach(() => {
    said = '';
    const spy = vi.spyOn(process.stderr, 'write').mockImplementation((text) => {
      said += text;
      return true;
    });
    return () => spy.mockRestore();
  });
  return () => said;
}

export const rowsOf = async (frame: DataFrame) => (await frame.collectArrays()).map(toJson);

export const tableOf = async (frame: DataFrame) => ({
  schema: (await frame.schema()).fields.map(fieldText),
  rows: await rowsOf(frame),
});

/** The data files under a folder, as relative paths with `UUID` for the write's id. */
export const partFiles = (folder: string) =>
  readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((name) => /(^|\/)part-[^/]*$/.test(name))
    .sort();

export const withoutId = (name: string) => name.replace(/[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}/, 'UUID');

const ATOMS = {
  flag: ['true', 'false'],
  tiny: ['-128Y', '127Y'],
  small: ['-32768S', '32767S'],
  whole: ['-2147483648', '2147483647'],
  big: ['-9223372036854775808L', '9223372036854775807L'],
  single: ['1.1F', "float('NaN')"],
  real: ['1.0E-7D', "double('-inf')"],
  price: ['CAST(-1.5 AS DECIMAL(4,2))', 'CAST(0 AS DECIMAL(4,2))'],
  medium: ['CAST(1e-9 AS DECIMAL(18,9))', 'CAST(123456789.123456789 AS DECIMAL(18,9))'],
  wide: ['1234567890123456789012345678.0123456789', '-1234567890123456789012345678.0123456789'],
  text: [`'a,"b" \\\\ é😀'`, "'x'"],
  day: ["DATE '0001-01-01'", "DATE '9999-12-31'"],
  instant: ["TIMESTAMP '1969-12-30 23:59:59.123'", "TIMESTAMP '2024-11-03 12:30:00'"],
  clock: ["TIMESTAMP_NTZ '1500-01-02 03:04:05.678'", "TIMESTAMP_NTZ '2024-03-10 02:30:00'"],
  months: ["INTERVAL '-1-2' YEAR TO MONTH", "INTERVAL '0-0' YEAR TO MONTH"],
  span: ["INTERVAL '1 02:03:04.000005' DAY TO SECOND", "INTERVAL '-0 00:00:01' DAY TO SECOND"],
};
const NESTED = {
  bytes: ["X'00FF'", "X''"],
  list: ['array(1, NULL)', 'array()'],
  dictionary: ["map('k', array(TIMESTAMP '2024-01-02 03:04:05', NULL))", 'map()'],
  record: [
    "named_struct('x', 1, 'inner', array(named_struct('day', DATE '2024-01-02'), NULL))",
    "named_struct('x', NULL, 'inner', NULL)",
  ],
};

/** A query with a column of every type that the format holds: two rows of extremes, and one of nulls. */
export function everyType(format: string) {
  const columns = Object.entries(
    format === 'text' ? { value: ['\' a, "b" é\'', "''"] } : { ...ATOMS, ...(format !== 'csv' && NESTED) },
  );
  if (format === 'text') return `SELECT * FROM VALUES ${columns[0][1].map((value) => `(${value})`)} AS t(value)`;
  const row = (id: number) => `(${id}, ${columns.map(([, values]) => values[id] ?? 'NULL').join(', ')})`;
  return `SELECT * FROM VALUES ${[0, 1, 2].map(row).join(', ')} AS t(id, ${columns.map(([name]) => name).join(', ')})`;
}
