import { LEAST_INT, LEAST_LONG } from '../../../../formats/plain/fill-source.ts';
import type { PlainForm, PlainKind } from '../../../../formats/plain/template.ts';
import type { Sql } from '../../../../functions/definition.ts';
import type { Database } from '../../run/database.ts';
import type { Statement } from '../../run/statement.ts';
import type { NativeRead } from './format.ts';
import type { LocalLines, ParsedCopies } from './parsed-copies.ts';

/** Less text is as quickly read again. */
const COPIED_FROM_BYTES = 2 << 20;

const NULL_MARKS: Readonly<Record<PlainKind, Sql>> = {
  boolean: `${LEAST_INT}`,
  integer: `${LEAST_INT}`,
  long: `${LEAST_LONG}`,
  double: "CAST('NaN' AS DOUBLE)",
  date: `${LEAST_INT}`,
  string: 'chr(10)',
};

const sessions = new WeakMap<Database, ParsedCopies>();
let countings = 0;

async function copiesOf(database: Database): Promise<ParsedCopies> {
  const { ParsedCopies } = await import('./parsed-copies.ts');
  if (!sessions.has(database)) {
    const copies = new ParsedCopies();
    sessions.set(database, copies);
    database.cleanUps.add(() => copies.removeAll());
  }
  return sessions.get(database)!;
}

/** Reads plain lines from a copy as Parquet, which is made if that pays. Undefined if there is none. */
export async function parsedRead(
  lines: LocalLines,
  { template, positions }: PlainForm,
  statement: Statement,
): Promise<NativeRead | undefined> {
  if (lines.range.end - lines.range.start < COPIED_FROM_BYTES) return undefined;
  const copy = await (await copiesOf(statement.execution.database)).copyOf(lines, template, statement);
  if (!copy) return undefined;
  const { path, rows, withNulls } = copy;
  // A copy with no column cannot be opened. This way of reading takes no neighbour, so its key is like no other.
  if (positions.length === 0)
    return { path, key: `count ${++countings}`, select: () => ({ from: `range(${rows})`, columns: [] }) };
  const columns = positions.map((position) => {
    const { kind } = template.fields[position]!;
    const value = withNulls.includes(position) ? `nullif(p${position}, ${NULL_MARKS[kind]})` : `p${position}`;
    return kind === 'date' ? `(DATE '1970-01-01' + ${value})` : kind === 'boolean' ? `(${value} <> 0)` : value;
  });
  return {
    path,
    key: JSON.stringify([copy.template.fields, columns]),
    select: (paths) => ({ from: `read_parquet(${paths}, hive_partitioning = false)`, columns }),
  };
}
