import {
  AnalysisError,
  type Batch,
  backOffMillis,
  type DataType,
  invalidArgument,
  isIntegral,
  isNumeric,
  type Job,
  type Options,
  pause,
  SparkError,
  type StructField,
  toDataType,
  unsupported,
  type WriteInput,
  type WriteRequest,
  type WriteResult,
} from 'firesteel/connector';
import { messageOf } from '../support.ts';
import type { Address } from './address.ts';
import { type Connection, isLost } from './connection.ts';
import type { Dialect, Source, SourceColumn } from './dialect.ts';
import { parseTableName, type TableName } from './names.ts';
import { columnList, named, unsupportedType } from './options.ts';
import { endReads } from './snapshot.ts';

const POSTGRES_NAME_BYTES = 63;
const RECONNECTS = 8;
const BACK_OFF = { firstMillis: 200, longestMillis: 10_000 };

/** What a write does, given its mode and whether the table exists. */
export type Action = 'skip' | 'create' | 'replace' | 'truncate' | 'append' | 'upsert';

/** The type for a column of `createTableColumnTypes`: Spark's, or else the database's own. */
function givenTypeName(text: string, dialect: Dialect, options: Options): string {
  if (/^(var)?char\s*\(\s*\d+\s*\)$/i.test(text)) return text;
  try {
    return dialect.typeName(toDataType(text), false) ?? text;
  } catch {
    if (/^\w[\w ]*(\([\d, ]+\))?[\w ]*(\[\])*$/.test(text)) return text;
    throw options.invalid('createTableColumnTypes', 'a list of columns with their types');
  }
}

/** Whether the database would round some values to store them. */
function rounds(from: DataType, { field: { dataType: to, metadata }, typeName }: SourceColumn): boolean {
  if (from.kind === 'timestamp' || from.kind === 'timestamp_ntz')
    return to.kind === 'date' || /^(timestamp|datetime)\w*\([0-5]\)/i.test(typeName);
  if (!isNumeric(from) || !isNumeric(to)) return false;
  if (to.kind === 'float') return !['byte', 'short', 'float'].includes(from.kind);
  if (to.kind === 'double') return from.kind === 'long' || (from.kind === 'decimal' && from.precision > 15);
  if (from.kind === 'decimal') return typeName !== 'numeric' && from.scale > Number(metadata.scale);
  return !isIntegral(from);
}

const tableSource = (table: string): Source => ({
  table,
  select: (columns, clauses = '') => `SELECT ${columns} FROM ${table} ${clauses}`,
});

/** One write, and the steps of it that both databases take alike. */
export class Write {
  readonly table: TableName;
  readonly subject: string;
  readonly fields: readonly StructField[];
  readonly options: Options;
  readonly isUpsert: boolean;
  /** What the write reports. */
  readonly result: { rows: number; skipped: boolean; inserted?: number; updated?: number } = {
    rows: 0,
    skipped: false,
  };
  readonly #keys: readonly StructField[];

  constructor(
    readonly dialect: Dialect,
    readonly address: Address,
    private readonly input: WriteInput,
    readonly request: WriteRequest,
    readonly job: Job,
  ) {
    const { options, product, description } = address;
    const typed = options.get('dbtable');
    if (typed === undefined || options.has('query'))
      throw invalidArgument("A write needs the option 'dbtable', and takes no 'query'.", 'In a URL, add ?table=NAME.');
    const table = parseTableName(typed, product);
    if (!table) throw options.invalid('dbtable', `a table's name, such as sales or shop.${dialect.quote('Old sales')}`);
    this.table = table;
    this.subject = `${typed} in ${description}`;
    this.fields = input.schema.fields;
    this.options = options;
    const keyNames = columnList(options, 'upsertKeyColumns').map((words) => words.join(' ').trim());
    this.isUpsert = options.boolean('upsert', keyNames.length > 0);
    this.#keys = this.isUpsert ? keyNames.map((name) => this.#field(name)) : [];
    if (this.fields.length === 0) throw invalidArgument('A frame without columns cannot be written to a table.');
    for (const { name, dataType } of this.fields)
      if (!dialect.typeName(dataType, false)) throw unsupportedType(name, dataType, product);
  }

