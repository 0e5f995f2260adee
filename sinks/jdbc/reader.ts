import {
  caster,
  type DataType,
  invalidArgument,
  type Job,
  type Partition,
  type ScanRequest,
  SparkError,
  StructField,
  StructType,
  type Table,
  toStructType,
  valuesOf,
  vectorOf,
} from 'firesteel/connector';
import type { Address } from './address.ts';
import { batchesOf } from './cells.ts';
import type { Connection } from './connection.ts';
import type { ColumnReader, Dialect, Source, SourceColumn, Typing } from './dialect.ts';
import { parseTableName } from './names.ts';
import { named } from './options.ts';
import { type Conditions, checkPartitionOptions, givenPredicates, rangeConditions } from './partitions.ts';
import { allOf, conditionOf } from './pushdown.ts';
import { Snapshot } from './snapshot.ts';

/** As in Spark, `dbtable` is whatever may follow FROM. */
function sourceOf({ options, product }: Address): Source {
  const [table, query] = ['dbtable', 'query'].map((key) => options.get(key)?.trim() || undefined);
  if ((table === undefined) === (query === undefined))
    throw invalidArgument(
      `Give one of the options 'dbtable' and 'query'${table ? ', and not both' : ''}.`,
      'In a URL, name the table with ?table=NAME.',
    );
  const hint = options.get('hint') ?? '';
  if (hint && !/^\/\*\+ .* \*\/$/s.test(hint)) throw options.invalid('hint', 'of the form /*+ ... */');
  // The line break ends a comment.
  const from = table ?? `(${query!.replace(/[;\s]+$/, '')}\n) firesteel_query`;
  return {
    table: table !== undefined && parseTableName(table, product) ? table : undefined,
    select: (columns, clauses = '') =>
      `${options.get('prepareQuery') ?? ''}\nSELECT ${hint}${columns} FROM ${from}\n${clauses}`,
  };
}

function readerOf(column: SourceColumn, wanted: DataType, job: Job): ColumnReader {
  const reader = column.reader(wanted, job);
  if (reader.type.simpleString() === wanted.simpleString()) return reader;
  const cast = caster(reader.type, wanted, job.settings);
  const { type, sql, decode, makesNulls = false } = reader;
  return {
    type: wanted,
    sql,
    makesNulls,
    decode: (cells) => vectorOf(Array.from(valuesOf(decode(cells), type), cast), wanted),
  };
}

interface Column {
  readonly name: string;
  readonly source: SourceColumn;
  readonly field: StructField;
}

class TableReader {
  readonly #source: Source;
  readonly #typing: Typing;
  readonly #subject: string;

  constructor(
    private readonly dialect: Dialect,
    private readonly address: Address,
    { settings }: Job,
  ) {
    const { options } = address;
    checkPartitionOptions(options);
    const isLossless = options.choice('inferSchema', ['lossless', 'true', 'false'], 'true') === 'lossless';
    const prefersNtz = options.boolean('preferTimestampNTZ', isLossless || settings.prefersNtz);
    this.#typing = { options, isLossless, prefersNtz };
    this.#source = sourceOf(address);
    this.#subject = `${this.#source.table ?? 'a query'} in ${address.description}`;
  }

  async open(schema: StructType | undefined, job: Job): Promise<Table> {
    const connection = await this.#connect(job);
    try {
      const columns = await this.#columns(connection, schema, job);
      const conditions = this.#partitions(columns, job);
      // Partitions take turns with connections, so none of several may stand half read.
      const estimate = conditions.length === 1 ? this.dialect.estimateRows(connection, this.#source) : undefined;
      return {
        schema: new StructType(columns.map(({ field }) => field)),
        description: `jdbc ${this.#subject}`,
        estimatedRows: await estimate?.catch(() => undefined),
        scan: async (request, scanJob) => this.#scan(columns, conditions, request, scanJob),
      };
    } finally {
      connection.close();
    }
  }

  async #connect(job: Job): Promise<Connection> {
    const connection = await this.dialect.connect(this.address, job);
    const statement = this.address.options.get('sessionInitStatement');
    try {
      if (statement) await connection.run(statement);
      return connection;
    } catch (error) {
      connection.close();
      throw error;
    }
  }

