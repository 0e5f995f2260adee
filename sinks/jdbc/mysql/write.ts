// A new table is loaded under another name and published by RENAME. Rows join an existing one in a transaction.
import { AnalysisError, runTasks } from 'firesteel/connector';
import { withDatabaseZone } from '../clocks.ts';
import type { SourceColumn } from '../dialect.ts';
import { qualified } from '../names.ts';
import { claimBatch, createLedger, LEDGER } from '../streams.ts';
import { checkKeys, merge } from '../upsert.ts';
import type { Action, Write } from '../writer.ts';
import { namesOf, quote } from './columns.ts';
import { connect, type MysqlConnection, textLiteral } from './connection.ts';
import { holdsInstants, parameterFor } from './encoders.ts';
import { Inserter } from './inserter.ts';
import { Scratch, schemaOf } from './scratch.ts';

/** A smaller load keeps to one connection, and so to its order. */
const PARALLEL_FROM_ROWS = 100_000;
const MAX_CONNECTIONS = 8;
const FOR_EVER_SECONDS = 31_536_000;
const TIDY_MILLIS = 10_000;
const IN_UTC = "SET time_zone = '+00:00'";

interface Existing {
  readonly isView: boolean;
  readonly hasTransactions: boolean;
}

class MysqlWrite {
  readonly #name: string;
  readonly #scratch: Scratch;
  #hasMarker = false;

  constructor(
    private readonly connection: MysqlConnection,
    private readonly write: Write,
  ) {
    this.#name = qualified(write.table, quote);
    this.#scratch = new Scratch(write.table);
  }

  async run(): Promise<void> {
    const { connection, write } = this;
    let target = await this.#find();
    if (write.mustTakeTurns(target !== undefined)) {
      await connection.run(`DO GET_LOCK('${this.#scratch.prefix}', ${FOR_EVER_SECONDS})`);
      target = await this.#find();
    }
    const action = write.actionFor(target !== undefined);
    if (action === 'skip') return;
    if (target) await this.#check(action, target);
    try {
      this.#hasMarker = await this.#scratch.open(connection);
      await this.#perform(action);
      if (this.#hasMarker) await this.#scratch.drop(connection).catch(() => this.#tidyUp());
    } catch (error) {
      await this.#tidyUp();
      throw error;
    }
  }

  /** The write's own connection may be in any state. What this cannot drop, the table's next write does. */
  async #tidyUp(): Promise<void> {
    this.connection.close();
    try {
      const other = await connect(this.write.address, { signal: AbortSignal.timeout(TIDY_MILLIS) });
      await this.#scratch.drop(other).finally(() => other.close());
    } catch {}
  }

