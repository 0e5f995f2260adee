import type { CallFunction, FunctionDefinition } from '../wire/protocol.ts';
import { duckdb, logicalType, type NativeConnection } from './bindings.ts';
import { readChunk } from './read-vector.ts';
import { writeVector } from './write-vector.ts';

/** Lets SQL call the engine's JavaScript, with any arguments. */
export function registerFunction(
  connection: NativeConnection,
  { name, type, volatile }: FunctionDefinition,
  call: CallFunction,
): void {
  const fn = duckdb.create_scalar_function();
  duckdb.scalar_function_set_name(fn, name);
  duckdb.scalar_function_set_varargs(fn, duckdb.create_logical_type(duckdb.Type.ANY));
  duckdb.scalar_function_set_return_type(fn, logicalType(type));
  // Otherwise a constant NULL argument skips the call.
  duckdb.scalar_function_set_special_handling(fn);
  if (volatile) duckdb.scalar_function_set_volatile(fn);
  duckdb.scalar_function_set_function(fn, (info, input, output) => {
    if (duckdb.data_chunk_get_size(input) === 0) return;
    const result = call(readChunk(input));
    if ('failure' in result) duckdb.scalar_function_set_error(info, result.failure);
    else writeVector(output, result.output);
  });
  duckdb.register_scalar_function(connection, fn);
  duckdb.destroy_scalar_function_sync(fn);
}