  /** A `schema` also chooses the columns. */
  async #columns(connection: Connection, schema: StructType | undefined, { settings }: Job): Promise<Column[]> {
    await connection.runAll(this.dialect.beginRead('one'));
    const all = await this.dialect.describe(connection, this.#source, this.#typing);
    const custom = this.address.options.get('customSchema')?.trim();
    const given = (schema ?? (custom ? toStructType(custom) : undefined))?.fields ?? [];
    const types = new Map(given.map(({ name, dataType }) => [named(all, name, this.#subject, settings), dataType]));
    const chosen = schema ? [...types.keys()] : all;
    const unsettled = this.#typing.isLossless ? chosen.filter((column) => !types.has(column)) : [];
    for (const [column, type] of await this.#losslessTypes(connection, unsettled)) types.set(column, type);
    return chosen.map((source) => {
      const { name, dataType, metadata } = source.field;
      return { name, source, field: new StructField(name, types.get(source) ?? dataType, true, metadata) };
    });
  }

  async #losslessTypes(connection: Connection, columns: readonly SourceColumn[]): Promise<[SourceColumn, DataType][]> {
    const aggregates = columns.flatMap(({ lossless }) =>
      lossless && 'aggregates' in lossless ? lossless.aggregates : [],
    );
    const [row = []] = aggregates.length > 0 ? await connection.rows(this.#source.select(aggregates.join(', '))) : [];
    const results = [...row];
    return columns.map((column) => {
      const { lossless = column.field.dataType } = column;
      return [
        column,
        'typeFor' in lossless ? lossless.typeFor(results.splice(0, lossless.aggregates.length)) : lossless,
      ];
    });
  }

  #partitions(columns: readonly Column[], job: Job): Conditions {
    const { options } = this.address;
    const given = options.get('partitionColumn');
    if (given === undefined) return givenPredicates(options);
    const { quote } = this.dialect;
    const { name, source } =
      columns.find((column) => quote(column.name) === given) ?? named(columns, given, this.#subject, job.settings);
    return rangeConditions(quote(name), source.reader(source.field.dataType, job), options, job.settings);
  }

  /** A frame keeps its schema from one action to the next, while its table may be altered. */
  async #checkUnchanged(connection: Connection, columns: readonly Column[]): Promise<void> {
    const now = await this.dialect.describe(connection, this.#source, this.#typing);
    const types = new Map(now.map(({ name, typeName }) => [name, typeName]));
    const changed = columns.find(({ name, source }) => types.get(name) !== source.typeName);
    if (!changed) return;
    const detail = `The column '${changed.name}' of ${this.#subject} has changed since the frame was made.`;
    throw new SparkError('JDBC_SCHEMA_CHANGED', detail, { hint: 'Read the table again.' });
  }

  #snapshot(columns: readonly Column[], partitions: number, job: Job): Snapshot {
    const { dialect } = this;
    const source = {
      description: this.#subject,
      connect: () => this.#connect(job),
      share: (connection: Connection) => dialect.shareSnapshot(connection, this.#source),
      begin: async (connection: Connection, shared?: readonly string[]) => {
        await connection.runAll(shared ?? dialect.beginRead(partitions > 1 ? 'several' : 'one'));
        await this.#checkUnchanged(connection, columns);
      },
    };
    return new Snapshot(source, partitions, job);
  }

  #scan(columns: readonly Column[], conditions: Conditions, request: ScanRequest, job: Job): Partition[] {
    const { dialect, address } = this;
    const used = new Map<Column, ColumnReader>();
    const use = (column: Column): ColumnReader =>
      used.get(column) ?? used.set(column, readerOf(column.source, column.field.dataType, job)).get(column)!;
    const readers = request.columns.map((index) => use(columns[index]!));
    const filters = (address.options.boolean('pushDownPredicate', true) ? request.filters : []).map((filter) =>
      conditionOf(filter, (name) => ({
        ...use(columns.find((column) => column.name === name)!),
        sql: dialect.quote(name),
      })),
    );
    const isLimited = request.filters.length === 0 && address.options.boolean('pushDownLimit', true);
    const limit = isLimited && request.limit !== undefined ? `LIMIT ${request.limit}` : '';
    const selected = readers.map(({ sql }) => sql).join(', ') || '1';
    const decoders = readers.map(({ decode }) => decode);
    const snapshot = this.#snapshot([...used.keys()], conditions.length, job);
    return conditions.map((condition, partition) => {
      const where = allOf(condition && `${condition}\n`, ...filters);
      const sql = this.#source.select(selected, `${where ? `WHERE ${where} ` : ''}${limit}`);
      return async function* (signal) {
        const connection = await snapshot.borrow(signal);
        const unwatch = connection.closeOn(signal);
        let isBorrowed = true;
        const giveBack = (isReusable: boolean): void => {
          unwatch();
          if (isBorrowed) snapshot.giveBack(connection, partition, isReusable);
          isBorrowed = false;
        };
        try {
          const { wire, scanner } = await dialect.startQuery(connection, sql);
          yield* batchesOf(wire, scanner, decoders, () => giveBack(true));
        } finally {
          giveBack(false);
        }
      };
    });
  }
}

export const readTable = (
  dialect: Dialect,
  address: Address,
  schema: StructType | undefined,
  job: Job,
): Promise<Table> => new TableReader(dialect, address, job).open(schema, job);
