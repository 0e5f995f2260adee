import type { Operand, Sql } from '../../../functions/definition.ts';
import { orderTerm } from '../../../functions/ordering.ts';
import type { SortKey } from '../../../plan/expr.ts';
import { newId } from '../../../plan/resolved-expr.ts';
import type { DataType } from '../../../types/data-types.ts';
import { numberedColumns, TYPED, typedColumns } from '../sql-values.ts';
import { uniqueName } from '../sql-writer.ts';
import { columnName, isRepeatable } from './sql-text.ts';

const PACKING_DEPTH = 3;
const PACKING_WIDTH = 64;
const PACKED = /^struct_extract\(coalesce\(a(\d+), a\d+\), 'p\d+'\)$/;

/** The `coalesce` changes nothing, but stops DuckDB from tracing each field down through every level. */
const unpacked = (pack: number, field: number): Sql =>
  `struct_extract(coalesce(${columnName(pack)}, ${columnName(pack)}), 'p${field}')`;

export const ascending = (id: number): SortKey<number> => ({ child: id, descending: false, nullsFirst: true });

/** A SELECT that is still being written. Projections and filters merge into it, so a chain of steps stays flat. */
export class Select {
  /** The order of the rows, by hidden columns. It is asked of DuckDB only where it can be seen. */
  order: readonly SortKey<number>[] = [];
  /** Whether the rows have an order that no hidden column holds, which is the one that they arrive in. */
  arrivesSorted = false;
  /** The hidden columns of a row's partition and its place there, where something has asked for them. */
  partition: Readonly<{ id: number; row: number }> | undefined;
  /** What Spark would have partitioned these rows by. Only the operator that set it may be asked. */
  shuffleKeys: readonly Operand[] = [];
  private conditions: Sql[] = [];
  /** The conditions that can fail, each inside a CASE of all that came before it. */
  private guarded: Sql | undefined;
  private unguarded: Sql[] = [];
  /** The conditions that wait for the guarded ones. */
  private trailing: Sql[] = [];

  constructor(
    private from: Sql,
    /** Each column's SQL, over `from`. */
    public columns: Map<number, Sql>,
    /** How many SELECTs nest inside this one. */
    public depth = 0,
  ) {}

  /** Over a query whose columns are these, in order. */
  static over(query: Sql, ids: readonly number[], depth = 0): Select {
    const names = ids.length > 0 ? `(${ids.map(columnName).join(', ')})` : '';
    return new Select(
      `(${query}) AS ${uniqueName('t')}${names}`,
      new Map(ids.map((id) => [id, columnName(id)])),
      depth + 1,
    );
  }

  column(id: number): Sql {
    return this.columns.get(id) ?? columnName(id);
  }

  /** Adds a hidden column, and gives its id. */
  add(sql: Sql): number {
    const id = newId();
    this.columns.set(id, sql);
    return id;
  }

  /** Gives every row these columns, which read none of its own and are computed apart from it. It must be closed. */
  joinRow(columns: ReadonlyMap<number, Sql>): void {
    const row = Select.over(`SELECT ${numberedColumns([...columns.values()])}`, [...columns.keys()]);
    this.from = `${this.from} CROSS JOIN ${row.from}`;
    for (const [id, name] of row.columns) this.columns.set(id, name);
  }

  /** A condition that DuckDB may test at any point. */
  where(condition: Sql): void {
    this.conditions.push(condition);
    if (isRepeatable(condition)) this.unguarded.push(condition);
  }

  /** Spark never evaluates a condition on rows that an earlier one has removed. DuckDB may, unless a CASE forbids it. */
  whereGuarded(condition: Sql): void {
    const before = [...this.unguarded.splice(0), ...this.guardedConditions()];
    this.guarded = before.length > 0 ? `CASE WHEN ${before.join(' AND ')} THEN ${condition} END` : condition;
    this.trailing = [];
  }

  /** A condition that must not take a row away before an earlier one has failed on it. */
  whereAfterGuarded(condition: Sql): void {
    if (this.guarded) this.trailing.push(condition);
    else this.where(condition);
  }

  get hasGuarded(): boolean {
    return Boolean(this.guarded);
  }

  /** Whether one of the conditions is a user's own check, such as `assert_true`. */
  get checksRows(): boolean {
    return this.guarded?.includes("'USER_RAISED_EXCEPTION:") ?? false;
  }

  private guardedConditions(): Sql[] {
    const { guarded, trailing } = this;
    if (!guarded) return [];
    return [trailing.length > 0 ? `CASE WHEN ${guarded} THEN ${trailing.join(' AND ')} END` : guarded];
  }

  get conditionsSize(): number {
    return this.conditions.length + this.trailing.length + (this.guarded?.length ?? 0) / 100;
  }

