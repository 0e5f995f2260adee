// A write is one transaction, so the server itself undoes one that does not finish.
import { randomBytes } from 'node:crypto';
import { AnalysisError, type DataType, pause } from 'firesteel/connector';
import type { Connection } from '../connection.ts';
import type { SourceColumn } from '../dialect.ts';
import { qualified } from '../names.ts';
import { claimBatch, createLedger, LEDGER } from '../streams.ts';
import { checkKeys, merge } from '../upsert.ts';
import type { Action, Write } from '../writer.ts';
import { namesOf, quote } from './columns.ts';
import { type PostgresConnection, textLiteral } from './connection.ts';
import { copyIn } from './copy.ts';
import { storedType } from './encoders.ts';

/** How long a commit whose reply was lost may take to end, in tenths of a second. */
const COMMIT_POLLS = 600;

interface Relation {
  readonly sql: string;
  readonly schema: string;
  /** `pg_class.relkind`: `r` for a plain table, `p` for a partitioned one. */
  readonly kind: string;
  /** COPY passes over rules, and is refused by views and row security. */
  readonly takesCopy: boolean;
}

const scratchName = (): string => `firesteel_${randomBytes(8).toString('hex')}`;
const regclass = (sql: string): string => `to_regclass(${textLiteral(sql)})`;

