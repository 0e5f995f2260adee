import { randomUUID } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { AnalysisError } from '../../../core/errors.ts';
import { Settings } from '../../../core/settings.ts';
import { nearest } from '../../../core/suggest.ts';
import type { Batch } from '../../../data/batch.ts';
import { noticeIgnoredOptions } from '../../../formats/known-options.ts';
import { refuseEmptySchema, refuseRepeatedNames } from '../../../formats/schema-checks.ts';
import type { Sql } from '../../../functions/definition.ts';
import type { WriteRequest, WriteResult } from '../../../plan/plan.ts';
import { commitFiles, type Output } from '../../../storage/commit.ts';
import { partitionFolder } from '../../../storage/partition-names.ts';
import {
  type DataType,
  LongType,
  quoteName,
  StringType,
  StructType,
  TimestampType,
} from '../../../types/data-types.ts';
import type { Caster } from '../../../types/text/cast-atoms.ts';
import { valueCaster } from '../../../types/text/cast-value.ts';
import { isNested } from '../../../types/type-traits.ts';
import type { Execution } from '../run/execution.ts';
import type { Statement } from '../run/statement.ts';
import type { Part, PartsInput } from '../scan/table.ts';
import { runPartitions } from './copy.ts';
import { type FormatWriter, writerOf } from './native-writers.ts';

interface Writing {
  readonly writer: FormatWriter;
  readonly output: Output;
  readonly execution: Execution;
  readonly schema: StructType;
  readonly types: readonly DataType[];
  /** Positions in `schema`. */
  readonly folderColumns: readonly number[];
  readonly fileColumns: readonly number[];
  readonly rowsPerFile: number;
  readonly timestampText: Caster | undefined;
}

/** The option `timeZone` is that of the folders' names too. */
function timestampTextOf({ options }: WriteRequest, { conf }: Settings): Caster | undefined {
  const zone = options.get('timeZone');
  if (zone === undefined) return undefined;
  return valueCaster(
    TimestampType,
    StringType,
    'ansi',
    new Settings(conf.with({ 'spark.sql.session.timeZone': zone })),
  );
}

function partitionColumn(name: string, schema: StructType, settings: Settings): number {
  const position = schema.fields.findIndex((field) => settings.sameName(field.name, name));
  if (position < 0) {
    const suggestions = nearest(name, schema.fieldNames()).map(quoteName).join(', ');
    throw new AnalysisError(
      'PARTITION_COLUMN_NOT_FOUND_IN_SCHEMA',
      `There is no column ${quoteName(name)} to partition by.`,
      {
        hint: `Did you mean one of ${suggestions}?`,
      },
    );
  }
  const type = schema.fields[position]!.dataType;
  if (!isNested(type) && !/^(void|variant|interval)$/.test(type.kind)) return position;
  throw new AnalysisError(
    'INVALID_PARTITION_COLUMN_DATA_TYPE',
    `Cannot use ${quoteName(name)}, of the type "${type.sql()}", as a partition column.`,
  );
}

function folderColumnsOf({ partitionBy }: WriteRequest, schema: StructType, settings: Settings): number[] {
  const positions = partitionBy.map((name) => partitionColumn(name, schema, settings));
  refuseRepeatedNames(new StructType(positions.map((position) => schema.fields[position]!)), settings);
  if (positions.length < schema.length) return positions;
  throw new AnalysisError('ALL_PARTITION_COLUMNS_NOT_ALLOWED', 'Cannot use all columns for partition columns.');
}

async function fromBatches(writer: FormatWriter, batches: AsyncIterable<Batch>, path: string): Promise<number> {
  let rows = 0;
  async function* counted(): AsyncIterable<Batch> {
    for await (const batch of batches) {
      rows += batch.length;
      yield batch;
    }
  }
  await writer.write!(counted(), path);
  return rows;
}

function fromSql(
  rows: Sql,
  statement: Statement,
  path: string,
  { writer, types, fileColumns }: Writing,
): Promise<number> {
  const fileTypes = fileColumns.map((position) => types[position]!);
  return writer.fromSql?.(rows, statement, path) ?? fromBatches(writer, statement.stream(rows, fileTypes), path);
}

/** One file for the partition. Only the first partition keeps an empty one, which holds the schema. */
async function writeWhole(part: Part, partitionId: number, signal: AbortSignal, writing: Writing): Promise<number> {
  const { writer, output, execution, types } = writing;
  const path = output.temporaryPath();
  const rows =
    'batches' in part && writer.write
      ? await fromBatches(writer, part.batches(signal), path)
      : await execution.withStatement(
          async (statement) => fromSql(await statement.sqlOf(part, types), statement, path, writing),
          signal,
        );
  if (rows > 0 || partitionId === 0) await output.add(path, { partitionId, extension: writer.extension });
  else await rm(path);
  return rows;
}

/** Rows that are neighbours in a kept table, and go to one folder. */
interface Group {
  readonly folder: string | undefined;
  readonly start: number;
  readonly count: number;
}

