import { messageOf, SparkError } from '../../core/errors.ts';
import type { Settings } from '../../core/settings.ts';
import type { ArrayType, DataType, StructType } from '../../types/data-types.ts';
import type { Value } from '../../types/values.ts';
import { fieldTypes } from '../layout.ts';
import { valueExporter } from './export.ts';
import { describeValue, importerFor, Misfit } from './import.ts';
import { loadExport, type ModuleExport } from './module-export.ts';

export interface AnyAggregator {
  zero(): unknown;
  reduce(state: unknown, ...values: unknown[]): unknown;
  finish?(state: unknown): unknown;
}

interface UserFunction {
  readonly name: string;
  readonly fn: (...args: never[]) => unknown;
  readonly returnType: DataType;
  readonly nullable: boolean;
  readonly aggregator?: AnyAggregator | undefined;
}

/** The kernel of a function that may first have to be loaded. */
export async function loadUdfKernel(
  udf: Omit<UserFunction, 'fn'> & { readonly fn: UserFunction['fn'] | ModuleExport },
  argumentTypes: readonly DataType[],
  settings: Settings,
): Promise<(...values: Value[]) => Value> {
  const fn = typeof udf.fn === 'function' ? udf.fn : await loadExport(udf.fn);
  return udfKernel({ ...udf, fn }, argumentTypes, settings);
}

/** A user's function over values in their inner forms, with its failures named. */
function udfKernel(
  udf: UserFunction,
  argumentTypes: readonly DataType[],
  settings: Settings,
): (...values: Value[]) => Value {
  const fn = udf.fn as (...args: unknown[]) => unknown;
  const { aggregator } = udf;
  const types = aggregator ? fieldTypes((argumentTypes[0] as ArrayType).elementType as StructType) : argumentTypes;
  const exporters = types.map((type) => valueExporter(type, settings));
  const importResult = importerFor(udf.returnType, udf.nullable, settings);
  const failure = (error: unknown, args: readonly unknown[], result: unknown): SparkError => {
    if (result instanceof Promise) {
      result.catch(() => {});
      return new SparkError('FAILED_EXECUTE_UDF', `The function \`${udf.name}\` returned a promise.`, {
        hint: 'Use mapPartitions for asynchronous work.',
      });
    }
    if (error instanceof Misfit) return error.at(`The result of the function \`${udf.name}\``);
    const hint = args.includes(null) ? 'A function is called for null values too.' : undefined;
    const detail = `The function \`${udf.name}\` failed on ${args.map(describeValue).join(', ') || 'a call'}: ${messageOf(error)}`;
    return new SparkError('FAILED_EXECUTE_UDF', detail, { cause: error, hint });
  };
  if (aggregator) {
    return (rows) => {
      let args: unknown[] = [];
      let state: unknown;
      try {
        state = aggregator.zero();
        for (const row of rows as Value[][]) {
          args = exporters.map((exporter, index) => exporter(row[index]!));
          state = aggregator.reduce(state, ...args);
          if (state === undefined || state instanceof Promise) throw new Error('reduce must return the state');
        }
        args = [];
        if (aggregator.finish) state = aggregator.finish(state);
        return importResult(state);
      } catch (error) {
        throw failure(error, args, state);
      }
    };
  }
  const [exportOnly] = exporters;
  // The commonest kind, without the arrays that any number of arguments needs.
  if (exportOnly && exporters.length === 1) {
    return (value) => {
      const arg = exportOnly(value!);
      let result: unknown;
      try {
        result = fn(arg);
        return importResult(result);
      } catch (error) {
        throw failure(error, [arg], result);
      }
    };
  }
  return (...values) => {
    const args: unknown[] = values;
    let result: unknown;
    try {
      for (let index = 0; index < args.length; index++) args[index] = exporters[index]!(values[index]!);
      result = fn(...args);
      return importResult(result);
    } catch (error) {
      throw failure(error, args, result);
    }
  };
}
