import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { DataFrame, SparkSession } from 'firesteel';
import { EMBEDDED } from '../../support/sessions.ts';
import { scratch, session } from '../support.ts';

export const logFile = (table: string, version: number, ending = 'json') =>
  join(table, '_delta_log', `${String(version).padStart(20, '0')}.${ending}`);

/** The actions of one kind in a commit. */
export const actionsIn = (table: string, version: number, kind: string) =>
  readFileSync(logFile(table, version), 'utf8')
    .trim()
    .split('\n')
    .flatMap((line) => JSON.parse(line)[kind] ?? []);

export const dataFiles = (table: string) =>
  readdirSync(table, { recursive: true, encoding: 'utf8' })
    .filter((name) => /(^|\/)(part|cdc)-[^/]*$/.test(name))
    .sort();

/** Each row as its values with spaces between them, in order. */
export const linesOf = async (frame: DataFrame) =>
  (await frame.collectArrays()).map((row) => row.map(String).join(' ')).sort();

/** A session, and short ways to make, read and change its tables. In `sql`, `$t` is the table. */
export function deltaTables(conf = {}) {
  const { path } = scratch();
  const spark: SparkSession = session(EMBEDDED, {
    'firesteel.longs': 'number',
    'spark.sql.warehouse.dir': path(),
    ...conf,
  });
  const read = (table: string, options = {}) => spark.read.format('delta').options(options).load(table);
  const write = (query: string, table: string, options = {}) =>
    spark.sql(query).write.format('delta').save(table, options);
  return {
    spark,
    path,
    read,
    write,
    lines: (table: string, options = {}) => linesOf(read(table, options)),
    sql: (table: string, text: string) => spark.sql(text.replaceAll('$t', `delta.\`${table}\``)).collect(),
    async create(query: string, options = {}) {
      const table = path();
      await write(query, table, options);
      return table;
    },
  };
}
