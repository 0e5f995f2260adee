import { invalidArgument } from '../core/errors.ts';
import type { Column, ColumnOrName } from '../plan/column.ts';
import type { Expr } from '../plan/expr.ts';
import type { Plan, WriteResult } from '../plan/plan.ts';
import type { TableWrite } from '../plan/table-statement.ts';
import { parseTableName } from '../sql/index.ts';
import type { ActionOptions } from './action.ts';
import { columnExprs, conditionExpr, type ListOf, stringOf } from './arguments.ts';
import { FormatOptions } from './io-options.ts';
import type { Runtime } from './runtime.ts';

/** Describes a write to a table by name. The frame's columns match the table's by name. */
export class DataFrameWriterV2 extends FormatOptions {
  readonly #runtime: Runtime;
  readonly #rows: Plan;
  readonly #name: readonly string[];
  #partitionBy: readonly string[] = [];
  #properties: Readonly<Record<string, string>> = {};

  /** @internal */
  constructor(runtime: Runtime, rows: Plan, table: string) {
    super();
    this.#runtime = runtime;
    this.#rows = rows;
    this.#name = parseTableName(stringOf("A table's name", table));
  }

  /** The format of a new table. */
  using(format: string): this {
    return this.format(format);
  }

  tableProperty(key: string, value: string): this {
    this.#properties = { ...this.#properties, [stringOf("A property's name", key)]: String(value) };
    return this;
  }

  partitionedBy(...columns: ListOf<ColumnOrName>): this {
    this.#partitionBy = columnExprs(columns).map((expr) => {
      if (expr.kind === 'column' && expr.parts.length === 1) return expr.parts[0]!;
      throw invalidArgument('A table is partitioned by plain columns.');
    });
    return this;
  }

  create(options?: ActionOptions): Promise<WriteResult> {
    return this.#write('create', options);
  }

  /** Replaces the table's definition and rows. It must exist. */
  replace(options?: ActionOptions): Promise<WriteResult> {
    return this.#write('replace', options);
  }

  createOrReplace(options?: ActionOptions): Promise<WriteResult> {
    return this.#write('createOrReplace', options);
  }

  append(options?: ActionOptions): Promise<WriteResult> {
    return this.#write('append', options);
  }

  /** Replaces the rows for which the condition holds. */
  overwrite(condition: Column | string, options?: ActionOptions): Promise<WriteResult> {
    return this.#write('overwrite', options, conditionExpr(condition));
  }

  /** Replaces the partitions that the frame has rows for. */
  overwritePartitions(options?: ActionOptions): Promise<WriteResult> {
    return this.#write('overwritePartitions', options);
  }

  #write(mode: TableWrite['mode'], action: ActionOptions | undefined, condition?: Expr): Promise<WriteResult> {
    const write: TableWrite = {
      method: 'writeTo',
      mode,
      condition,
      name: this.#name,
      rows: this.#rows,
      format: this.chosenFormat,
      options: this.chosenOptions,
      partitionBy: this.#partitionBy,
      properties: this.#properties,
    };
    return this.#runtime.run(action, (engine, job) => this.#runtime.metastore.write(write, engine, job));
  }
}
