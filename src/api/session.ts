import { commandOf, runCommand } from '../catalog/commands.ts';
import type { Connector } from '../connector/connectors.ts';
import type { Table } from '../connector/table.ts';
import { invalidArgument } from '../core/errors.ts';
import type { Progress } from '../core/job.ts';
import { Options, type OptionValue } from '../core/options.ts';
import { withoutCredentials } from '../core/secrets.ts';
import { untilAborted } from '../core/tasks.ts';
import type { ArrowBytes } from '../data/arrow/messages.ts';
import { describeValue, isRecord } from '../data/js/import.ts';
import { type ColumnOrValue, valueExpr } from '../plan/column.ts';
import { plan } from '../plan/plan.ts';
import { parseTableName } from '../sql/index.ts';
import { StreamingQueryManager } from '../streaming/api/manager.ts';
import { DataStreamReader } from '../streaming/api/reader.ts';
import { type DataType, StructType } from '../types/data-types.ts';
import { partitionCount, refuseKeywords } from './arguments.ts';
import { SessionCatalog, UdfRegistration } from './catalog.ts';
import { RuntimeConfig } from './conf.ts';
import { DataSourceRegistration } from './data-source.ts';
import { DataFrame } from './dataframe.ts';
import type { RowOfDdl } from './ddl-types.ts';
import { Encoder } from './encoders.ts';
import { SessionFileSystem } from './file-system.ts';
import { type GivenSchema, isStream, localPlan, streamPlan } from './local-data.ts';
import { DataFrameReader } from './reader.ts';
import type { OpenRow } from './row-types.ts';
import { Runtime } from './runtime.ts';
import { chosenMaster, initialConf } from './submitted.ts';

let active: SparkSession | undefined;

export class SparkSessionBuilder {
  #conf = new Options();
  #master: string | undefined;

  appName(name: string): this {
    return this.config('spark.app.name', name);
  }

  /** `local`, `local[n]` or `local[*]` for this machine; `sc://host:port` for a cluster. */
  master(url: string): this {
    this.#master = url;
    return this;
  }

  /** The address of a Spark Connect server, such as `sc://host:15002`. */
  remote(url: string): this {
    return this.master(url);
  }

  config(key: string, value: OptionValue): this;
  config(settings: Readonly<Record<string, OptionValue>>): this;
  config(first: string | Readonly<Record<string, OptionValue>>, value?: OptionValue): this {
    for (const [key, setting] of typeof first === 'string' ? [[first, value!] as const] : Object.entries(first)) {
      if (key === 'spark.master' || key === 'spark.remote') this.master(String(setting));
      else this.#conf = this.#conf.with({ [key]: setting });
    }
    return this;
  }

