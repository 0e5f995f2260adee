import type { Table as ConnectorTable, ScanRequest } from '../../../connector/table.ts';
import type { Sql } from '../../../functions/definition.ts';
import type { ResolvedPlanOf } from '../../../plan/resolved-plan.ts';
import type { StructType } from '../../../types/data-types.ts';
import { type Batch, sliceBatch } from '../../../types/values.ts';
import { readStaged } from '../run/staging.ts';
import { partColumns, sqlLiteral } from '../sql-values.ts';
import type { Part, Table } from './table.ts';

/** So few values are quicker written into the SQL than loaded. */
const MAX_INLINE_VALUES = 200;
const BYTES_PER_VALUE = 16;
const LOCAL_BATCH_ROWS = 8192;

export const sqlPart = (sql: Sql): Part => ({ sql: async () => sql });

/** The bounds of `count` items cut into `parts` as Spark cuts them. */
function cuts(count: bigint, parts: number): [start: bigint, end: bigint][] {
  const at = (index: number): bigint => (BigInt(index) * count) / BigInt(parts);
  return Array.from({ length: count === 0n ? 0 : parts }, (_, index) => [at(index), at(index + 1)]);
}

export function rangeTable({ start, end, step, partitions }: ResolvedPlanOf<'range'>, schema: StructType): Table {
  const span = step > 0n ? end - start : start - end;
  const stride = step > 0n ? step : -step;
  const count = span > 0n ? (span + stride - 1n) / stride : 0n;
  const bound = (index: bigint): bigint => (index === count ? end : start + index * step);
  const slice = (from: bigint, to: bigint): Part =>
    sqlPart(`SELECT range AS c0 FROM range(${bound(from)}, ${bound(to)}, ${step})`);
  return {
    schema,
    description: `range(${start}, ${end}, ${step})`,
    parts: async () => cuts(count, partitions).map(([from, to]) => slice(from, to)),
    whole: async () => slice(0n, count),
    size: async () => Number(count) * 8,
  };
}

export function localTable(rows: Batch, schema: StructType): Table {
  const slice = ({ columns }: ScanRequest, start: number, end: number): Part => {
    const picked = { length: rows.length, columns: columns.map((index) => rows.columns[index]!) };
    const types = columns.map((index) => schema.fields[index]!.dataType);
    const isSmall = (value: unknown): boolean => typeof value !== 'object' || value === null;
    const few =
      end > start && (end - start) * Math.max(types.length, 1) <= MAX_INLINE_VALUES
        ? sliceBatch(picked, start, end)
        : undefined;
    if (
      few?.columns.every((column) =>
        Array.prototype.every.call(column, (value) => isSmall(value) && String(value).length < 200),
      )
    ) {
      const row = (index: number): Sql =>
        `(${types.map((type, at) => sqlLiteral(few.columns[at]![index]!, type)).join(', ') || 'true'})`;
      return sqlPart(
        `SELECT ${partColumns(types.map((_, index) => `col${index}`))} FROM (VALUES ${Array.from({ length: few.length }, (_, index) => row(index)).join(', ')})`,
      );
    }
    return {
      repeatable: { expectedRows: end - start, inMemory: true },
      async *batches() {
        for (let at = start; at < end; at += LOCAL_BATCH_ROWS)
          yield sliceBatch(picked, at, Math.min(at + LOCAL_BATCH_ROWS, end));
      },
    };
  };
  return {
    schema,
    description: `${rows.length} local rows`,
    parts: async (request, { job }) =>
      cuts(BigInt(rows.length), Math.min(rows.length, job.settings.leafParallelism)).map(([start, end]) =>
        slice(request, Number(start), Number(end)),
      ),
    whole: async (request) => slice(request, 0, rows.length),
    size: async () => rows.length * schema.length * BYTES_PER_VALUE,
  };
}

export function connectorTable(source: ConnectorTable): Table {
  return {
    schema: source.schema,
    description: source.description,
    parts: async (request, { job }) => (await source.scan(request, job)).map((batches) => ({ batches })),
    size: async () => source.size ?? Number.POSITIVE_INFINITY,
  };
}

/** Rows that the engine has kept: a staged file for each partition. */
export function storedTable(files: readonly string[], bytes: number, schema: StructType): Table {
  const types = schema.fields.map((field) => field.dataType);
  const read = ({ columns }: ScanRequest, paths: readonly string[]): Part =>
    sqlPart(`SELECT ${partColumns(columns.map((index) => `c${index}`))} FROM (${readStaged(paths, types)})`);
  return {
    schema,
    description: 'stored rows',
    parts: async (request) => files.map((file) => read(request, [file])),
    whole: async (request) => read(request, files),
    size: async () => bytes,
  };
}