  #field(name: string): StructField {
    return named(this.fields, name, 'The frame', this.job.settings);
  }

  /** Appends run side by side. Other writes of a table take turns, and so do those that find it missing. */
  mustTakeTurns(exists: boolean): boolean {
    return exists ? this.request.mode === 'overwrite' || this.isUpsert : true;
  }

  actionFor(exists: boolean): Action {
    if (!exists) return 'create';
    switch (this.request.mode) {
      case 'ignore':
        this.result.skipped = true;
        return 'skip';
      case 'append':
        return this.isUpsert ? 'upsert' : 'append';
      case 'overwrite':
        return this.options.boolean('truncate', false) ? 'truncate' : 'replace';
      case 'errorifexists':
        throw new AnalysisError('TABLE_OR_VIEW_ALREADY_EXISTS', `The table ${this.subject} already exists.`, {
          hint: "Use the mode 'overwrite' to replace it, or 'append' to add to it.",
        });
    }
  }

  /** The columns of an upsert's key: those of the option, or else the table's primary key. */
  keyFields(primaryKey: readonly string[] = []): readonly StructField[] {
    if (!this.isUpsert || this.#keys.length > 0) return this.#keys;
    if (primaryKey.length > 0) return primaryKey.map((name) => this.#field(name));
    throw invalidArgument(`An upsert needs the option 'upsertKeyColumns', since ${this.subject} has no primary key.`);
  }

  /** `table` is SQL. The columns of an upsert's key get types that an index can hold. */
  createTable(table: string): string {
    const { dialect, options } = this;
    const given = new Map(
      columnList(options, 'createTableColumnTypes').map(([name, text]) => [
        this.#field(name),
        givenTypeName(text, dialect, options),
      ]),
    );
    const columns = this.fields.map((field) => {
      const type = given.get(field) ?? dialect.typeName(field.dataType, this.keyFields().includes(field));
      return `${dialect.quote(field.name)} ${type}${field.nullable ? '' : ' NOT NULL'}`;
    });
    return `CREATE TABLE ${table} (${columns.join(', ')}) ${options.get('createTableOptions') ?? ''}`;
  }

  #columnFor(name: string, columns: readonly SourceColumn[]): SourceColumn {
    const { read } = new TextEncoder().encodeInto(name, new Uint8Array(POSTGRES_NAME_BYTES));
    const stored = this.address.product === 'PostgreSQL' ? name.slice(0, read) : name;
    if (stored !== name)
      this.job.notice(`PostgreSQL cuts a name at ${POSTGRES_NAME_BYTES} bytes, so '${name}' is '${stored}'.`);
    return named(columns, stored, `The table ${this.subject}`, this.job.settings);
  }

  /** The table's column for each of the frame's. */
  async targetColumns(connection: Connection, table: string): Promise<SourceColumn[]> {
    const typing = { options: this.options, prefersNtz: true, isLossless: false };
    const all = await this.dialect.describe(connection, tableSource(table), typing);
    const columns = this.fields.map(({ name }) => this.#columnFor(name, all));
    for (const [index, column] of columns.entries()) {
      if (columns.indexOf(column) !== index)
        throw new AnalysisError('COLUMN_ALREADY_EXISTS', `The frame has the column '${column.name}' twice.`);
      const { dataType } = this.fields[index]!;
      if (rounds(dataType, column))
        this.job.notice(
          `The column '${column.name}' is ${dataType.sql()}, and ${this.subject} stores it as ${column.typeName}. Values that do not fit exactly are rounded.`,
        );
    }
    return columns;
  }

  /** Runs the query. The partitions come in order, as one connection takes them no faster than one core makes them. */
  async *batches(): AsyncGenerator<Batch> {
    const { job, result } = this;
    const { partitions } = await this.input.open();
    for (const [index, partition] of partitions.entries())
      for await (const batch of partition(job.signal)) {
        if (batch.length > 0) yield batch;
        result.rows += batch.length;
        job.progress({ rows: result.rows, fraction: index / partitions.length });
      }
    endReads(job);
  }

  /**
   * Takes the one step that publishes the rows. If its reply is lost, `wasPublished` asks over a new connection, and
   * gives undefined where it cannot tell.
   */
  async publish(
    connection: Connection,
    sql: string,
    wasPublished: (connection: Connection) => Promise<boolean | undefined>,
  ): Promise<void> {
    this.job.signal.throwIfAborted();
    // A cancellation from here on would leave the outcome unknown.
    connection.ignoreSignals();
    try {
      await connection.run(sql);
    } catch (error) {
      connection.close();
      const outcome = await this.#inquire(wasPublished);
      if (outcome) return;
      if (outcome === false || !isLost(error)) throw error;
      throw new SparkError(
        'JDBC_COMMIT_UNKNOWN',
        `The table ${this.subject} has all of this write or none of it, and the server could not say which. ${(error as SparkError).detail ?? messageOf(error)}`,
        { hint: 'Look at the table before you append again. An upsert or an overwrite can simply be repeated.' },
      );
    }
  }

  async #inquire(wasPublished: (connection: Connection) => Promise<boolean | undefined>): Promise<boolean | undefined> {
    const job = { settings: this.job.settings, signal: new AbortController().signal };
    for (let attempt = 0; attempt < RECONNECTS; attempt++) {
      try {
        const connection = await this.dialect.connect(this.address, job);
        return await wasPublished(connection).finally(() => connection.close());
      } catch (error) {
        if (!isLost(error) || this.job.signal.aborted) break;
        await pause(backOffMillis(BACK_OFF, attempt));
      }
    }
    return undefined;
  }
}

export async function writeTable(
  dialect: Dialect,
  address: Address,
  input: WriteInput,
  request: WriteRequest,
  job: Job,
): Promise<WriteResult> {
  if (request.partitionBy.length > 0 || request.sortBy.length > 0)
    throw unsupported('partitionBy or sortBy with a database', "The option 'createTableOptions' ends CREATE TABLE.");
  const write = new Write(dialect, address, input, request, job);
  const connection = await dialect.connect(address, job);
  await dialect.write(connection, write).finally(() => connection.close());
  return { ...write.result, table: write.subject };
}