/** Whether the column's binary form is the one that the encoder writes. */
function takesAsIs({ field }: SourceColumn, type: DataType): boolean {
  const stored = String(field.metadata.jdbcClientType).replace(/^(varchar|bpchar)$/, 'text');
  const encoded = storedType(type)!.sql.replace(/[([].*/, '');
  return stored === (type.kind === 'array' ? `_${encoded}` : encoded);
}

async function wasCommitted(connection: Connection, transaction: string): Promise<boolean | undefined> {
  for (let poll = 0; poll < COMMIT_POLLS; poll++) {
    const status = await connection.value(`SELECT txid_status(${transaction})`);
    if (status !== 'in progress') return status === undefined ? undefined : status === 'committed';
    // Our old session may be waiting for a COMMIT that never reached it.
    await connection.run(
      `SELECT pg_terminate_backend(pid) FROM pg_stat_activity
       WHERE backend_xid::text = (${transaction} % 4294967296)::text AND state = 'idle in transaction'`,
    );
    await pause(100);
  }
  return undefined;
}

class PostgresWrite {
  readonly #name: string;

  constructor(
    private readonly connection: PostgresConnection,
    private readonly write: Write,
  ) {
    this.#name = qualified(write.table, quote);
  }

  async run(): Promise<void> {
    const { connection, write } = this;
    // A transaction that has looked a name up may go by its cache after it has waited for its turn.
    let target = await this.#find(this.#name);
    await connection.run('BEGIN ISOLATION LEVEL READ COMMITTED');
    if (write.mustTakeTurns(target !== undefined)) {
      await this.#takeTurn(write.table.name);
      target = await this.#find(this.#name);
    }
    const action = write.actionFor(target !== undefined);
    if (action === 'skip' || !(await this.#isNewBatch())) return;
    await this.#perform(action, target!);
    const transaction = await connection.value('SELECT txid_current()');
    await write.publish(connection, 'COMMIT', (other) => wasCommitted(other, transaction!));
  }

  #takeTurn(name: string): Promise<number> {
    return this.connection.run(`SELECT pg_advisory_xact_lock(hashtext('firesteel'), hashtext(${textLiteral(name)}))`);
  }

  async #find(sql: string): Promise<Relation | undefined> {
    const [row] = await this.connection.rows(
      `SELECT n.nspname, c.relname, c.relkind, c.relkind <> 'v' AND NOT c.relrowsecurity AND NOT c.relhasrules
       FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace WHERE c.oid = ${regclass(sql)}`,
    );
    if (!row) return undefined;
    const [schema, name, kind, takesCopy] = row as [string, string, string, string];
    return { sql: qualified({ schema, name }, quote), schema, kind, takesCopy: takesCopy === 't' };
  }

  async #isNewBatch(): Promise<boolean> {
    const { request, table } = this.write;
    if (!request.stream) return true;
    const ledger = qualified({ ...table, name: LEDGER }, quote);
    if (!(await this.#find(ledger))) {
      await this.#takeTurn(LEDGER);
      await this.connection.run(createLedger(ledger));
    }
    return claimBatch(this.connection, ledger, request.stream);
  }

  async #perform(action: Exclude<Action, 'skip'>, target: Relation): Promise<void> {
    switch (action) {
      case 'create':
        await this.#create(this.#name);
        return this.#finishNew(this.#name);
      case 'append':
        return this.#load(target);
      case 'replace':
        return this.#replace(target);
      case 'truncate':
        return this.#truncate(target);
      case 'upsert':
        return this.#upsert(target);
    }
  }

  /** Frozen rows spare the table's first reader a rewrite of every page. */
  async #create(sql: string): Promise<void> {
    await this.connection.run(this.write.createTable(sql));
    const table = (await this.#find(sql))!;
    await this.#load(table, table.kind === 'r');
  }

  async #finishNew(sql: string): Promise<void> {
    const { connection, write } = this;
    const comment = write.options.get('tableComment');
    if (comment) await connection.run(`COMMENT ON TABLE ${sql} IS ${textLiteral(comment)}`);
    if (!write.isUpsert) return;
    const keys = namesOf(write.keyFields());
    await checkKeys(connection, sql, keys);
    await connection.run(`ALTER TABLE ${sql} ADD PRIMARY KEY (${keys.join(', ')})`);
    Object.assign(write.result, { inserted: write.result.rows, updated: 0 });
  }

  /** The old table can be read until the new one is full, by this action's own query too. */
  async #replace({ sql, schema, kind }: Relation): Promise<void> {
    if (kind !== 'r' && kind !== 'p')
      throw new AnalysisError('EXPECT_TABLE_NOT_VIEW.NO_ALTERNATIVE', `${this.write.subject} is not a table.`);
    const staging = qualified({ schema, name: scratchName() }, quote);
    await this.#create(staging);
    await this.connection.run(`DROP TABLE ${sql}; ALTER TABLE ${staging} RENAME TO ${quote(this.write.table.name)}`);
    await this.#finishNew(sql);
  }

  async #truncate(target: Relation): Promise<void> {
    const { staging, columns } = await this.#stage(target);
    const cascade = this.write.options.boolean('cascadeTruncate', false) ? 'CASCADE' : '';
    await this.connection.run(`TRUNCATE ${target.kind === 'p' ? '' : 'ONLY'} ${target.sql} ${cascade}`);
    await this.connection.run(`INSERT INTO ${target.sql} (${namesOf(columns)}) SELECT * FROM ${staging}`);
  }

  async #upsert(target: Relation): Promise<void> {
    const { connection, write } = this;
    const primaryKey = await connection.rows(
      `SELECT a.attname FROM pg_catalog.pg_constraint c
       JOIN pg_catalog.pg_attribute a ON a.attrelid = c.conrelid AND a.attnum = ANY (c.conkey)
       WHERE c.contype = 'p' AND c.conrelid = ${regclass(target.sql)}`,
    );
    const keyFields = write.keyFields(primaryKey.flat() as string[]);
    const { staging, columns } = await this.#stage(target);
    const keys = namesOf(keyFields.map((field) => columns[write.fields.indexOf(field)]!));
    await connection.run(`ANALYZE ${staging}`);
    await checkKeys(connection, staging, keys);
    await merge(connection, { target: target.sql, staging, columns: namesOf(columns), keys }, write);
  }

  /** Loads a temporary table whose columns have the target's types. */
  async #stage(target: Relation): Promise<{ staging: string; columns: SourceColumn[] }> {
    const columns = await this.write.targetColumns(this.connection, target.sql);
    const staging = scratchName();
    await this.connection.run(
      `CREATE TEMPORARY TABLE ${staging} ON COMMIT DROP AS SELECT ${namesOf(columns)} FROM ${target.sql} WITH NO DATA`,
    );
    await this.#load((await this.#find(staging))!);
    return { staging, columns };
  }

  /** Values of other types than the table's go through a temporary table, and the server converts them. */
  async #load(table: Relation, isFrozen = false): Promise<void> {
    const { connection, write } = this;
    const columns = await write.targetColumns(connection, table.sql);
    const types = write.fields.map(({ name, dataType }) => storedType(dataType, name)!);
    const encoders = types.map(({ encode }) => encode);
    const target = `${table.sql} (${namesOf(columns)})`;
    if (table.takesCopy && write.fields.every(({ dataType }, index) => takesAsIs(columns[index]!, dataType)))
      return copyIn(connection, target, isFrozen, write.batches(), encoders);
    const staging = scratchName();
    const definitions = namesOf(columns).map((name, index) => `${name} ${types[index]!.sql}`);
    await connection.run(`CREATE TEMPORARY TABLE ${staging} (${definitions}) ON COMMIT DROP`);
    const insert = `INSERT INTO ${target} SELECT ${await this.#conversions(table, columns)} FROM ${staging}`;
    // Types that do not convert fail before the query runs.
    await connection.run(`EXPLAIN ${insert}`);
    await copyIn(connection, staging, false, write.batches(), encoders);
    await connection.run(insert);
  }

  /** Only text needs a cast, as to a uuid. The cast names no length, since it would cut a longer value silently. */
  async #conversions(table: Relation, columns: readonly SourceColumn[]): Promise<string[]> {
    const rows = await this.connection.rows(
      `SELECT a.attname, format_type(coalesce(nullif(t.typbasetype, 0), t.oid), -1)
       FROM pg_catalog.pg_attribute a JOIN pg_catalog.pg_type t ON t.oid = a.atttypid WHERE a.attrelid = ${regclass(table.sql)}`,
    );
    const types = new Map(rows as [string, string][]);
    return columns.map(({ name }, index) => {
      const isText = storedType(this.write.fields[index]!.dataType)!.sql.startsWith('text');
      return isText ? `${quote(name)}::${types.get(name)}` : quote(name);
    });
  }
}

export const write = (connection: PostgresConnection, plan: Write): Promise<void> =>
  new PostgresWrite(connection, plan).run();
