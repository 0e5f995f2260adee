import type { StoreContext } from '../../../connector/table-store.ts';
import { SparkError } from '../../../core/errors.ts';
import { valuesOf } from '../../../data/to-values.ts';
import { unionOf } from '../../../plan/balanced.ts';
import { alias, call, column, type Expr, literal, textLiteral } from '../../../plan/expr.ts';
import { type Plan, plan } from '../../../plan/plan.ts';
import type { MergeClause } from '../../../plan/table-changes.ts';
import { IntegerType, LongType, StructField } from '../../../types/data-types.ts';
import { asNullable } from '../../../types/type-traits.ts';
import { ROW_INDEX_COLUMN } from '../../parquet/format.ts';
import type { AddFile } from '../log/actions.ts';
import { liveRows } from '../log/statistics.ts';
import { aliased, filter, nullOf, project, TRUE } from '../plans.ts';
import { CHANGE_TYPE } from '../read/change-feed.ts';
import { fileReader, fileTableOf, sizeOf } from '../read/scan.ts';
import { FILE_NUMBER } from './conditions.ts';
import { checkedRows, generationOf, withGenerated } from './constraints.ts';
import { addChanges, addRows, packFiles, rewriteFiles } from './data-files.ts';
import type { Transaction } from './transaction.ts';

// DELETE, UPDATE and MERGE all come down to a list of changes, each with the file and position of its row and the row's
// new values. One query makes that list. The files in it are then copied without those rows, which takes no join, and
// the new rows are written beside them.

/** What becomes of a row. `none` is a match of a MERGE that no clause applies to. */
const EFFECT = { none: 0, delete: 1, update: 2, insert: 3 } as const;
type Effect = keyof typeof EFFECT;

const ROW_NUMBER = new StructField(ROW_INDEX_COLUMN, LongType);
const CLAUSE = '__delta_clause';
/** Small files that are rewritten together become one, up to this size. */
const MERGED_FILE_BYTES = 8 << 20;

const int = (value: number): Expr => literal(value, IntegerType);

export interface ChangeCounts {
  readonly deleted: number;
  readonly updated: number;
  readonly inserted: number;
  /** Rows that were written again as they were. */
  readonly copied: number;
  readonly filesRemoved: number;
  readonly filesAdded: number;
  readonly bytesRemoved: number;
  readonly bytesAdded: number;
  readonly changeFiles: number;
}

/** Positions in a file, a bit for each. */
class RowSet implements Iterable<number> {
  size = 0;
  #bits = new Uint8Array(64);