  #isTarget(schemaColumn: string, nameColumn: string): string {
    const { table } = this.write;
    return `${schemaColumn} = ${schemaOf(table)} AND ${nameColumn} = ${textLiteral(table.name)}`;
  }

  async #find(name = this.write.table.name): Promise<Existing | undefined> {
    const [row] = await this.connection.rows(
      `SELECT t.table_type, e.transactions FROM information_schema.tables t LEFT JOIN information_schema.engines e USING (engine)
       WHERE t.table_schema = ${schemaOf(this.write.table)} AND t.table_name = ${textLiteral(name)}`,
    );
    return row && { isView: row[0] === 'VIEW', hasTransactions: row[1] !== 'NO' };
  }

  /** RENAME and DELETE would accept what Spark's DROP and TRUNCATE refuse. */
  async #check(action: Action, { isView, hasTransactions }: Existing): Promise<void> {
    const { subject, job } = this.write;
    if (!hasTransactions && action !== 'replace')
      job.notice(`The engine of ${subject} has no transactions, so a write that fails may leave some of its rows.`);
    if (action !== 'replace' && action !== 'truncate') return;
    if (isView) throw new AnalysisError('EXPECT_TABLE_NOT_VIEW.NO_ALTERNATIVE', `${subject} is not a table.`);
    const child = await this.connection.value(
      `SELECT table_name FROM information_schema.referential_constraints
       WHERE ${this.#isTarget('unique_constraint_schema', 'referenced_table_name')}
       AND NOT (${this.#isTarget('constraint_schema', 'table_name')})`,
    );
    if (child !== undefined)
      throw new AnalysisError(
        'UNSAFE_OVERWRITE',
        `A foreign key of ${child} refers to ${subject}. Nothing was changed.`,
      );
  }

  async #perform(action: Exclude<Action, 'skip'>): Promise<void> {
    const { connection, write } = this;
    if (action === 'replace' || (action === 'create' && !write.request.stream))
      return this.#swapIn(action === 'replace');
    if (action === 'create') await this.#create(this.#name).then(() => this.#addKey(this.#name));
    if (write.isUpsert && action !== 'truncate') return this.#upsert();
    await this.#inTransaction(async () => {
      // TRUNCATE would commit.
      if (action === 'truncate') await connection.run(`DELETE FROM ${this.#name}`);
      await this.#load(this.#name, await write.targetColumns(connection, this.#name), 1);
    });
  }

  async #create(table: string): Promise<void> {
    const { connection, write } = this;
    await connection.run(write.createTable(table));
    const comment = write.options.get('tableComment');
    if (!comment) return;
    // A comment can only be a quoted text.
    const isEscaped = !(await connection.value('SELECT @@sql_mode'))!.includes('NO_BACKSLASH_ESCAPES');
    await connection.run(`ALTER TABLE ${table} COMMENT '${comment.replace(isEscaped ? /['\\]/g : /'/g, '$&$&')}'`);
  }

  async #addKey(table: string): Promise<void> {
    const { connection, write } = this;
    if (!write.isUpsert) return;
    const keys = namesOf(write.keyFields());
    await checkKeys(connection, table, keys);
    await connection.run(`ALTER TABLE ${table} ADD PRIMARY KEY (${keys})`);
    Object.assign(write.result, { inserted: write.result.rows, updated: 0 });
  }

  async #swapIn(replaces: boolean): Promise<void> {
    const { connection, write } = this;
    const [staging, old, open, done] = (['new', 'old', 'open', 'done'] as const).map((role) =>
      this.#scratch.table(role),
    );
    await this.#create(staging!);
    const wanted = write.options.integer('numPartitions', Math.min(write.job.settings.cores, MAX_CONNECTIONS), 1);
    await this.#load(staging!, await write.targetColumns(connection, staging!), Math.min(wanted, 4 * MAX_CONNECTIONS));
    await this.#addKey(staging!);
    const renames = [
      ...(replaces ? [`${this.#name} TO ${old}`] : []),
      `${staging} TO ${this.#name}`,
      ...(this.#hasMarker ? [`${open} TO ${done}`] : []),
    ];
    await write.publish(connection, `RENAME TABLE ${renames}`, (other) => this.#scratch.wasPublished(other));
  }

  async #inTransaction(change: () => Promise<void>): Promise<void> {
    const { connection, write } = this;
    const { stream } = write.request;
    const ledger = qualified({ ...write.table, name: LEDGER }, quote);
    if (stream && !(await this.#find(LEDGER))) await connection.run(createLedger(ledger));
    await connection.run('START TRANSACTION');
    if (stream && !(await claimBatch(connection, ledger, stream))) return;
    await change();
    if (this.#hasMarker) await connection.run(`INSERT INTO ${this.#scratch.table('open')} VALUES (1)`);
    await write.publish(connection, 'COMMIT', (other) => this.#scratch.wasPublished(other));
  }

  async #upsert(): Promise<void> {
    const { connection, write } = this;
    const primaryKey = await connection.rows(
      `SELECT column_name FROM information_schema.key_column_usage
       WHERE ${this.#isTarget('table_schema', 'table_name')} AND constraint_name = 'PRIMARY'`,
    );
    const columns = await write.targetColumns(connection, this.#name);
    const keyColumns = write
      .keyFields(primaryKey.flat() as string[])
      .map((field) => columns[write.fields.indexOf(field)]!);
    const isLong = ({ typeName }: SourceColumn): boolean => /TEXT|BLOB|^VAR\w+\(\d{3,}/.test(typeName);
    const index = keyColumns.slice(0, 7).map((column) => quote(column.name) + (isLong(column) ? '(100)' : ''));
    const [staging, keys] = [this.#scratch.table('new'), namesOf(keyColumns)];
    await connection.run(
      `CREATE TEMPORARY TABLE ${staging} (INDEX (${index})) SELECT ${namesOf(columns)} FROM ${this.#name} LIMIT 0`,
    );
    await this.#inTransaction(async () => {
      await this.#load(staging, columns, 1);
      await checkKeys(connection, staging, keys);
      await merge(connection, { target: this.#name, staging, columns: namesOf(columns), keys }, write);
    });
  }

  /** Only a table that nobody reads yet can be loaded over several connections, each of which commits by itself. */
  async #load(table: string, columns: readonly SourceColumn[], connections: number): Promise<void> {
    const { fields, options, address, job, result } = this.write;
    const settings = withDatabaseZone(job.settings, options);
    const insertion = {
      target: `${table} (${namesOf(columns)})`,
      parameters: fields.map((field, index) => parameterFor(field, columns[index]!, settings)),
      maxRows: options.integer('batchsize', 1024, 1),
      maxBytes: Number(await this.connection.value('SELECT @@max_allowed_packet')),
    };
    const batches = this.write.batches();
    const insert = async (connection: MysqlConnection, goesOn: () => boolean): Promise<void> => {
      if (columns.some(holdsInstants)) await connection.run(IN_UTC);
      const inserter = new Inserter(connection, insertion);
      while (goesOn()) {
        const { value: batch } = await batches.next();
        if (!batch) break;
        await inserter.add(batch);
      }
      await inserter.finish();
    };
    try {
      await insert(this.connection, () => connections === 1 || result.rows < PARALLEL_FROM_ROWS);
      if (connections === 1 || result.rows < PARALLEL_FROM_ROWS) return;
      await runTasks(Array.from({ length: connections }), connections, job.signal, async (_, index, signal) => {
        if (index === 0) return insert(this.connection, () => !signal.aborted);
        // The server may allow no more connections.
        const other = await connect(address, { signal }).catch(() => undefined);
        if (other) await insert(other, () => !signal.aborted).finally(() => other.close());
      });
    } finally {
      await batches.return(undefined);
    }
  }
}

export const write = (connection: MysqlConnection, plan: Write): Promise<void> =>
  new MysqlWrite(connection, plan).run();
