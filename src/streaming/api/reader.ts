import { isOptionsObject, stringOf } from '../../api/arguments.ts';
import { DataFrame } from '../../api/dataframe.ts';
import { FormatOptions } from '../../api/io-options.ts';
import type { SparkSession } from '../../api/session.ts';
import { viewOf } from '../../catalog/views.ts';
import { invalidArgument, unsupported } from '../../core/errors.ts';
import type { OptionValue } from '../../core/options.ts';
import { parseTableName } from '../../sql/index.ts';
import { type StructType, toStructType } from '../../types/data-types.ts';
import { isStreaming, type StreamRead, streamReads } from './reads.ts';

/** A format's options, and PySpark's keywords `schema` and `format`. */
type StreamReadOptions = Readonly<Record<string, OptionValue | StructType | null | undefined>>;

/** Describes the source of a stream: a folder that files arrive in, or a Delta table. */
export class DataStreamReader extends FormatOptions {
  readonly #session: SparkSession;
  #schema: StructType | undefined;

  /** @internal */
  constructor(session: SparkSession) {
    super();
    this.#session = session;
  }

  /** A StructType, or DDL such as `'id INT, name STRING'`. A stream of files needs one. */
  schema(schema: StructType | string): this {
    this.#schema = toStructType(schema);
    return this;
  }

  load(path?: string, options?: StreamReadOptions): DataFrame;
  load(options: StreamReadOptions): DataFrame;
  load(first?: string | StreamReadOptions, second?: StreamReadOptions): DataFrame {
    const [given, options] = isOptionsObject(first) && !second ? [undefined, first] : [first, second];
    this.withArguments(options ?? {}, {
      format: (name: string) => this.format(name),
      schema: (schema: string) => this.schema(schema),
    });
    const path = given === undefined ? this.chosenOptions.get('path') : stringOf('The path of a stream', given);
    return this.#frameOf({
      format: this.formatIn(this.#session.runtime.conf),
      paths: path === undefined ? [] : [path],
    });
  }

  csv(path: string, options?: StreamReadOptions): DataFrame {
    return this.format('csv').load(path, options);
  }

  json(path: string, options?: StreamReadOptions): DataFrame {
    return this.format('json').load(path, options);
  }

  parquet(path: string, options?: StreamReadOptions): DataFrame {
    return this.format('parquet').load(path, options);
  }

  orc(path: string, options?: StreamReadOptions): DataFrame {
    return this.format('orc').load(path, options);
  }

  avro(path: string, options?: StreamReadOptions): DataFrame {
    return this.format('avro').load(path, options);
  }

  /** A row for each line, in the column `value`. */
  text(path: string, options?: StreamReadOptions): DataFrame {
    return this.format('text').load(path, options);
  }

  xml(path: string, options?: StreamReadOptions): DataFrame {
    return this.format('xml').load(path, options);
  }

  /** A Delta table by its name, or a temporary view of a stream. */
  table(name: string): DataFrame {
    const { runtime } = this.#session;
    const table = parseTableName(stringOf("A table's name", name));
    const view = viewOf(runtime, table);
    if (!view) return this.#frameOf({ format: 'delta', paths: [], table });
    if (isStreaming(view, runtime)) return this.#session.table(name);
    throw invalidArgument(`${name} is a temporary view of a frame that is not a stream.`, 'Use spark.table.');
  }

  #frameOf(source: Pick<StreamRead, 'format' | 'paths' | 'table'>): DataFrame {
    const { runtime } = this.#session;
    const { connectors } = runtime;
    if (source.format !== 'delta' && !connectors.fileFormatName(source))
      throw unsupported(
        `A stream from the format ${source.format}`,
        'A stream reads a folder of files, or a Delta table. Have a program write the records to one of those.',
      );
    if (!source.table && source.paths.length === 0) throw invalidArgument('A stream needs the path to read.');
    const read = { ...source, options: this.chosenOptions.without('path'), schema: this.#schema };
    const leaf = connectors.readOf(async (_, job) => (await import('../sources/index.ts')).standIn(read, runtime, job));
    streamReads.set(leaf, read);
    return new DataFrame(this.#session, leaf);
  }
}
