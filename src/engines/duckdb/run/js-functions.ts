import { isDeepStrictEqual } from 'node:util';
import { type Batch, type FixedVector, sizeOfBatch, type Vector } from '../../../data/batch.ts';
import { vectorOf } from '../../../data/from-values.ts';
import { columnsOf, type Values } from '../../../data/to-values.ts';
import type { BatchKernel, Kernel } from '../../../functions/definition.ts';
import type { DataType } from '../../../types/data-types.ts';
import type { Value } from '../../../types/values.ts';
import { nativeVector } from '../vectors/native-vectors.ts';
import type { CallFunction, CallResult } from '../wire/protocol.ts';

export const JS_FUNCTION_PREFIX = 'firesteel_js_';

export interface JsCall {
  readonly type: DataType;
  readonly argumentTypes: readonly DataType[];
  readonly kernel: Kernel | BatchKernel;
  readonly takesNulls: boolean;
  readonly volatile: boolean;
  /** Takes what the kernel threw, and gives the message that DuckDB is to fail with. */
  readonly onError: (error: unknown) => string;
}

/** More than DuckDB's threads can be ahead of the one that fails. */
const REMEMBERED_CALLS = 16;
const REMEMBERED_BYTES = 8 << 20;

const functions = new Map<number, JsFunction>();
let lastId = 0;

/** A kernel that SQL runs by giving its id as the first argument of a function of the same result type. */
export class JsFunction {
  readonly id = ++lastId;
  private readonly lastCalls: { input: Batch; output: Vector; bytes: number }[] = [];
  private isReplaying = false;

  constructor(private readonly call: JsCall) {
    functions.set(this.id, this);
  }

  remove(): void {
    functions.delete(this.id);
  }

  /** From now on a volatile kernel is not run: its last calls get the same results again, and all others nulls. */
  replay(): void {
    this.isReplaying = this.call.volatile;
  }

  run(input: Batch): CallResult {
    const { call } = this;
    try {
      if (this.isReplaying) return { output: this.replayed(input) };
      const output = nativeVector(computed(call, input), call.type);
      if (call.volatile) this.remember(input, output);
      return { output };
    } catch (error) {
      return { failure: call.onError(error) };
    }
  }

  private remember(input: Batch, output: Vector): void {
    const { lastCalls } = this;
    lastCalls.push({ input, output, bytes: sizeOfBatch({ vectors: [...input.vectors, output] }) });
    const bytes = (): number => lastCalls.reduce((total, last) => total + last.bytes, 0);
    while (lastCalls.length > REMEMBERED_CALLS || (lastCalls.length > 1 && bytes() > REMEMBERED_BYTES))
      lastCalls.shift();
  }

  private replayed(input: Batch): Vector {
    const { argumentTypes } = this.call;
    const values = columnsOf(input, argumentTypes);
    const same = this.lastCalls.findLast(
      (last) => last.input.length === input.length && isDeepStrictEqual(columnsOf(last.input, argumentTypes), values),
    );
    return same?.output ?? this.resultOf(new Array(input.length).fill(null));
  }

  private resultOf(values: Values): Vector {
    return nativeVector(vectorOf(values, this.call.type), this.call.type);
  }
}

export const callFunction: CallFunction = ({ length, vectors: [ids, ...vectors] }) => {
  const called = functions.get((ids as FixedVector).data[0] as number);
  return called?.run({ length, vectors }) ?? { failure: 'The query has ended.' };
};

function computed({ kernel, argumentTypes, type, takesNulls }: JsCall, input: Batch): Vector {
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
