import { setMaxListeners } from 'node:events';
import {
  currentTask,
  Decimal,
  invalidArgument,
  Misfit,
  nearest,
  type Options,
  type OptionValue,
  SparkError,
  StructType,
  toStructType,
} from 'firesteel/connector';
import { isRecord } from '../support.ts';
import type { Rows } from './bulk.ts';
import { type BulkDestination, BulkPipeline } from './bulk-pipeline.ts';
import { BulkSender } from './bulk-sender.ts';
import { type BulkSettings, bulkSettingsOf, needsId } from './bulk-settings.ts';
import { Cluster } from './cluster.ts';
import { checkedClient, type ElasticsearchClient } from './connector.ts';
import { type DocumentStyle, described, jsonOf, styleOf } from './documents.ts';
import { checkFieldNames } from './field-names.ts';
import { checkedId } from './ids.ts';
import { checkedName } from './index-names.ts';
import { LinesFile } from './lines-file.ts';
import { BULK_OPTIONS, esOptions, refuseClientOptions } from './options.ts';
import { refusalError, refusalOf } from './rejects.ts';
import { hasColumnsOf, typeToHold } from './row-types.ts';
import { shortened } from './server-errors.ts';
import { TargetIndex } from './target.ts';
import { countUnsent } from './unsent-rows.ts';

export interface ElasticsearchSinkOptions {
  /** The address of a node, or of several to take in turn. */
  readonly node?: string | readonly string[] | undefined;
  /** In place of `node` and `auth`: a client of your own, which stays open. */
  readonly client?: ElasticsearchClient | undefined;
  /** In place of a server: a local file for the bulk requests. It appears when the sink closes. */
  readonly file?: string | undefined;
  readonly auth?: Readonly<{ username: string; password: string } | { apiKey: string }> | undefined;
  /** The rows' schema, for the mapping. Inside `foreachPartition` the frame's is found unasked. */
  readonly schema?: StructType | string | undefined;
  /** The connector's options for the connection and for batches, such as `es.batch.size.bytes`. */
  readonly options?: Readonly<Record<string, OptionValue>> | undefined;
  /** Stops the sink. Inside `foreachPartition`, the failure of any partition does too. */
  readonly signal?: AbortSignal | undefined;
}

export interface DocumentOptions {
  /** A row replaces the document that has its id. Without one, every row is a new document. */
  readonly id?: string | number | bigint | undefined;
  readonly routing?: string | undefined;
}

const SINK_KEYS = ['node', 'client', 'file', 'auth', 'schema', 'options', 'signal'];
const DOCUMENT_KEYS = ['id', 'routing'];

const said = new Set<string>();

/** Once a process, since a sink has no session to keep count. */
function notice(message: string): void {
  if (!said.has(message)) process.stderr.write(`firesteel: ${message}\n`);
  said.add(message);
}

function optionsOf(given: ElasticsearchSinkOptions): Options {
  const unknown = Object.keys(given).find((key) => !SINK_KEYS.includes(key));
  if (unknown)
    throw invalidArgument(
      `ElasticsearchSink has no option '${unknown}'.`,
      `The nearest is '${nearest(unknown, SINK_KEYS, 1)}'.`,
    );
  const { node, client, file, auth } = given;
  const entries = Object.entries(given.options ?? {});
  if (node !== undefined) entries.push(['es.nodes', String(node)]);
  if (auth && 'apiKey' in auth) entries.push(['es.net.http.auth.api.key', auth.apiKey]);
  else if (auth) entries.push(['es.net.http.auth.user', auth.username], ['es.net.http.auth.pass', auth.password]);
  if (checkedClient(client)) refuseClientOptions(entries);
  const options = esOptions(entries, BULK_OPTIONS);
  if ((client !== undefined || options.has('es.nodes') || options.has('es.cloud.id')) !== (file === undefined)) {
    throw invalidArgument(
      'ElasticsearchSink needs either `node` or `file`, or else a `client`.',
      "For example: new ElasticsearchSink({ node: 'http://localhost:9200' }).",
    );
  }
  return options;
}

/** What the sink knows of one index. */
interface IndexState {
  /** The type of its rows so far. */
  schema: StructType;
  target?: TargetIndex;
}

interface Outlet extends BulkDestination {
  finish(): Promise<void>;
  release(): Promise<void>;
}

/** Sends rows to Elasticsearch or OpenSearch in batches, each row exactly once. Always await `close()`. */
export class ElasticsearchSink {
  readonly #control = new AbortController();
  readonly #indices = new Map<string, IndexState>();
  readonly #task = currentTask();
  readonly #placeOf: Rows['placeOf'] = (row) => ({ partition: this.#task?.partitionId, row });
  readonly #schema: StructType | undefined;
  readonly #settings: BulkSettings;
  readonly #style: DocumentStyle;
  readonly #outlet: Outlet;
  readonly #pipeline: BulkPipeline;
  #rows = 0;
  #accepted = 0;
  #closing: Promise<{ rows: number }> | undefined;
  #released: Promise<void> | undefined;

