import { AnalysisError, invalidArgument, unsupported } from '../core/errors.ts';
import type { Column } from '../plan/column.ts';
import type { Expr } from '../plan/expr.ts';
import { type Plan, plan, viewKey } from '../plan/plan.ts';
import type { Assignments, Merge, MergeClause, RowChange } from '../plan/table-changes.ts';
import { parseTableName } from '../sql/index.ts';
import { absoluteLocalPath } from '../storage/local-file-system.ts';
import { schemeOf } from '../storage/paths.ts';
import { quoteName, quotePath } from '../types/data-types.ts';
import { conditionExpr, isOptionsObject, stringOf } from './arguments.ts';
import { type AnyFrame, DataFrame } from './dataframe.ts';
import { isLocalMaster } from './master.ts';
import type { SparkSession } from './session.ts';

/** A Column, or SQL text. */
type Expression = Column | string;
/** New values by the names of their columns, or of fields as in `address.city`. */
type Values = Readonly<Record<string, Expression>>;

type ClauseKind = 'matched' | 'notMatched' | 'notMatchedBySource';
type Clauses = Pick<Merge, ClauseKind | 'evolvesSchema'>;

const optional = (condition: Expression | undefined): Expr | undefined =>
  condition === undefined ? undefined : conditionExpr(condition);

function assignmentsOf(values: Values | undefined): Assignments {
  if (!isOptionsObject(values) || Object.keys(values).length === 0)
    throw invalidArgument(
      "New values are an object with a Column or SQL text for each name, as in { price: 'price * 2' }.",
    );
  return Object.entries(values).map(([name, value]) => ({ path: parseTableName(name), value: conditionExpr(value) }));
}

/** In brackets, and with a line break to end any comment. */
function sqlOf(expr: Expr | undefined): string {
  if (expr?.kind === 'sql') return `(${expr.text}\n)`;
  throw unsupported('A Column in a call of DeltaTable on a cluster', 'Give it as SQL text.');
}

const setSql = (values: Assignments): string =>
  values === 'all' ? '*' : values.map(({ path, value }) => `${quotePath(path)} = ${sqlOf(value)}`).join(', ');

const insertSql = (values: Assignments): string =>
  values === 'all'
    ? '*'
    : `(${values.map(({ path }) => quotePath(path))}) VALUES (${values.map(({ value }) => sqlOf(value))})`;

/** The change as a cluster takes it, since Spark Connect has no message for one. A merge's source goes as a view. */
function statementOf(table: string, change: RowChange<Assignments>, source: string): string {
  const target = `${table} AS ${quoteName(change.alias)}`;
  if (change.kind !== 'merge') {
    const where = change.condition ? ` WHERE ${sqlOf(change.condition)}` : '';
    return change.kind === 'delete'
      ? `DELETE FROM ${target}${where}`
      : `UPDATE ${target} SET ${setSql(change.values)}${where}`;
  }
  const clauses = (words: string, some: readonly MergeClause<Assignments>[]): string[] =>
    some.map(({ condition, values }) => {
      const action = !values
        ? 'DELETE'
        : words === 'NOT MATCHED'
          ? `INSERT ${insertSql(values)}`
          : `UPDATE SET ${setSql(values)}`;
      return `WHEN ${words}${condition ? ` AND ${sqlOf(condition)}` : ''} THEN ${action}`;
    });
  return [
    `MERGE ${change.evolvesSchema ? 'WITH SCHEMA EVOLUTION ' : ''}INTO ${target} USING ${source}`,
    ...(change.source.kind === 'alias' ? [`AS ${quoteName(change.source.name)}`] : []),
    `ON ${sqlOf(change.condition)}`,
    ...clauses('MATCHED', change.matched),
    ...clauses('NOT MATCHED', change.notMatched),
    ...clauses('NOT MATCHED BY SOURCE', change.notMatchedBySource),
  ].join(' ');
}