/** Keeps the rows in `table`, those of one folder together and in their order. */
async function keepByFolder(rows: Sql, table: string, statement: Statement, writing: Writing): Promise<Group[]> {
  const { folderColumns, fileColumns, schema, types, timestampText } = writing;
  const keys = folderColumns.map((_, index) => `k${index}`).join(', ');
  const selected = [
    ...fileColumns.map((position, index) => `c${position} AS c${index}`),
    ...folderColumns.map((position, index) => {
      const value = statement.operand(`c${position}`, types[position]!);
      const text =
        timestampText && value.type.kind === 'timestamp'
          ? statement.js(StringType, [value], timestampText)
          : statement.cast(value, StringType);
      return `nullif(${text}, '') AS k${index}`;
    }),
  ];
  const sorted = keys
    ? `(SELECT *, row_number() OVER () AS place FROM (${rows})) ORDER BY ${keys}, place`
    : `(${rows})`;
  await statement.run(`CREATE TEMPORARY TABLE ${table} AS SELECT ${selected.join(', ')} FROM ${sorted}`);
  const groups = await statement.rows(
    `SELECT min(rowid), count(*)${keys && `, ${keys}`} FROM ${table} GROUP BY ALL HAVING count(*) > 0 ORDER BY 1`,
    [LongType, LongType, ...folderColumns.map(() => StringType)],
  );
  const names = folderColumns.map((position) => schema.fields[position]!.name);
  return groups.map(([start, count, ...texts]) => ({
    folder: keys ? partitionFolder(names, texts as (string | null)[]) : undefined,
    start: Number(start),
    count: Number(count),
  }));
}

/** A file for each folder, and for each `maxRecordsPerFile` rows. The partition is computed once. */
function writeDivided(part: Part, partitionId: number, signal: AbortSignal, writing: Writing): Promise<number> {
  const { writer, output, execution, types, fileColumns, rowsPerFile } = writing;
  return execution.withStatement(async (statement) => {
    const table = `kept_${randomUUID().replaceAll('-', '')}`;
    const groups = await keepByFolder(await statement.sqlOf(part, types), table, statement, writing);
    const needsEmptyFile = groups.length === 0 && partitionId === 0 && writing.folderColumns.length === 0;
    const columns = fileColumns.map((_, index) => `c${index}`).join(', ');
    let rows = 0;
    for (const { folder, start, count } of needsEmptyFile ? [{ folder: undefined, start: 0, count: 0 }] : groups) {
      for (let done = 0, sequence = 0; sequence === 0 || done < count; done += rowsPerFile, sequence++) {
        const range = `rowid >= ${start + done} AND rowid < ${start + Math.min(count, done + rowsPerFile)}`;
        const path = output.temporaryPath();
        rows += await fromSql(`SELECT ${columns} FROM ${table} WHERE ${range}`, statement, path, writing);
        await output.add(path, { partitionId, sequence, folder, extension: writer.extension });
      }
    }
    await statement.run(`DROP TABLE ${table}`);
    return rows;
  }, signal);
}

export async function writeFiles(input: PartsInput, request: WriteRequest, execution: Execution): Promise<WriteResult> {
  const { job, connectors } = execution;
  const { schema } = input;
  const format = await connectors.fileFormatOf(request);
  if (!format) throw connectors.notFound(request);
  noticeIgnoredOptions(format, request.options, 'write', 'embedded', job);
  if (request.sortBy.length > 0) {
    throw new AnalysisError('SORT_BY_WITHOUT_BUCKETING', 'Files cannot be written with sortBy.', {
      hint: 'Call sortWithinPartitions before the write.',
    });
  }
  refuseEmptySchema(schema, format.name);
  refuseRepeatedNames(schema, job.settings);
  const folderColumns = folderColumnsOf(request, schema, job.settings);
  const fileColumns = [...schema.fields.keys()].filter((position) => !folderColumns.includes(position));
  const fileSchema = new StructType(fileColumns.map((position) => schema.fields[position]!));
  const writer = await writerOf(format, fileSchema, request.options, job);
  const most = request.options.integer(
    'maxRecordsPerFile',
    job.settings.conf.integer('spark.sql.files.maxRecordsPerFile', 0),
  );
  const rowsPerFile = most > 0 ? most : Number.POSITIVE_INFINITY;
  const write = most > 0 || folderColumns.length > 0 ? writeDivided : writeWhole;
  const types = schema.fields.map((field) => field.dataType);
  const timestampText = timestampTextOf(request, job.settings);

  let rows = 0;
  const committed = await commitFiles(request, connectors, job, async (output) => {
    const opened = await input.open();
    const parts: readonly Part[] = opened.length > 0 ? opened : [{ batches: async function* () {} }];
    const writing = {
      writer,
      output,
      execution,
      schema,
      types,
      folderColumns,
      fileColumns,
      rowsPerFile,
      timestampText,
    };
    let finished = 0;
    await runPartitions(parts, execution, async (part, partitionId, signal) => {
      const written = await write(part, partitionId, signal, writing);
      rows += written;
      job.progress({ fraction: ++finished / parts.length, rows });
    });
  });
  return { ...committed, rows };
}
