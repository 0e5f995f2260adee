import { isDeepStrictEqual } from 'node:util';
import type { Settings } from '../../../core/settings.ts';
import { type Batch, type FixedVector, sizeOfBatch, type Vector } from '../../../data/batch.ts';
import { vectorOf } from '../../../data/from-values.ts';
import { columnsOf, type Values } from '../../../data/to-values.ts';
import type { BatchKernel, Kernel, KernelOrigin } from '../../../functions/definition.ts';
import { nativeVector } from '../vectors/native-vectors.ts';
import type { CallFunction, CallResult } from '../wire/protocol.ts';
import { computed, type TypedKernel } from './kernels.ts';
import { PooledKernel } from './pooled-kernel.ts';

export const JS_FUNCTION_PREFIX = 'firesteel_js_';

export interface JsCall extends Omit<TypedKernel, 'kernel'> {
  /** A user's function may have yet to be loaded. */
  readonly kernel: Kernel | BatchKernel | Promise<Kernel>;
  readonly origin?: KernelOrigin | undefined;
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
  /** It must have settled before the SQL runs. */
  readonly loading: Promise<void> | undefined;
  private kernel: TypedKernel | undefined;
  private pooled: PooledKernel | undefined;
  private readonly lastCalls: { input: Batch; output: Vector; bytes: number }[] = [];
  private isReplaying = false;

  constructor(
    private readonly call: JsCall,
    settings: Settings,
  ) {
    const { kernel, origin } = call;
    const use = (loaded: TypedKernel['kernel']): void => {
      this.kernel = { ...call, kernel: loaded };
      this.pooled = origin && new PooledKernel(this.kernel, origin, settings);
    };
    if (kernel instanceof Promise) this.loading = kernel.then(use);
    else use(kernel);
    // A statement that never runs does not await it.
    this.loading?.catch(() => {});
    functions.set(this.id, this);
  }

  remove(): void {
    functions.delete(this.id);
  }

  /** From now on a volatile kernel is not run: its last calls get the same results again, and all others nulls. */
  replay(): void {
    this.isReplaying = this.call.volatile;
  }

  /** On this thread alone, for a caller that cannot wait. */
  run(input: Batch): CallResult {
    try {
      if (this.isReplaying) return { output: this.replayed(input) };
      return this.answer(input, computed(this.kernel!, input));
    } catch (error) {
      return { failure: this.call.onError(error) };
    }
  }

  async runOnPool(input: Batch): Promise<CallResult> {
    if (!this.pooled || this.isReplaying) return this.run(input);
    try {
      return this.answer(input, await this.pooled.run(input));
    } catch (error) {
      return { failure: this.call.onError(error) };
    }
  }

  private answer(input: Batch, results: Vector): CallResult {
    const output = nativeVector(results, this.call.type);
    if (this.call.volatile) this.remember(input, output);
    return { output };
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

const ENDED: CallResult = { failure: 'The query has ended.' };

const calledBy = ({ vectors: [ids] }: Batch): JsFunction | undefined =>
  functions.get((ids as FixedVector).data[0] as number);
const argumentsOf = ({ length, vectors }: Batch): Batch => ({ length, vectors: vectors.slice(1) });

export const callFunction: CallFunction = (input) => calledBy(input)?.run(argumentsOf(input)) ?? ENDED;

export const callOnPool = async (input: Batch): Promise<CallResult> =>
  calledBy(input)?.runOnPool(argumentsOf(input)) ?? ENDED;
