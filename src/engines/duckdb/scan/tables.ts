import type { Table as ConnectorTable, ScanRequest } from '../../../connector/table.ts';
import type { Batch } from '../../../data/batch.ts';
import { fieldTypes } from '../../../data/layout.ts';
import { selectVectors, sliceBatch, sliceBatches, totalLength } from '../../../data/select.ts';
import { rowsOf } from '../../../data/to-values.ts';
import type { Sql } from '../../../functions/definition.ts';
import type { ResolvedPlanOf } from '../../../plan/resolved-plan.ts';
import type { DataType, StructType } from '../../../types/data-types.ts';
import type { Value } from '../../../types/values.ts';
import { numberedColumns, sqlLiteral } from '../sql-values.ts';
import { readStaged } from '../write/copy.ts';
import type { RowSource, Table } from './table.ts';

/** So few values are quicker written into the SQL than loaded. */
const MAX_INLINE_VALUES = 200;
const BYTES_PER_VALUE = 16;
const LOCAL_BATCH_ROWS = 8192;

export const sqlRows = (sql: Sql): RowSource => ({ sql: async () => sql });

/** The bounds of `count` items in so many `slices`, as Spark has them. */
function evenRanges(count: bigint, slices: number): [start: bigint, end: bigint][] {
  const at = (index: number): bigint => (BigInt(index) * count) / BigInt(slices);
  return Array.from({ length: count === 0n ? 0 : slices }, (_, index) => [at(index), at(index + 1)]);
}

export function rangeTable({ start, end, step, partitions }: ResolvedPlanOf<'range'>, schema: StructType): Table {
  const span = step > 0n ? end - start : start - end;
  const stride = step > 0n ? step : -step;
  const count = span > 0n ? (span + stride - 1n) / stride : 0n;
  const bound = (index: bigint): bigint => (index === count ? end : start + index * step);
  const slice = (from: bigint, to: bigint): RowSource =>
    sqlRows(`SELECT range AS c0 FROM range(${bound(from)}, ${bound(to)}, ${step})`);
  return {
    schema,
    description: `range(${start}, ${end}, ${step})`,
    partitions: async () => evenRanges(count, partitions).map(([from, to]) => slice(from, to)),
    whole: async () => slice(0n, count),
    size: async () => Number(count) * 8,
  };
}

function inlineRows(batch: Batch, types: readonly DataType[]): Sql | undefined {
  if (batch.length * Math.max(types.length, 1) > MAX_INLINE_VALUES) return undefined;
  const rows = rowsOf(batch, types);
  const isSmall = (value: Value): boolean =>
    value === null || (typeof value !== 'object' && String(value).length < 200);
  if (!rows.every((row) => row.every(isSmall))) return undefined;
  const tuples = rows.map((row) => `(${types.map((type, at) => sqlLiteral(row[at]!, type)).join(', ') || 'true'})`);
  return `SELECT ${numberedColumns(types.map((_, index) => `col${index}`))} FROM (VALUES ${tuples.join(', ')})`;
}

export function localTable(batches: readonly Batch[], schema: StructType): Table {
  const length = totalLength(batches);
  const slice = ({ columns }: ScanRequest, start: number, end: number): RowSource => {
    const picked = Array.from(sliceBatches(batches, start, end), (batch) => selectVectors(batch, columns));
    const types = columns.map((index) => schema.fields[index]!.dataType);
    const sql = picked.length === 1 ? inlineRows(picked[0]!, types) : undefined;
    if (sql) return sqlRows(sql);
    return {
      repeatable: { expectedRows: end - start, needsNoThreads: true },
      async *batches() {
        for (const batch of picked)
          for (let at = 0; at < batch.length; at += LOCAL_BATCH_ROWS)
            yield sliceBatch(batch, at, at + LOCAL_BATCH_ROWS);
      },
    };
  };
  return {
    schema,
    description: `${length} local rows`,
    partitions: async (request, { job }) =>
      evenRanges(BigInt(length), Math.min(length, job.settings.leafParallelism)).map(([start, end]) =>
        slice(request, Number(start), Number(end)),
      ),
    whole: async (request) => slice(request, 0, length),
    size: async () => length * schema.length * BYTES_PER_VALUE,
  };
}

export function connectorTable(source: ConnectorTable): Table {
  const repeatable =
    source.heldRows === undefined ? undefined : { expectedRows: source.heldRows, needsNoThreads: true };
  return {
    schema: source.schema,
    description: source.description,
    partitions: async (request, { job }) =>
      (await source.scan(request, job)).map((batches) => ({
        batches,
        repeatable,
        estimatedRows: source.estimatedRows,
      })),
    size: async () => source.size ?? Number.POSITIVE_INFINITY,
  };
}

/** Rows that the engine has kept: a staged file for each partition. */
export function storedTable(files: readonly string[], bytes: number, schema: StructType): Table {
  const types = fieldTypes(schema);
  const read = ({ columns }: ScanRequest, paths: readonly string[]): RowSource =>
    sqlRows(`SELECT ${numberedColumns(columns.map((index) => `c${index}`))} FROM (${readStaged(paths, types)})`);
  return {
    schema,
    description: 'stored rows',
    partitions: async (request) => files.map((file) => read(request, [file])),
    whole: async (request) => read(request, files),
    size: async () => bytes,
  };
}