  /** The query, with any select list. */
  query(list: Sql, ending: Sql = ''): Sql {
    const conditions = [...this.conditions, ...this.guardedConditions()];
    return `SELECT ${list} FROM ${this.from}${conditions.length > 0 ? ` WHERE ${conditions.join(' AND ')}` : ''}${ending && ` ${ending}`}`;
  }

  orderTerms(): Sql[] {
    return this.order.map((key) => orderTerm(this.column(key.child), key));
  }

  /** The rows in their order, as a RowSource's SQL. With `types`, each column is sure to have its own. */
  finish(ids: readonly number[], types?: readonly DataType[]): Sql {
    const wanted = new Set(ids);
    if (this.order.length > 0 || wanted.size < ids.length) this.close((id) => wanted.has(id));
    const columns = ids.map((id) => this.column(id));
    return types
      ? `${TYPED}${this.query(typedColumns(columns, types), this.orderBy())}`
      : this.query(numberedColumns(columns), this.orderBy());
  }

  private orderBy(): Sql {
    return this.order.length > 0 ? `ORDER BY ${this.orderTerms().join(', ')}` : '';
  }

  /** Makes it a subquery, so that each column that is kept is a plain name. */
  close(keeps: (id: number) => boolean, ending: Sql = ''): this {
    const hidden = this.hiddenIds();
    const ids = [...this.columns.keys()].filter((id) => hidden.has(id) || keeps(id));
    const { from, columns, depth } = Select.over(
      this.query(numberedColumns(ids.map((id) => this.column(id))), ending),
      ids,
      this.depth,
    );
    Object.assign(this, { from, columns, depth, conditions: [], guarded: undefined, unguarded: [], trailing: [] });
    return this;
  }

  /**
   * Like `close`, for an operator that reads only `needed`. In a wide and deep query the other columns travel in
   * structs, or each level would name all of them again, and the work would grow with the square of the steps.
   */
  closeFor(needed: ReadonlySet<number>, keeps: (id: number) => boolean): this {
    if (this.depth < PACKING_DEPTH || this.columns.size < PACKING_WIDTH) return this.close(keeps);
    const carried = new Map<number, Sql>();
    const loose: Sql[] = [];
    const pack = newId();
    const packs = new Set<number>();
    const hidden = this.hiddenIds();
    for (const [id, sql] of this.columns) {
      if (!keeps(id) || needed.has(id) || hidden.has(id)) continue;
      const holder = Number(PACKED.exec(sql)?.[1]);
      const isPacked = this.columns.has(holder);
      carried.set(id, isPacked ? sql : unpacked(pack, loose.push(`p${loose.length} := ${sql}`) - 1));
      packs.add(isPacked ? holder : pack);
    }
    if (loose.length > 0) this.columns.set(pack, `struct_pack(${loose.join(', ')})`);
    this.close((id) => packs.has(id) || (keeps(id) && !carried.has(id)));
    for (const [id, sql] of carried) this.columns.set(id, sql);
    return this;
  }

  private hiddenIds(): Set<number | undefined> {
    return new Set([...this.order.map(({ child }) => child), this.partition?.id, this.partition?.row]);
  }

  /** Applies LIMIT or OFFSET, in the rows' order. */
  slice(keeps: (id: number) => boolean, clause: Sql): this {
    if (this.order.length > 0) this.close(keeps);
    return this.close(keeps, `${this.orderBy()} ${clause}`);
  }

  /** The rows' order, as terms that hold once it is closed. Rows that were never sorted are numbered as they arrive. */
  arrivalOrder(): Sql {
    if (this.order.length === 0) this.order = [ascending(this.add('row_number() OVER ()'))];
    return this.order.map((key) => orderTerm(columnName(key.child), key)).join(', ');
  }

  /** Like `arrivalOrder`, for an operator that would lose the order unless plain columns held it. */
  holdOrder(keeps: (id: number) => boolean): void {
    if (this.order.length > 0) return;
    this.arrivalOrder();
    this.close(keeps);
  }

  /** Sorts the rows now, and adds a hidden column that counts them from 0. */
  addPlace(keeps: (id: number) => boolean): number {
    if (this.order.length > 0) this.slice(keeps, '').order = [];
    return this.add('row_number() OVER () - 1');
  }

  /** Whether it only names the columns of what follows its FROM. */
  get isPlain(): boolean {
    return this.conditionsSize === 0 && [...this.columns].every(([id, sql]) => sql === columnName(id));
  }

  /** What follows FROM to read it. It must be closed or plain. */
  get source(): Sql {
    return this.from;
  }
}

/** Balanced, since DuckDB's parser recurses down a long chain. */
export function unionAll(queries: readonly Sql[]): Sql {
  if (queries.length === 1) return queries[0]!;
  const middle = Math.ceil(queries.length / 2);
  return `(${unionAll(queries.slice(0, middle))}) UNION ALL (${unionAll(queries.slice(middle))})`;
}

export const deepest = (selects: readonly Select[]): number =>
  selects.reduce((depth, select) => Math.max(depth, select.depth), 0);
