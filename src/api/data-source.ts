import { invalidArgument } from '../core/errors.ts';
import { describeValue } from '../data/js/import.ts';
import type { PartitionContext } from '../plan/plan.ts';
import type { StructType } from '../types/data-types.ts';
import type { PartitionRows } from './partition-rows.ts';
import type { OpenRow } from './row-types.ts';
import type { Runtime } from './runtime.ts';

type Awaitable<Value> = Value | Promise<Value>;

/** The options of a read or write, as text, under keys that match in any case. Its path is `path`, or `paths` as JSON. */
export type DataSourceOptions = Readonly<Record<string, string | undefined>> & {
  get(key: string): string | undefined;
};

export interface DataSourceWrite {
  readonly schema: StructType;
  /** The mode is `overwrite`, and not `append`. */
  readonly overwrite: boolean;
}

/** A format of one's own, as in PySpark 4. It has `read`, `write` or both, and they run in this process. */
export interface DataSource<Partition = undefined, Message = unknown> {
  /** What `format()` takes. */
  readonly name: string;
  /** A StructType, or DDL. It is not asked if the read has a schema of its own. */
  schema?(options: DataSourceOptions): Awaitable<StructType | string>;
  /** Any values, each for one call of `read`. Without this method, there is one call. */
  partitions?(options: DataSourceOptions): Awaitable<Iterable<Partition>>;
  /** Rows, as objects or arrays. */
  read?(
    partition: Partition,
    options: DataSourceOptions,
    context: PartitionContext & { readonly schema: StructType },
  ): Awaitable<Iterable<unknown> | AsyncIterable<unknown>>;
  /** Takes one partition's rows. What it gives goes to `commit` or `abort`. */
  write?(
    rows: PartitionRows<OpenRow>,
    options: DataSourceOptions,
    context: PartitionContext & DataSourceWrite,
  ): Awaitable<Message>;
  /** Called once every partition is written, with their messages in order. */
  commit?(messages: Message[], options: DataSourceOptions, context: DataSourceWrite): unknown;
  /** Called if the query, a `write` or the `commit` fails, once all have ended. A partition that failed has no message. */
  abort?(messages: (Message | undefined)[], options: DataSourceOptions, context: DataSourceWrite): unknown;
}

const METHODS = ['schema', 'partitions', 'read', 'write', 'commit', 'abort'] as const;

export class DataSourceRegistration {
  readonly #runtime: Runtime;

  /** @internal */
  constructor(runtime: Runtime) {
    this.#runtime = runtime;
  }

  /** Makes the source a format of this session. It takes the place of an earlier one of its name. */
  register<Partition = undefined, Message = unknown>(source: DataSource<Partition, Message>): void {
    if (typeof source !== 'object' || typeof source?.name !== 'string' || source.name === '')
      throw invalidArgument(`A data source is an object with a name, and not ${describeValue(source)}.`);
    const { name } = source;
    const wrong = METHODS.find((method) => source[method] !== undefined && typeof source[method] !== 'function');
    if (wrong)
      throw invalidArgument(
        `In the data source '${name}', ${wrong} must be a function, and not ${describeValue(source[wrong])}.`,
      );
    if (!source.read && !source.write) throw invalidArgument(`The data source '${name}' has neither read nor write.`);
    this.#runtime.connectors.add({
      tableFormats: { [name]: async () => (await import('./data-source-format.ts')).formatOf(source) },
    });
  }
}
