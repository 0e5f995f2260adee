import { recycleColumns } from '../../formats/binary/column-memory.ts';
import { columnsAsMade } from '../../formats/binary/packed.ts';
import type { Kernel } from '../../functions/definition.ts';
import { type DataType, IntegerType } from '../../types/data-types.ts';
import type { Batch, Value } from '../../types/values.ts';
import { type Connection, type DataChunk, duckdb, logicalType, type Vector } from './bindings.ts';
import { sqlType } from './sql-values.ts';
import { chunkReader, vectorReader } from './vector-reader.ts';
import { vectorWriter } from './vector-writer.ts';

export const JS_FUNCTION_PREFIX = 'firesteel_js_';

export interface JsCall {
  readonly type: DataType;
  readonly argumentTypes: readonly DataType[];
  readonly kernel: Kernel;
  readonly takesNulls: boolean;
  readonly volatile: boolean;
  /** Takes what the kernel threw, and gives the message that DuckDB is to fail with. */
  readonly onError: (error: unknown) => string;
}

type Runner = (input: DataChunk, output: Vector) => string | undefined;

/**
 * JavaScript called from SQL. DuckDB never forgets a function, so there is one for each result type,
 * and its first argument says which kernel to run.
 */
export class JsFunctions {
  private readonly names = new Map<string, string>();
  private readonly runners = new Map<number, Runner>();
  private lastId = 0;

  /** `connection` runs nothing else, so registering never waits for a query. */
  constructor(private readonly connection: Connection) {}

  add(call: JsCall): { name: string; id: number } {
    const id = ++this.lastId;
    const [read, write] = [chunkReader(call.argumentTypes, 1), vectorWriter(call.type)];
    this.runners.set(id, (input, output) => {
      try {
        const batch = read(input);
        write(output, applyKernel(call, batch), 0, batch.length);
        recycleColumns(columnsAsMade(batch));
        return undefined;
      } catch (error) {
        return call.onError(error);
      }
    });
    return { name: this.nameFor(call), id };
  }

  remove(id: number): void {
    this.runners.delete(id);
  }

  private nameFor({ type, volatile }: JsCall): string {
    const key = `${sqlType(type)} ${volatile}`;
    const known = this.names.get(key);
    if (known) return known;
    const name = `${JS_FUNCTION_PREFIX}${this.names.size}`;
    const fn = duckdb.create_scalar_function();
    const readIds = vectorReader(IntegerType);
    duckdb.scalar_function_set_name(fn, name);
    duckdb.scalar_function_set_varargs(fn, duckdb.create_logical_type(duckdb.Type.ANY));
    duckdb.scalar_function_set_return_type(fn, logicalType(type));
    // Otherwise a constant NULL argument skips the call.
    duckdb.scalar_function_set_special_handling(fn);
    if (volatile) duckdb.scalar_function_set_volatile(fn);
    duckdb.scalar_function_set_function(fn, (info, input, output) => {
      if (duckdb.data_chunk_get_size(input) === 0) return;
      const run = this.runners.get(readIds(duckdb.data_chunk_get_vector(input, 0), 1)[0] as number);
      const failure = run ? run(input, output) : 'The query has ended.';
      if (failure !== undefined) duckdb.scalar_function_set_error(info, failure);
    });
    duckdb.register_scalar_function(this.connection, fn);
    duckdb.destroy_scalar_function_sync(fn);
    this.names.set(key, name);
    return name;
  }
}

function applyKernel({ kernel, takesNulls }: JsCall, { columns, length }: Batch): Value[] {
  const results = new Array<Value>(length);
  const [only] = columns;
  if (only && columns.length === 1) {
    for (let row = 0; row < length; row++)
      results[row] = only[row] === null && !takesNulls ? null : (kernel(only[row]) ?? null);
    return results;
  }
  const args = new Array<Value>(columns.length);
  for (let row = 0; row < length; row++) {
    for (let index = 0; index < args.length; index++) args[index] = columns[index]![row]!;
    results[row] = !takesNulls && args.includes(null) ? null : (kernel(...args) ?? null);
  }
  return results;
}