  /** False if it was already there. */
  add(row: number): boolean {
    const [at, bit] = [Math.floor(row / 8), 1 << (row % 8)];
    if (at >= this.#bits.length) {
      const grown = new Uint8Array(2 * at);
      grown.set(this.#bits);
      this.#bits = grown;
    }
    if (this.#bits[at]! & bit) return false;
    this.#bits[at]! |= bit;
    this.size++;
    return true;
  }

  *[Symbol.iterator](): Iterator<number> {
    const bits = this.#bits;
    for (let at = 0; at < bits.length; at++)
      for (let bit = 0; bits[at]! >> bit; bit++) if ((bits[at]! >> bit) & 1) yield 8 * at + bit;
  }
}

export const rowsIn = (files: readonly AddFile[]): number =>
  files.reduce((sum, file) => sum + (liveRows(file) ?? 0), 0);

/** Changes the rows of a table, which its expressions name by `tableAlias`. */
export class RowEditor {
  readonly #files: readonly AddFile[];
  readonly #context: StoreContext;

  constructor(
    private readonly transaction: Transaction,
    private readonly tableAlias: string,
  ) {
    this.#files = transaction.files;
    this.#context = transaction.log.context;
  }

  /** The table's rows, with where each is stored. The transaction counts as read whatever a query's filters leave. */
  scan(): Plan {
    const { transaction } = this;
    const { log, layout } = transaction;
    const numbers = new Map(this.#files.map((file, number) => [file, number]));
    const table = fileTableOf(
      log,
      layout,
      async ({ filters }) => {
        const read = fileReader(log, layout, []);
        return (await transaction.read(transaction.passing(filters))).map((file) => {
          const found = read(file);
          return { ...found, partitionValues: [...found.partitionValues, numbers.get(file)!] };
        });
      },
      { stored: [ROW_NUMBER], constant: [FILE_NUMBER] },
    );
    return aliased(this.#context.scan({ ...table, size: sizeOf(this.#files) }), this.tableAlias);
  }

  /**
   * The changes that the first clause to apply makes to each row. `rows` are the table's, perhaps in a join, unless the
   * clauses insert. Those that `matches` holds are listed even if no clause applies.
   */
  changes(rows: Plan, clauses: readonly MergeClause<readonly Expr[]>[], role: 'rows' | 'matches' | 'inserts'): Plan {
    const { schema, hasChangeFeed } = this.transaction.layout;
    const chosen = call('when', ...clauses.flatMap(({ condition = TRUE }, index) => [condition, int(index)]), int(-1));
    const numbered = plan({
      kind: 'withColumns',
      input: rows,
      columns: [{ name: CLAUSE, expr: clauses.length > 0 ? chosen : int(-1) }],
    });
    const byClause = (pick: (values: readonly Expr[] | undefined) => Expr | undefined, otherwise: Expr): Expr => {
      const branches = clauses.flatMap(({ values }, index) => {
        const value = pick(values);
        return value ? [call('=', column(CLAUSE), int(index)), value] : [];
      });
      return branches.length > 0 ? call('when', ...branches, otherwise) : otherwise;
    };
    const { fields } = asNullable(schema);
    const old = ({ name, dataType }: StructField): Expr =>
      role === 'inserts' ? nullOf(dataType) : column(this.tableAlias, name);
    const effect = (values: unknown): Expr => int(EFFECT[role === 'inserts' ? 'insert' : values ? 'update' : 'delete']);
    // A generated column that is not assigned is left null, to be computed again.
    const assigned = (field: StructField, value: Expr | undefined): Expr | undefined =>
      generationOf(field) && value?.kind === 'column' && value.parts.join() === [this.tableAlias, field.name].join()
        ? undefined
        : value;
    return project(filter(numbered, role === 'matches' ? undefined : call('>=', column(CLAUSE), int(0))), [
      alias(old(FILE_NUMBER), 'file'),
      alias(old(ROW_NUMBER), 'row'),
      alias(byClause(effect, int(EFFECT.none)), 'effect'),
      ...fields.map((field, at) =>
        alias(
          byClause((values) => assigned(field, values?.[at]), nullOf(field.dataType)),
          `new${at}`,
        ),
      ),
      ...(hasChangeFeed ? fields.map((field, at) => alias(old(field), `old${at}`)) : []),
    ]);
  }

  /**
   * Runs the changes, and records the files that they make and end. A row may be changed twice only if `mayRepeat`.
   * `added` are files of new rows that the same commit has, for the change feed.
   */
  async apply(changes: Plan, { mayRepeat = false, added = [] as readonly AddFile[] } = {}): Promise<ChangeCounts> {
    const { transaction } = this;
    const { log, layout } = transaction;
    const listed = await this.#context.materialize(changes);
    const { touched, counts, hasRepeats } = await this.#tally(listed, mayRepeat);
    const distinct = hasRepeats ? this.#withoutRepeats(listed) : listed;
    const rowsOf = (version: 'old' | 'new', ...effects: Effect[]): Plan => {
      const picked = filter(distinct, call('in', column('effect'), ...effects.map((effect) => int(EFFECT[effect]))));
      const rows = project(
        picked,
        layout.schema.fields.map(({ name }, at) => alias(column(`${version}${at}`), name)),
      );
      return version === 'old' ? rows : withGenerated(rows, layout);
    };

    const hasNewRows = counts.update + counts.insert > 0;
    const fresh = hasNewRows ? await addRows(transaction, checkedRows(rowsOf('new', 'update', 'insert'), layout)) : [];
    const emptied = new Set([...touched.keys()].filter((file) => liveRows(file) === touched.get(file)!.size));
    transaction.remove([...emptied]);
    const groups = packFiles(
      [...touched.keys()].filter((file) => !emptied.has(file)),
      MERGED_FILE_BYTES,
    );
    const copies = await rewriteFiles(transaction, { groups, dataChange: true, dropped: (file) => touched.get(file)! });

    // Without files of changes, the feed takes the commit's new files for inserts. That is right if no row has gone.
    let changeFiles: AddFile[] = [];
    if (layout.hasChangeFeed && touched.size > 0) {
      const read = fileReader(log, layout, []);
      const parts: [count: number, type: string, rows: Plan][] = [
        [counts.delete, 'delete', rowsOf('old', 'delete')],
        [counts.update, 'update_preimage', rowsOf('old', 'update')],
        [counts.update, 'update_postimage', rowsOf('new', 'update')],
        [counts.insert, 'insert', rowsOf('new', 'insert')],
        [added.length, 'insert', this.#context.scan(fileTableOf(log, layout, async () => added.map(read)))],
      ];
      const typed = parts.flatMap(([count, type, rows]) =>
        count > 0 ? [project(rows, [{ kind: 'star' }, alias(textLiteral(type), CHANGE_TYPE.name)])] : [],
      );
      changeFiles = await addChanges(transaction, unionOf(typed));
    }
    return {
      deleted: counts.delete,
      updated: counts.update,
      inserted: counts.insert,
      copied: rowsIn(copies),
      filesRemoved: touched.size,
      filesAdded: fresh.length + copies.length,
      bytesRemoved: sizeOf(touched.keys()),
      bytesAdded: sizeOf(fresh) + sizeOf(copies),
      changeFiles: changeFiles.length,
    };
  }

  /** Inserts have no place in a file, so they are never repeats. */
  #withoutRepeats(listed: Plan): Plan {
    const placed = filter(listed, call('isnotnull', column('file')));
    return unionOf([
      plan({ kind: 'deduplicate', input: placed, names: ['file', 'row'] }),
      filter(listed, call('isnull', column('file'))),
    ]);
  }

  /** The rows that leave each file, and how many rows have each effect. */
  async #tally(
    listed: Plan,
    mayRepeat: boolean,
  ): Promise<{ touched: Map<AddFile, RowSet>; counts: Record<Effect, number>; hasRepeats: boolean }> {
    const [seen, touched] = [new Map<AddFile, RowSet>(), new Map<AddFile, RowSet>()];
    const setIn = (sets: Map<AddFile, RowSet>, file: AddFile): RowSet =>
      sets.get(file) ?? sets.set(file, new RowSet()).get(file)!;
    const effects = Object.keys(EFFECT) as Effect[];
    const counts = { none: 0, delete: 0, update: 0, insert: 0 };
    let hasRepeats = false;
    const places = project(
      listed,
      ['file', 'row', 'effect'].map((name) => column(name)),
    );
    for (const partition of (await this.#context.partitions(places)).partitions) {
      for await (const { length, vectors } of partition(this.#context.job.signal)) {
        const [numbers, rows, codes] = [IntegerType, LongType, IntegerType].map((type, at) =>
          valuesOf(vectors[at]!, type),
        );
        for (let at = 0; at < length; at++) {
          const effect = effects[codes![at] as number]!;
          const [file, row] = [this.#files[numbers![at] as number]!, Number(rows![at])];
          if (effect !== 'insert' && !setIn(seen, file).add(row)) {
            if (!mayRepeat) throw multipleMatches();
            hasRepeats = true;
            continue;
          }
          counts[effect]++;
          if (effect === 'delete' || effect === 'update') setIn(touched, file).add(row);
        }
      }
    }
    return { touched, counts, hasRepeats };
  }
}

const multipleMatches = (): SparkError =>
  new SparkError(
    'DELTA_MULTIPLE_SOURCE_ROW_MATCHING_TARGET_ROW_IN_MERGE',
    'Several rows of the source match one row of the table, so it is not clear which should change it.',
    { hint: 'Keep one source row for each key, for instance with dropDuplicates or row_number. Nothing was changed.' },
  );
