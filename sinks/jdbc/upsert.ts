// An upsert is an UPDATE and an INSERT from a staging table. Unlike ON CONFLICT and ON DUPLICATE KEY, that needs no
// unique index, which a table of Spark's lacks, and it is misled by no other index that the table has.
import { SparkError } from 'firesteel/connector';
import type { Connection } from './connection.ts';
import type { Write } from './writer.ts';

/** All are SQL. */
export interface Merge {
  readonly target: string;
  readonly staging: string;
  readonly columns: readonly string[];
  readonly keys: readonly string[];
}

/** A null key would match no row, and be added again by every run. Of two rows with one key, neither is the last. */
export async function checkKeys(connection: Connection, table: string, keys: readonly string[]): Promise<void> {
  const list = keys.join(', ');
  const hasNull = keys.map((key) => `${key} IS NULL`).join(' OR ');
  if (await connection.value(`SELECT 1 FROM ${table} WHERE ${hasNull} LIMIT 1`))
    throw new SparkError('JDBC_NULL_KEY', `A row has a null in the key (${list}). Nothing was written.`);
  const [twice] = await connection.rows(`SELECT ${list} FROM ${table} GROUP BY ${list} HAVING count(*) > 1 LIMIT 1`);
  if (!twice) return;
  const values = JSON.stringify(twice.map((value) => value!.slice(0, 60))).slice(1, -1);
  throw new SparkError(
    'JDBC_DUPLICATE_KEY',
    `Several rows have the key (${list}) = (${values}). Nothing was written.`,
    {
      hint: 'Keep one row for each key, as dropDuplicates does.',
    },
  );
}

export async function merge(
  connection: Connection,
  { target, staging, columns, keys }: Merge,
  write: Write,
): Promise<void> {
  const matches = keys.map((key) => `t.${key} = s.${key}`).join(' AND ');
  const changed = columns.filter((column) => !keys.includes(column));
  const assignments = (prefix: string): string =>
    changed.map((column) => `${prefix}${column} = s.${column}`).join(', ');
  if (changed.length > 0)
    await connection.run(
      write.address.product === 'MySQL'
        ? `UPDATE ${target} t JOIN ${staging} s ON ${matches} SET ${assignments('t.')}`
        : `UPDATE ${target} t SET ${assignments('')} FROM ${staging} s WHERE ${matches}`,
    );
  const inserted = await connection.run(
    `INSERT INTO ${target} (${columns.join(', ')}) SELECT ${columns.map((column) => `s.${column}`).join(', ')}
     FROM ${staging} s LEFT JOIN ${target} t ON ${matches} WHERE t.${keys[0]} IS NULL`,
  );
  Object.assign(write.result, { inserted, updated: write.result.rows - inserted });
}
