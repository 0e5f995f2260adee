import type { FileReader } from '../../../../connector/file-format.ts';
import type { Job } from '../../../../core/job.ts';
import type { Options } from '../../../../core/options.ts';
import { runTasks } from '../../../../core/tasks.ts';
import type { Batch, Partition } from '../../../../data/batch.ts';
import { constantVector } from '../../../../data/from-values.ts';
import type { ListedSplit } from '../../../../formats/files.ts';
import type { Sql } from '../../../../functions/definition.ts';
import { checkLocalFile } from '../../../../storage/changes.ts';
import type { DataFile } from '../../../../storage/listing.ts';
import { skipOrThrow, untilSkipped } from '../../../../storage/skipping.ts';
import type { DataType, StructField } from '../../../../types/data-types.ts';
import type { Value } from '../../../../types/values.ts';
import type { Statement } from '../../run/statement.ts';
import { sqlText } from '../../sql-values.ts';
import type { RowSource } from '../table.ts';
import { watchFiles } from './changes.ts';
import type { NativeRead, NativeReader } from './native-readers.ts';

/** A column's values come from the files' content, or are the same for a whole split. */
type ColumnSource = Readonly<{ data: number } | { of(split: ListedSplit): Value }>;

export type TableColumn = ColumnSource & { readonly field: StructField };

export interface TableScan {
  /** There is at least one of the two readers. */
  readonly read: FileReader | undefined;
  readonly native: NativeReader | undefined;
  readonly isRepeatable: boolean;
  readonly types: readonly DataType[];
  /** `data` indexes the columns that a reader gives. */
  readonly sources: readonly ColumnSource[];
  readonly options: Options;
  readonly job: Job;
}

/** Files that are checked or fetched at once. */
const PREPARED_AT_ONCE = 4;
const STORED_BYTES_PER_ROW = 16;

/** A guess, which tells the planner the larger side of a join. */
const expectedRows = (splits: readonly ListedSplit[]): number =>
  Math.ceil(splits.reduce((sum, { range }) => sum + range.end - range.start, 0) / STORED_BYTES_PER_ROW);

function decoded(splits: readonly ListedSplit[], { read, types, sources, options, job }: TableScan): Partition {
  return async function* (signal): AsyncIterable<Batch> {
    for (const split of splits) {
      for await (const batch of untilSkipped(read!(split), options, job)) {
        signal.throwIfAborted();
        const vectors = sources.map((source, index) =>
          'data' in source
            ? batch.vectors[source.data]!
            : constantVector(source.of(split), types[index]!, batch.length),
        );
        yield { length: batch.length, vectors };
      }
    }
  };
}

const decodedRows = (splits: readonly ListedSplit[], table: TableScan): RowSource => ({
  batches: decoded(splits, table),
  repeatable: table.isRepeatable ? { expectedRows: expectedRows(splits) } : undefined,
});

/** DuckDB takes a path for a pattern. */
export const literalPath = (path: string): Sql => sqlText(path.replace(/[*?[]/g, '[$&]'));

/** Neighbours that are read in one way. */
interface SplitGroup {
  readonly splits: ListedSplit[];
  /** Empty where JavaScript reads the splits. */
  readonly reads: NativeRead[];
}

function nativeSql({ splits, reads }: SplitGroup, { types, sources }: TableScan, statement: Statement): Sql {
  const { from, columns } = reads[0]!.select(`[${reads.map((read) => literalPath(read.path)).join(', ')}]`);
  const selected = sources.map((source, index) => {
    if ('data' in source) return `${columns[source.data]} AS c${index}`;
    const values = splits.map((split) => statement.literal(source.of(split), types[index]!));
    return `${new Set(values).size === 1 ? values[0] : `[${values.join(', ')}][CAST(file_index AS BIGINT) + 1]`} AS c${index}`;
  });
  return `SELECT ${selected.join(', ') || 'true'} FROM ${from}`;
}

async function nativeRead(split: ListedSplit, native: NativeReader, statement: Statement): ReturnType<NativeReader> {
  const { listed } = split.file;
  try {
    return await native(split, statement);
  } finally {
    // A local file may have been checked or copied by its path. A change also explains any failure.
    if (listed.fileSystem.isLocal) checkLocalFile(listed);
  }
}

async function groupsOf(splits: readonly ListedSplit[], table: TableScan, statement: Statement): Promise<SplitGroup[]> {
  const reads = await runTasks(splits, PREPARED_AT_ONCE, table.job.signal, (split) =>
    nativeRead(split, table.native!, statement).catch((error) => {
      // JavaScript meets the same fault, and first gives the rows before it.
      if (table.read && !statement.signal.aborted) return undefined;
      skipOrThrow(error, table.options, table.job);
      return 'empty' as const;
    }),
  );
  const groups: SplitGroup[] = [];
  const inPlace = new Set<DataFile>();
  for (const [index, read] of reads.entries()) {
    if (read === 'empty') continue;
    if (groups.length === 0 || groups.at(-1)!.reads[0]?.key !== read?.key) groups.push({ splits: [], reads: [] });
    groups.at(-1)!.splits.push(splits[index]!);
    if (read) groups.at(-1)!.reads.push(read);
    const { listed } = splits[index]!.file;
    if (read?.path === listed.path) inPlace.add(listed);
  }
  watchFiles([...inPlace], statement);
  return groups;
}

/** The rows of some splits of files, in order: from DuckDB where it reads them exactly, else from JavaScript. */
export function splitRows(splits: readonly ListedSplit[], table: TableScan): RowSource {
  if (!table.native || splits.length === 0) return decodedRows(splits, table);
  return {
    async sql(statement: Statement): Promise<Sql> {
      const groups = await groupsOf(splits, table, statement);
      const selects: Sql[] = [];
      for (const group of groups.length > 0 ? groups : [{ splits: [], reads: [] }]) {
        if (group.reads.length > 0) selects.push(nativeSql(group, table, statement));
        else selects.push(await statement.sqlOf(decodedRows(group.splits, table), table.types));
      }
      return selects.length === 1 ? selects[0]! : selects.map((select) => `(${select})`).join(' UNION ALL ');
    },
  };
}