/** A table of Delta Lake. A call that changes it resolves once it is committed, to the rows that its SQL would show. */
export class DeltaTable {
  readonly #spark: SparkSession;
  readonly #name: readonly string[];
  readonly #alias: string;

  private constructor(spark: SparkSession, name: readonly string[], alias = name.at(-1)!) {
    this.#spark = spark;
    this.#name = name;
    this.#alias = alias;
  }

  static forPath(spark: SparkSession, path: string): DeltaTable {
    if (stringOf('A path', path) === '') throw invalidArgument('The path is empty.');
    return new DeltaTable(spark, ['delta', schemeOf(path) ? path : absoluteLocalPath(path)]);
  }

  static forName(spark: SparkSession, name: string): DeltaTable {
    return new DeltaTable(spark, parseTableName(name));
  }

  static async isDeltaTable(spark: SparkSession, path: string): Promise<boolean> {
    try {
      await spark.read.format('delta').load(path).schema();
      return true;
    } catch (error) {
      if (
        error instanceof AnalysisError &&
        /^(PATH_NOT_FOUND|DELTA_(PATH_DOES_NOT_EXIST|TABLE_NOT_FOUND))$/.test(error.errorClass)
      )
        return false;
      throw error;
    }
  }

  /** The name by which conditions and values mean this table. */
  alias(name: string): DeltaTable {
    return new DeltaTable(this.#spark, this.#name, stringOf('An alias', name));
  }

  as(name: string): DeltaTable {
    return this.alias(name);
  }

  toDF(): DataFrame {
    return this.#spark.table(quotePath(this.#name)).alias(this.#alias);
  }

  /** Without a condition, every row. */
  async delete(condition?: Expression): Promise<DataFrame> {
    return this.#change({ kind: 'delete', alias: this.#alias, condition: optional(condition) });
  }

  update(values: Values): Promise<DataFrame>;
  update(condition: Expression, values: Values): Promise<DataFrame>;
  async update(first: Expression | Values, second?: Values): Promise<DataFrame> {
    const [condition, values] = second ? [conditionExpr(first as Expression), second] : [undefined, first as Values];
    return this.#change({ kind: 'update', alias: this.#alias, condition, values: assignmentsOf(values) });
  }

  merge(source: AnyFrame, condition: Expression): DeltaMergeBuilder {
    if (!(source instanceof DataFrame)) throw invalidArgument('The source of a merge is a DataFrame.');
    const on = { kind: 'merge', alias: this.#alias, source: source.plan, condition: conditionExpr(condition) } as const;
    const none = { matched: [], notMatched: [], notMatchedBySource: [], evolvesSchema: false };
    return new DeltaMergeBuilder(none, (clauses) => this.#change({ ...on, ...clauses }));
  }

  /** A row for each version, the newest first. */
  history(limit?: number): DataFrame {
    return this.#spark.sql(
      `DESCRIBE HISTORY ${quotePath(this.#name)}${limit === undefined ? '' : ` LIMIT ${Number(limit)}`}`,
    );
  }

  detail(): DataFrame {
    return this.#spark.sql(`DESCRIBE DETAIL ${quotePath(this.#name)}`);
  }

  /** Makes few large files of many small ones. `where` takes SQL text about partition columns. */
  optimize(): DeltaOptimizeBuilder {
    const builder = (where: string): DeltaOptimizeBuilder => ({
      where: (condition) => builder(` WHERE ${sqlOf(conditionExpr(condition))}`),
      executeCompaction: () => this.#run(`OPTIMIZE ${quotePath(this.#name)}${where}`),
    });
    return builder('');
  }

  /** Removes the files that no version of the last hours has: by default, those of a week. */
  vacuum(retentionHours?: number): Promise<DataFrame> {
    return this.#run(
      `VACUUM ${quotePath(this.#name)}${retentionHours === undefined ? '' : ` RETAIN ${Number(retentionHours)} HOURS`}`,
    );
  }

  restoreToVersion(version: number | bigint): Promise<DataFrame> {
    return this.#run(`RESTORE TABLE ${quotePath(this.#name)} TO VERSION AS OF ${Number(version)}`);
  }

  /** Text is in the session's time zone. */
  restoreToTimestamp(timestamp: string | Date): Promise<DataFrame> {
    const text = timestamp instanceof Date ? timestamp.toISOString() : stringOf('A timestamp', timestamp);
    return this.#run(`RESTORE TABLE ${quotePath(this.#name)} TO TIMESTAMP AS OF '${text.replace(/['\\]/g, '\\$&')}'`);
  }

  async #run(statement: string): Promise<DataFrame> {
    const result = this.#spark.sql(statement);
    await result.schema();
    return result;
  }

