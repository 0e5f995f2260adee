import { invalidArgument } from '../core/errors.ts';
import { type Column, type ColumnOrValue, valueExpr } from '../plan/column.ts';
import { splitName } from '../plan/names.ts';
import type { Plan } from '../plan/plan.ts';
import type { Assignments, Merge } from '../plan/table-changes.ts';
import { parseTableName } from '../sql/index.ts';
import type { ActionOptions } from './action.ts';
import { conditionExpr, isOptionsObject, stringOf } from './arguments.ts';
import type { Runtime } from './runtime.ts';

/** New values, by the names of the table's columns. */
export type ColumnValues = Readonly<Record<string, ColumnOrValue>>;

export interface WhenMatched {
  /** Sets each column to the source's of its name. */
  updateAll(): MergeIntoWriter;
  update(values: ColumnValues): MergeIntoWriter;
  delete(): MergeIntoWriter;
}

export interface WhenNotMatched {
  insertAll(): MergeIntoWriter;
  insert(values: ColumnValues): MergeIntoWriter;
}

function assignmentsOf(values: ColumnValues): Assignments {
  if (!isOptionsObject(values)) throw invalidArgument("The new values are an object, by the columns' names.");
  return Object.entries(values).map(([name, value]) => ({ path: splitName(name), value: valueExpr(value) }));
}

/** Describes a MERGE of a frame into a table. Of the clauses of one kind, the first whose condition holds applies. */
export class MergeIntoWriter {
  readonly #runtime: Runtime;
  readonly #name: readonly string[];
  #merge: Merge;

  /** @internal */
  constructor(runtime: Runtime, source: Plan, table: string, condition: Column | string) {
    this.#runtime = runtime;
    this.#name = parseTableName(stringOf("A table's name", table));
    this.#merge = {
      kind: 'merge',
      alias: this.#name.at(-1)!,
      source,
      condition: conditionExpr(condition),
      matched: [],
      notMatched: [],
      notMatchedBySource: [],
      evolvesSchema: false,
    };
  }

  whenMatched(condition?: Column | string): WhenMatched {
    const add = this.#adding('matched', condition);
    return { updateAll: () => add('all'), update: (values) => add(assignmentsOf(values)), delete: () => add() };
  }

  /** For the source's rows that match none of the table's. */
  whenNotMatched(condition?: Column | string): WhenNotMatched {
    const add = this.#adding('notMatched', condition);
    return { insertAll: () => add('all'), insert: (values) => add(assignmentsOf(values)) };
  }

  /** For the table's rows that match none of the source's. */
  whenNotMatchedBySource(condition?: Column | string): Omit<WhenMatched, 'updateAll'> {
    const add = this.#adding('notMatchedBySource', condition);
    return { update: (values) => add(assignmentsOf(values)), delete: () => add() };
  }

  /** Adds to the table the source's columns that it lacks and that a clause sets. */
  withSchemaEvolution(): this {
    this.#merge = { ...this.#merge, evolvesSchema: true };
    return this;
  }

  async merge(options?: ActionOptions): Promise<void> {
    const statement = { kind: 'changeRows', name: this.#name, change: this.#merge } as const;
    await this.#runtime.run(options, (engine, job) => this.#runtime.metastore.execute(statement, engine, job));
  }

  #adding(
    kind: 'matched' | 'notMatched' | 'notMatchedBySource',
    given: Column | string | undefined,
  ): (values?: Assignments) => this {
    const condition = given === undefined ? undefined : conditionExpr(given);
    return (values) => {
      this.#merge = { ...this.#merge, [kind]: [...this.#merge[kind], { condition, values }] };
      return this;
    };
  }
}
