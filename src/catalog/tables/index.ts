// The embedded engine's tables. Nothing in this folder is loaded before a session first names one.

import { unsupportedStatement } from '../../analyzer/sql/tables.ts';
import { AnalysisError } from '../../core/errors.ts';
import type { Engine, EngineJob } from '../../engines/engine.ts';
import type { CommandOf } from '../../plan/command.ts';
import type { SqlFunction } from '../../plan/declarations.ts';
import { countPlan, type NamedTable, type Plan, plan, type TableLookup, type WriteResult } from '../../plan/plan.ts';
import type { TableStatement, TableWrite } from '../../plan/table-statement.ts';
import { parseTableStatement } from '../../sql/tables/index.ts';
import { cachesReading } from '../refresh.ts';
import type { SessionState } from '../session-state.ts';
import { cacheKey, findTable } from '../warehouse/layout.ts';
import { TableContext } from './context.ts';
import { lookUp } from './read.ts';
import { writeTable } from './save.ts';
import { isChange, runStatement } from './statements.ts';
import { findStoredFunction } from './stored-functions.ts';

interface Kept {
  readonly id: string;
  readonly table: NamedTable;
}

/** A session's dealings with its warehouse. `cached` has the names that it has cached, as `database.table`. */
export class Tables {
  readonly #contexts = new WeakMap<EngineJob, Promise<TableContext>>();
  /** The cached tables that have been read since they last changed. */
  readonly #kept = new Map<string, Kept>();

  constructor(
    private readonly session: SessionState,
    private readonly cached: Set<string>,
  ) {}

  context(engine: Engine, job: EngineJob): Promise<TableContext> {
    const context = this.#contexts.get(job) ?? TableContext.open(this.session, engine, job);
    this.#contexts.set(job, context);
    return context;
  }

  async lookUp(lookup: TableLookup, context: TableContext): Promise<NamedTable | undefined> {
    const isPlain = this.cached.size > 0 && lookup.options.keys().length === 0;
    const entry = isPlain ? (await context.find(lookup.name, lookup.database))?.entry : undefined;
    if (!entry || !this.cached.has(cacheKey(entry))) return lookUp(lookup, context);
    context.reads.add(entry.id);
    const kept = this.#kept.get(cacheKey(entry));
    if (kept?.id === entry.id) return kept.table;
    await this.#release(cacheKey(entry), context);
    const table = await lookUp(lookup, context);
    if (!table) return undefined;
    await context.engine.setCached(table.plan, true, context.job);
    this.#kept.set(cacheKey(entry), { id: entry.id, table });
    return table;
  }

  lookUpFunction(name: readonly string[], database: string, context: TableContext): Promise<SqlFunction | undefined> {
    return findStoredFunction(name, database, context);
  }

  async runText({ query, words }: CommandOf<'other'>, context: TableContext): Promise<Plan | undefined> {
    const statement = parseTableStatement(query, context.settings);
    if (words === 'SET PATH' && !context.settings.conf.boolean('spark.sql.path.enabled', false))
      throw new AnalysisError(
        'UNSUPPORTED_FEATURE.SET_PATH_WHEN_DISABLED',
        'SET PATH needs spark.sql.path.enabled, and a cluster.',
      );
    if (!statement) throw unsupportedStatement(words);
    return this.run(statement, context);
  }

  run(statement: TableStatement, context: TableContext): Promise<Plan | undefined> {
    const work = (): Promise<Plan | undefined> => runStatement(statement, context);
    return isChange(statement) ? this.#changing(statement.name, context, work) : work();
  }

  write(write: TableWrite, context: TableContext): Promise<WriteResult> {
    return this.#changing(write.name, context, () => writeTable(write, context));
  }

  async runOnCache(command: CommandOf<'cache' | 'uncache' | 'refreshTable'>, context: TableContext): Promise<void> {
    const { name } = command;
    const target =
      command.kind === 'uncache' && command.ifExists ? await context.find(name) : await context.require(name);
    if (command.kind === 'refreshTable') return this.#changing(name, context, async () => {});
    if (!target?.entry) return;
    const key = cacheKey(target.entry);
    if (command.kind === 'cache') {
      this.cached.add(key);
      if (!command.lazy) await context.queries.rows(countPlan(plan({ kind: 'table', name })));
    } else {
      this.cached.delete(key);
      await this.#release(key, context);
    }
  }

  async clearCache(context: TableContext): Promise<void> {
    for (const key of [...this.#kept.keys()]) await this.#release(key, context);
  }

  async #release(key: string, { engine, job }: TableContext): Promise<void> {
    const kept = this.#kept.get(key);
    this.#kept.delete(key);
    if (kept) await engine.setCached(kept.table.plan, false, job);
  }

  /** Does work on a table, and has whatever was cached of it, or of any view, filled anew. */
  async #changing<Result>(
    name: readonly string[],
    context: TableContext,
    work: () => Promise<Result>,
  ): Promise<Result> {
    const { engine, job } = context;
    const target = await context.find(name);
    const outcome = await work();
    if (!target) return outcome;
    if (target.location) await engine.refresh(target.location, job);
    if (this.session.cached.size + this.cached.size === 0) return outcome;
    context.forgetContents();
    const contents = await context.contents();
    const stale = contents.tables.filter(({ id, view }) => view || id === target.entry?.id);
    if (target.entry) stale.push(target.entry);
    for (const entry of stale) await this.#release(cacheKey(entry), context);
    if (target.entry && !findTable(contents, target.entry)) this.cached.delete(cacheKey(target.entry));
    const names = [name.at(-1)!, ...stale.map((entry) => entry.name)];
    for (const frame of cachesReading(this.session, target.location ? [target.location] : [], names))
      for (const isKept of [false, true]) await engine.setCached(frame, isKept, job);
    return outcome;
  }
}