  constructor(given: ElasticsearchSinkOptions) {
    const options = optionsOf(given ?? {});
    this.#schema = given.schema === undefined ? undefined : toStructType(given.schema);
    this.#settings = { ...bulkSettingsOf(options, 2), isInferred: true, namesEveryIndex: given.file !== undefined };
    this.#style = { ...styleOf(options), isInferred: true };
    this.#outlet = given.file === undefined ? this.#clusterOutlet(options, given.client) : this.#fileOutlet(given.file);
    this.#pipeline = new BulkPipeline(this.#outlet, this.#settings, this.#control);
    const { signal: ended } = this.#control;
    setMaxListeners(0, ended);
    ended.addEventListener('abort', () => {
      countUnsent(this.#accepted - this.#rows);
      this.#released = this.#outlet.release().catch(() => {});
    });
    for (const signal of [given.signal, this.#task?.signal]) {
      if (signal?.aborted) this.#control.abort(signal.reason);
      signal?.addEventListener('abort', () => this.#control.abort(signal.reason), { signal: ended });
    }
  }

  /** Adds a row to the next batch, and waits while the server is behind. It rejects once any row has failed. */
  async index(index: string, row: object, options?: DocumentOptions): Promise<void> {
    this.#control.signal.throwIfAborted();
    if (this.#closing) throw closedError();
    let hasRoom: boolean;
    try {
      hasRoom = this.#add(index, row, options);
      this.#rows++;
      countUnsent(1);
    } catch (error) {
      // The row is lost to the index, so `close()` must not report success even if the caller goes on.
      this.#control.abort(error);
      throw error;
    }
    if (!hasRoom) await keepingAlive(this.#pipeline.room());
  }

  /** Sends what is left and makes it searchable. It rejects unless every row was accepted. */
  close(): Promise<{ rows: number }> {
    this.#closing ??= keepingAlive(this.#close());
    return this.#closing;
  }

  async #close(): Promise<{ rows: number }> {
    try {
      await this.#pipeline.drain();
      await this.#outlet.finish();
      return { rows: this.#accepted };
    } finally {
      this.#control.abort(closedError());
      await this.#released;
    }
  }

  #add(index: string, row: object, options: DocumentOptions = {}): boolean {
    for (const key in options) {
      if (DOCUMENT_KEYS.includes(key)) continue;
      notice(
        `The option '${shortened(key, 60)}' has no effect on a document. The nearest name is '${nearest(key, DOCUMENT_KEYS, 1)}'.`,
      );
    }
    const { id, routing } = options;
    const number = this.#rows + 1;
    try {
      if (!isRecord(row) || row instanceof Decimal) throw new Misfit(`a row is an object, not ${described(row)}`);
      if (id === undefined && needsId(this.#settings.operation))
        throw new Misfit(`${this.#settings.operation} needs an id`);
      if (id !== undefined && !['string', 'number', 'bigint'].includes(typeof id))
        throw new Misfit(`an id cannot be ${described(id)}`);
      const state = this.#indices.get(index) ?? this.#open(index, row);
      const type = typeToHold(state.schema, row);
      if (type !== state.schema && type.kind === 'struct') {
        checkFieldNames(type);
        state.schema = type;
      }
      const json = jsonOf(row, type, this.#style);
      const action = { index, id: id === undefined ? id : checkedId(String(id)), routing };
      return this.#pipeline.add(action, { writeSource: (out) => out.text(json), placeOf: this.#placeOf }, number);
    } catch (error) {
      throw refusalError(refusalOf(error, this.#placeOf(number)));
    }
  }

  #open(index: string, row: object): IndexState {
    const frame = currentTask()?.schema;
    const state = { schema: this.#schema ?? (frame && hasColumnsOf(frame, row) ? frame : new StructType()) };
    checkFieldNames(state.schema);
    this.#indices.set(checkedName(index), state);
    return state;
  }

  #accept(count: number): void {
    if (this.#control.signal.aborted) return;
    this.#accepted += count;
    countUnsent(-count);
  }

  #clusterOutlet(options: Options, client: ElasticsearchClient | undefined): Outlet {
    const cluster = new Cluster(options, client, { signal: this.#control.signal, notice, holdsProcess: false });
    const sender = new BulkSender(cluster, this.#settings, {
      prepare: (index) => {
        const state = this.#indices.get(index)!;
        state.target ??= new TargetIndex(cluster, index, { nan: this.#style.nan, mayCreate: this.#settings.mayCreate });
        return state.target.prepare(state.schema);
      },
      accepted: (count) => this.#accept(count),
      refused: (refusal) => Promise.reject(refusalError(refusal)),
    });
    return {
      get window(): number {
        return sender.window;
      },
      deliver: (bulk, signal) => sender.deliver(bulk, signal),
      finish: () => sender.finish(),
      release: () => cluster.close(),
    };
  }

  #fileOutlet(path: string): Outlet {
    const file = new LinesFile(path);
    return {
      window: 1,
      deliver: async (bulk) => {
        await file.write(bulk.body());
        bulk.release();
        this.#accept(bulk.length);
      },
      finish: () => file.commit(),
      release: () => file.discard(),
    };
  }
}

const closedError = (): SparkError => new SparkError('ES_SINK_CLOSED', 'This ElasticsearchSink is closed.');

/** A sink's pauses do not hold the process, so that an abandoned one cannot. A caller that waits for it does. */
async function keepingAlive<T>(work: Promise<T>): Promise<T> {
  const timer = setInterval(() => {}, 60_000);
  try {
    return await work;
  } finally {
    clearInterval(timer);
  }
}