  async #change(change: RowChange<Assignments>): Promise<DataFrame> {
    const { runtime } = this.#spark;
    const result = await runtime.run(undefined, (engine, job): Promise<Plan> => {
      if (isLocalMaster(runtime.master))
        return runtime.metastore.execute({ kind: 'changeRows', name: this.#name, change }, engine, job);
      const [name, views] = ['source_of_merge', new Map(job.catalog.views)];
      if (change.kind === 'merge') views.set(viewKey([name]), { name, plan: change.source });
      const text = statementOf(quotePath(this.#name), change, name);
      return engine.command(
        plan({ kind: 'sql', text, named: {}, positional: [], catalog: { ...job.catalog, views } }),
        job,
      );
    });
    return new DataFrame(this.#spark, result);
  }
}

export interface DeltaOptimizeBuilder {
  where(partitionCondition: string): DeltaOptimizeBuilder;
  executeCompaction(): Promise<DataFrame>;
}

/** The clauses of a merge, under PySpark's names and keywords. For each row, the first that applies counts. */
export class DeltaMergeBuilder {
  readonly #clauses: Clauses;
  readonly #execute: (clauses: Clauses) => Promise<DataFrame>;

  /** @internal */
  constructor(clauses: Clauses, execute: (clauses: Clauses) => Promise<DataFrame>) {
    this.#clauses = clauses;
    this.#execute = execute;
  }

  whenMatchedUpdate(clause: { condition?: Expression; set: Values }): DeltaMergeBuilder {
    return this.#with('matched', clause.condition, assignmentsOf(clause.set));
  }

  whenMatchedUpdateAll(condition?: Expression): DeltaMergeBuilder {
    return this.#with('matched', condition, 'all');
  }

  whenMatchedDelete(condition?: Expression): DeltaMergeBuilder {
    return this.#with('matched', condition);
  }

  whenNotMatchedInsert(clause: { condition?: Expression; values: Values }): DeltaMergeBuilder {
    return this.#with('notMatched', clause.condition, assignmentsOf(clause.values));
  }

  whenNotMatchedInsertAll(condition?: Expression): DeltaMergeBuilder {
    return this.#with('notMatched', condition, 'all');
  }

  whenNotMatchedBySourceUpdate(clause: { condition?: Expression; set: Values }): DeltaMergeBuilder {
    return this.#with('notMatchedBySource', clause.condition, assignmentsOf(clause.set));
  }

  whenNotMatchedBySourceDelete(condition?: Expression): DeltaMergeBuilder {
    return this.#with('notMatchedBySource', condition);
  }

  /** Adds to the table the source's columns that the clauses store. */
  withSchemaEvolution(): DeltaMergeBuilder {
    return new DeltaMergeBuilder({ ...this.#clauses, evolvesSchema: true }, this.#execute);
  }

  execute(): Promise<DataFrame> {
    return this.#execute(this.#clauses);
  }

  #with(kind: ClauseKind, condition: Expression | undefined, values?: Assignments): DeltaMergeBuilder {
    const clauses = [...this.#clauses[kind], { condition: optional(condition), values }];
    return new DeltaMergeBuilder({ ...this.#clauses, [kind]: clauses }, this.#execute);
  }
}
