import { createReadStream, createWriteStream } from 'node:fs';
import { rm } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import type { Job } from '../../../core/job.ts';
import type { Options } from '../../../core/options.ts';
import type { Batch } from '../../../data/batch.ts';
import { rowsOf } from '../../../data/to-values.ts';
import { checkEncoding, encodingOption, fromUtf8, isUtf8Name } from '../../../formats/text/charsets.ts';
import { COMPRESSION_EXTENSIONS, compressionOption } from '../../../formats/text/compression.ts';
import { textLayout } from '../../../formats/text/read.ts';
import type { Operand, Sql } from '../../../functions/definition.ts';
import type { DataType } from '../../../types/data-types.ts';
import type { Value } from '../../../types/values.ts';
import type { Statement } from '../run/statement.ts';
import type { FormatWriter } from '../scan/files/format.ts';
import { sqlText } from '../sql-values.ts';
import { copyPartition } from './copy.ts';

/** A format with a line for each row, printed both in JavaScript and in SQL. */
export interface LineFormat {
  readonly extension: string;
  readonly types: readonly DataType[];
  readonly header?: string | undefined;
  print(row: readonly Value[]): string;
  /** A quicker way to the same lines, in UTF-8. */
  readonly printBatch?: ((batch: Batch, lineEnd: string) => Uint8Array) | undefined;
  /** The pieces of a line, which are written with `separator` between them. Null writes nothing. */
  sql(columns: readonly Operand[], statement: Statement): readonly Sql[];
  readonly separator?: string;
}

type Chunks = AsyncIterable<Uint8Array>;

export async function lineWriter(format: LineFormat, options: Options, job: Job): Promise<FormatWriter> {
  const compression = compressionOption(options);
  const encoding = encodingOption(options);
  await checkEncoding(encoding);
  const lineEnd = textLayout(options).lineSeparator ?? '\n';
  const header = format.header === undefined ? '' : format.header + lineEnd;

  async function save(utf8: Chunks, path: string): Promise<void> {
    let chunks = isUtf8Name(encoding) ? utf8 : fromUtf8(utf8, encoding!);
    if (compression)
      chunks = (await import('../../../formats/compression/streams.ts')).compressStream(compression, chunks);
    await pipeline(chunks, createWriteStream(path), { signal: job.signal });
  }

  function rowByRow(batch: Batch): Uint8Array {
    let text = '';
    for (const row of rowsOf(batch, format.types)) text += format.print(row) + lineEnd;
    return Buffer.from(text);
  }

  async function fromBatches(batches: AsyncIterable<Batch> | Iterable<Batch>, path: string): Promise<number> {
    let rows = 0;
    async function* printed(): Chunks {
      yield Buffer.from(header);
      for await (const batch of batches) {
        rows += batch.length;
        yield format.printBatch?.(batch, lineEnd) ?? rowByRow(batch);
      }
    }
    await save(printed(), path);
    return rows;
  }

  async function fromSql(rows: Sql, statement: Statement, path: string): Promise<number> {
    const { types, separator = ',' } = format;
    // DuckDB reads escapes in the option for a line's end, and keeps NUL for "none".
    if (/[\\\0]/.test(lineEnd)) return fromBatches(statement.stream(rows, types), path);
    const pieces = format.sql(
      types.map((type, index) => statement.operand(`c${index}`, type)),
      statement,
    );
    // DuckDB's CSV writer takes longer over a field than `concat` does.
    const line = pieces.length === 1 ? pieces[0] : `concat(${pieces.join(`, ${sqlText(separator)}, `)})`;
    const isFinal = isUtf8Name(encoding) && (compression === undefined || compression === 'gzip');
    const target = isFinal ? path : job.temporaryPath();
    const settings = [
      "FORMAT csv, HEADER false, QUOTE '', ESCAPE '', USE_TMP_FILE false",
      `NEW_LINE ${sqlText(lineEnd)}`,
      ...(header ? [`PREFIX ${sqlText(header)}, SUFFIX ${sqlText(lineEnd)}`] : []),
      `COMPRESSION '${(isFinal && compression) || 'none'}'`,
    ];
    const select = `SELECT ${line} AS line FROM (${rows})`;
    const count = await copyPartition(statement, select, target, settings.join(', '));
    // With no rows, the suffix would be a blank line.
    if (count === 0) await fromBatches([], path);
    else if (!isFinal) await save(createReadStream(target, { highWaterMark: 1 << 20 }), path);
    if (!isFinal) await rm(target);
    return count;
  }

  return {
    extension: format.extension + (compression ? COMPRESSION_EXTENSIONS[compression] : ''),
    fromSql,
    fromBatches,
  };
}
