import type { Connectors } from '../../../connector/connectors.ts';
import type { Batch } from '../../../data/batch.ts';
import type { DataType } from '../../../types/data-types.ts';
import type { EngineJob } from '../../engine.ts';
import type { RowSource, SqlRows } from '../scan/table.ts';
import type { Database } from './database.ts';
import { Statement } from './statement.ts';

/** One action's use of the database. */
export class Execution {
  constructor(
    readonly database: Database,
    readonly job: EngineJob,
    readonly connectors: Connectors,
  ) {}

  async withStatement<Result>(
    use: (statement: Statement) => Promise<Result>,
    signal = this.job.signal,
  ): Promise<Result> {
    const statement = new Statement(this, await this.database.connect(), signal);
    try {
      const result = await use(statement);
      statement.verify('succeeded');
      return result;
    } catch (error) {
      statement.verify('failed');
      throw error;
    } finally {
      await statement.close();
    }
  }

  /** A source's rows. `whole` says that the caller will hold all of them anyway, so the query need not wait for it. */
  stream(source: RowSource, types: readonly DataType[], signal = this.job.signal, whole = false): AsyncIterable<Batch> {
    if ('batches' in source) return source.batches(signal);
    const batches = this.query(source, types, signal, whole);
    // A reader that stops without saying so must not keep its connection.
    this.job.defer(async () => void (await batches.return(undefined)));
    return batches;
  }

  private async *query(
    source: SqlRows,
    types: readonly DataType[],
    signal: AbortSignal,
    whole: boolean,
  ): AsyncGenerator<Batch> {
    const statement = new Statement(this, await this.database.connect(), signal);
    try {
      const sql = await source.sql(statement);
      for await (const batch of whole ? statement.whole(sql, types) : statement.stream(sql, types)) {
        statement.verify('running');
        yield batch;
      }
      statement.verify('succeeded');
    } catch (error) {
      statement.verify('failed');
      throw error;
    } finally {
      await statement.close();
    }
  }
}
