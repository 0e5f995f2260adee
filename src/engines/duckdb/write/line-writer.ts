import { createReadStream } from 'node:fs';
import { rm } from 'node:fs/promises';
import type { LineWriter } from '../../../formats/text/write.ts';
import { noBatches } from '../../../formats/write.ts';
import type { Operand, Sql } from '../../../functions/definition.ts';
import type { StructType } from '../../../types/data-types.ts';
import type { Statement } from '../run/statement.ts';
import { sqlText } from '../sql-values.ts';
import type { CopyRows } from './copy.ts';
import { copyInOrder } from './copy.ts';

/** A row's line. Null writes an empty one. */
export type LineSql = (columns: readonly Operand[], statement: Statement) => Sql;

/** Has DuckDB print the lines that `writer` would. Undefined if it cannot. */
export function copyLines(lineOf: LineSql, { fields }: StructType, writer: LineWriter): CopyRows | undefined {
  const { header, lineEnd, isUtf8, compression } = writer;
  // DuckDB reads escapes in the option for a line's end, and keeps NUL for "none".
  if (/[\\\0]/.test(lineEnd)) return undefined;
  return async (rows, statement, path) => {
    const columns = fields.map(({ dataType }, index) => statement.operand(`c${index}`, dataType));
    const isFinal = isUtf8 && (compression === undefined || compression === 'gzip');
    const target = isFinal ? path : statement.execution.job.temporaryPath();
    const settings = [
      "FORMAT csv, HEADER false, QUOTE '', ESCAPE '', USE_TMP_FILE false",
      `NEW_LINE ${sqlText(lineEnd)}`,
      ...(header ? [`PREFIX ${sqlText(header)}, SUFFIX ${sqlText(lineEnd)}`] : []),
      `COMPRESSION '${(isFinal && compression) || 'none'}'`,
    ];
    const select = `SELECT ${lineOf(columns, statement)} AS line FROM (${rows})`;
    const count = await copyInOrder(statement, select, target, settings.join(', '));
    // With no rows, the suffix would be a blank line.
    if (count === 0) await writer.write(noBatches(), path);
    else if (!isFinal) await writer.save(createReadStream(target, { highWaterMark: 1 << 20 }), path);
    if (!isFinal) await rm(target);
    return count;
  };
}