  /** The session that is running, with these settings added; or a new one, if none is or it has another master. */
  getOrCreate(): SparkSession {
    if (
      !active ||
      active.isStopped ||
      (this.#master !== undefined && active.runtime.master !== chosenMaster(this.#master))
    )
      active = this.create();
    else this.#configure(active);
    return active;
  }

  /** A new session, with settings and views of its own. Nothing is opened before its first action. */
  create(): SparkSession {
    const session = new SparkSession(new Runtime(chosenMaster(this.#master), new Options()));
    for (const [key, value] of initialConf()) session.conf.set(key, value);
    this.#configure(session);
    if (!active || active.isStopped) active = session;
    return session;
  }

  #configure(session: SparkSession): void {
    for (const [key, value] of this.#conf) session.conf.set(key, value);
  }
}

/** Where frames come from, and what runs them. */
export class SparkSession {
  readonly conf: RuntimeConfig;
  readonly catalog: SessionCatalog;
  /** Makes JavaScript functions callable from SQL text. */
  readonly udf: UdfRegistration;
  /** The same as `udf`, under PySpark's name for registering a table function. */
  readonly udtf: UdfRegistration;
  /** Adds formats of one's own. */
  readonly dataSource: DataSourceRegistration;
  /** The streaming queries that this session has started. */
  readonly streams: StreamingQueryManager = new StreamingQueryManager();
  /** Lists, tests and deletes paths. */
  readonly fs: SessionFileSystem;
  /** @internal */
  readonly runtime: Runtime;

  /** @internal */
  constructor(runtime: Runtime) {
    this.runtime = runtime;
    this.conf = new RuntimeConfig(runtime);
    this.catalog = new SessionCatalog(this);
    this.udf = new UdfRegistration(runtime);
    this.udtf = this.udf;
    this.dataSource = new DataSourceRegistration(runtime);
    this.fs = new SessionFileSystem(runtime);
  }

  static get builder(): SparkSessionBuilder {
    return new SparkSessionBuilder();
  }

  static getActiveSession(): SparkSession | undefined {
    return active?.isStopped ? undefined : active;
  }

  /** The master's URL, without the parameters that may hold a token. */
  get master(): string {
    return withoutCredentials(this.runtime.master);
  }

  get isStopped(): boolean {
    return this.runtime.isStopped;
  }

  get read(): DataFrameReader {
    return new DataFrameReader(this);
  }

  get readStream(): DataStreamReader {
    return new DataStreamReader(this);
  }

  /** The cluster's version of Spark, or the one whose answers the embedded engine gives. */
  version(): Promise<string> {
    return this.runtime.run(undefined, (engine, job) => engine.version(job));
  }

  /** Another session on the same master, with a copy of these settings and no views. */
  newSession(): SparkSession {
    return new SparkSession(new Runtime(this.runtime.master, this.runtime.conf));
  }

  /** One long column, `id`, from `start` (or 0) up to but without `end`. */
  range(end: number | bigint): DataFrame<{ id: bigint }>;
  range(
    start: number | bigint,
    end: number | bigint,
    step?: number | bigint,
    partitions?: number,
  ): DataFrame<{ id: bigint }>;
  range(
    first: number | bigint,
    second?: number | bigint,
    stride: number | bigint = 1,
    partitions?: number,
  ): DataFrame<{ id: bigint }> {
    refuseKeywords('range(start, end, step, partitions)', first, second, stride, partitions);
    const [start, end, step] = (second === undefined ? [0, first, stride] : [first, second, stride]).map(toLong) as [
      bigint,
      bigint,
      bigint,
    ];
    if (step === 0n) throw invalidArgument("A range's step cannot be 0.");
    return new DataFrame(
      this,
      plan({
        kind: 'range',
        start,
        end,
        step,
        partitions: partitions === undefined ? undefined : partitionCount(partitions),
      }),
    );
  }

  /**
   * A frame of rows given as objects or arrays. The schema is a StructType, DDL text, or just the columns' names.
   * Without types, each column gets the type that gives its values back as they are.
   * @example
   * spark.createDataFrame([{ store: 1, price: 2.5 }]);
   * spark.createDataFrame([[1, '2.50']], 'store INT, price DECIMAL(9,2)');
   */
  createDataFrame<Row extends object>(rows: Iterable<Row>): DataFrame<Row extends readonly unknown[] ? OpenRow : Row>;
  createDataFrame<Row extends object, Input>(
    rows: Iterable<NoInfer<Input>>,
    encoder: Encoder<Row, Input>,
  ): DataFrame<Row>;
  createDataFrame<const Ddl extends string>(
    rows: Iterable<unknown> | AsyncIterable<unknown>,
    schema: Ddl,
  ): DataFrame<RowOfDdl<Ddl>>;
  createDataFrame(rows: Iterable<unknown>, schema?: DataType | string | readonly string[]): DataFrame;
  /**
   * A frame of the rows of a Node stream or any async iterable. It is read once, as far as actions need, and its rows
   * wait in a temporary file for later ones. Without types, the first action reads it to its end to infer them.
   */
  createDataFrame<Row extends object>(
    rows: AsyncIterable<Row>,
  ): DataFrame<Row extends readonly unknown[] ? OpenRow : Row>;
  createDataFrame<Row extends object, Input>(
    rows: AsyncIterable<NoInfer<Input>>,
    encoder: Encoder<Row, Input>,
  ): DataFrame<Row>;
  createDataFrame(rows: AsyncIterable<unknown>, schema?: DataType | string | readonly string[]): DataFrame;
  createDataFrame(rows: Iterable<unknown> | AsyncIterable<unknown>, schema?: GivenSchema | Encoder): DataFrame {
    const { runtime } = this;
    const [given, toRow] = schema instanceof Encoder ? [schema.schema, schema.toRow] : [schema];
    if (isStream(rows)) return new DataFrame(this, streamPlan(rows, toRow ?? ((row) => row), given, runtime));
    return new DataFrame(this, localPlan(toRow ? Array.from(rows, toRow) : rows, given, runtime.settings()));
  }

  /**
   * A frame of Arrow IPC, in the stream or the file format: bytes, or a stream of them. The first action reads it all,
   * and its rows wait in a temporary file for later ones.
   */
  fromArrow(data: ArrowBytes): DataFrame {
    const { runtime } = this;
    // A stream's early error is thrown when it is read.
    (data as Partial<NodeJS.EventEmitter> | undefined)?.on?.('error', () => {});
    let table: Promise<Table> | undefined;
    const read = runtime.connectors.readOf((_, { signal }) => {
      table ??= import('./arrow.ts').then(({ arrowTable }) => arrowTable(data, runtime));
      return untilAborted(table, signal);
    });
    return new DataFrame(this, read);
  }

  emptyDataFrame(): DataFrame {
    return this.createDataFrame([], new StructType());
  }

  /**
   * A query, or a command such as SET or CREATE TEMPORARY VIEW. Parameters are `:name` or `?`, and stay values.
   * @example
   * await spark.sql('SELECT * FROM sales WHERE store = :store', { store: 1 }).show();
   */
  sql(text: string, parameters: Readonly<Record<string, ColumnOrValue>> | readonly ColumnOrValue[] = {}): DataFrame {
    if (!Array.isArray(parameters) && !isRecord(parameters))
      throw invalidArgument(`The parameters of sql are an object or an array, and not ${describeValue(parameters)}.`);
    if (typeof text !== 'string') throw invalidArgument('sql takes the text of a statement.');
    const { runtime } = this;
    const positional = Array.isArray(parameters) ? parameters.map((value) => valueExpr(value)) : [];
    const entries = Array.isArray(parameters) ? [] : Object.entries(parameters);
    const named = Object.fromEntries(entries.map(([name, value]) => [name, valueExpr(value)]));
    const query = plan({ kind: 'sql', text, named, positional, catalog: runtime.captureCatalog() });
    const command = commandOf(query, runtime.settings());
    return new DataFrame(this, command ? runCommand(command, runtime, this.conf) : query);
  }

  /** A table or a view. */
  table(name: string): DataFrame {
    return new DataFrame(
      this,
      plan({ kind: 'table', name: parseTableName(name), catalog: this.runtime.captureCatalog() }),
    );
  }

  /** Adds formats, file systems or catalogs to this session. `firesteel/connector` has their interfaces. */
  registerConnector(connector: Connector): void {
    this.runtime.connectors.add(connector);
  }

  /** Calls `handler` with the progress of every action, a few times a second. */
  registerProgressHandler(handler: (progress: Progress) => void): void {
    this.runtime.progressHandlers.add(handler);
  }

  removeProgressHandler(handler: (progress: Progress) => void): void {
    this.runtime.progressHandlers.delete(handler);
  }

  /** Cancels what is running and frees the engine. A process that never calls it still exits cleanly. */
  stop(): Promise<void> {
    return this.runtime.stop();
  }
}

function toLong(value: number | bigint): bigint {
  if (typeof value === 'bigint' ? BigInt.asIntN(64, value) === value : Number.isSafeInteger(value))
    return BigInt(value);
  throw invalidArgument(`A range is made of whole numbers that fit a long, and ${value} is none.`);
}
