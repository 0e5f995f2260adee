import type { Batch, Vector } from '../../../data/batch.ts';
import { vectorOf } from '../../../data/from-values.ts';
import { columnsOf, type Values } from '../../../data/to-values.ts';
import type { BatchKernel, Kernel } from '../../../functions/definition.ts';
import type { DataType } from '../../../types/data-types.ts';
import type { Value } from '../../../types/values.ts';

/** A kernel, with what it takes to run it over vectors. */
export interface TypedKernel {
  readonly type: DataType;
  readonly argumentTypes: readonly DataType[];
  readonly kernel: Kernel | BatchKernel;
  readonly takesNulls: boolean;
}

export function computed({ kernel, argumentTypes, type, takesNulls }: TypedKernel, input: Batch): Vector {
  if (typeof kernel !== 'function') return kernel.run(input);
  return vectorOf(applyKernel(kernel, takesNulls, columnsOf(input, argumentTypes), input.length), type);
}

function applyKernel(kernel: Kernel, takesNulls: boolean, columns: readonly Values[], length: number): Value[] {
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
