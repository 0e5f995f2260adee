import type { FileReader } from '../../../../connector/file-format.ts';
import type { Job } from '../../../../core/job.ts';
import type { Options } from '../../../../core/options.ts';
import { runTasks } from '../../../../core/tasks.ts';
import type { Batch, Partition } from '../../../../data/batch.ts';
import { constantVector } from '../../../../data/from-values.ts';
import type { Sql } from '../../../../functions/definition.ts';
import { checkLocalFile } from '../../../../storage/changes.ts';
import type { DataFile } from '../../../../storage/listing.ts';
import { skipOrThrow, untilSkipped } from '../../../../storage/skipping.ts';
import type { DataType, StructField } from '../../../../types/data-types.ts';
import type { Value } from '../../../../types/values.ts';
import type { Statement } from '../../run/statement.ts';
import { sqlText } from '../../sql-values.ts';
import type { Part } from '../table.ts';
import { watchFiles } from './changes.ts';
import type { NativeRead, NativeReader, SourcePiece } from './native-readers.ts';

/** A column's values come from the files' content, or are the same for a whole piece. */
type ColumnSource = Readonly<{ data: number } | { of(piece: SourcePiece): Value }>;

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
const expectedRows = (pieces: readonly SourcePiece[]): number =>
  Math.ceil(pieces.reduce((sum, { range }) => sum + range.end - range.start, 0) / STORED_BYTES_PER_ROW);

function decoded(pieces: readonly SourcePiece[], { read, types, sources, options, job }: TableScan): Partition {
  return async function* (signal): AsyncIterable<Batch> {
    for (const piece of pieces) {
      for await (const batch of untilSkipped(read!(piece), options, job)) {
        signal.throwIfAborted();
        const vectors = sources.map((source, index) =>
          'data' in source
            ? batch.vectors[source.data]!
            : constantVector(source.of(piece), types[index]!, batch.length),
        );
        yield { length: batch.length, vectors };
      }
    }
  };
}

/** DuckDB takes a path for a pattern. */
export const literalPath = (path: string): Sql => sqlText(path.replace(/[*?[]/g, '[$&]'));

interface Run {
  readonly pieces: SourcePiece[];
  /** Empty where JavaScript reads the pieces. */
  readonly reads: NativeRead[];
}

function nativeSql({ pieces, reads }: Run, { types, sources }: TableScan, statement: Statement): Sql {
  const { from, columns } = reads[0]!.select(`[${reads.map((read) => literalPath(read.path)).join(', ')}]`);
  const selected = sources.map((source, index) => {
    if ('data' in source) return `${columns[source.data]} AS c${index}`;
    const values = pieces.map((piece) => statement.literal(source.of(piece), types[index]!));
    return `${new Set(values).size === 1 ? values[0] : `[${values.join(', ')}][CAST(file_index AS BIGINT) + 1]`} AS c${index}`;
  });
  return `SELECT ${selected.join(', ') || 'true'} FROM ${from}`;
}

async function nativeRead(piece: SourcePiece, native: NativeReader, statement: Statement): ReturnType<NativeReader> {
  const { listed } = piece.file;
  try {
    return await native(piece, statement);
  } finally {
    // A local file may have been checked or copied by its path. A change also explains any failure.
    if (listed.fileSystem.isLocal) checkLocalFile(listed);
  }
}

async function runsOf(pieces: readonly SourcePiece[], table: TableScan, statement: Statement): Promise<Run[]> {
  const reads = await runTasks(pieces, PREPARED_AT_ONCE, table.job.signal, (piece) =>
    nativeRead(piece, table.native!, statement).catch((error) => {
      // JavaScript meets the same fault, and first gives the rows before it.
      if (table.read && !statement.signal.aborted) return undefined;
      skipOrThrow(error, table.options, table.job);
      return 'empty' as const;
    }),
  );
  const runs: Run[] = [];
  const inPlace = new Set<DataFile>();
  for (const [index, read] of reads.entries()) {
    if (read === 'empty') continue;
    if (runs.length === 0 || runs.at(-1)!.reads[0]?.key !== read?.key) runs.push({ pieces: [], reads: [] });
    runs.at(-1)!.pieces.push(pieces[index]!);
    if (read) runs.at(-1)!.reads.push(read);
    const { listed } = pieces[index]!.file;
    if (read?.path === listed.path) inPlace.add(listed);
  }
  watchFiles([...inPlace], statement);
  return runs;
}

/** The rows of some pieces of files, in order: from DuckDB where it reads them exactly, else from JavaScript. */
export function piecesPart(pieces: readonly SourcePiece[], table: TableScan): Part {
  if (!table.native || pieces.length === 0) {
    const repeatable = table.isRepeatable ? { expectedRows: expectedRows(pieces) } : undefined;
    return { batches: decoded(pieces, table), repeatable };
  }
  return {
    async sql(statement: Statement): Promise<Sql> {
      const runs = await runsOf(pieces, table, statement);
      const selects: Sql[] = [];
      for (const run of runs.length > 0 ? runs : [{ pieces: [], reads: [] }]) {
        if (run.reads.length > 0) selects.push(nativeSql(run, table, statement));
        else selects.push(await statement.sqlOf({ batches: decoded(run.pieces, table) }, table.types));
      }
      return selects.length === 1 ? selects[0]! : selects.map((select) => `(${select})`).join(' UNION ALL ');
    },
  };
}
