import { pool } from '../../../core/pool.ts';
import type { Settings } from '../../../core/settings.ts';
import type { Batch, Vector } from '../../../data/batch.ts';
import { concatVectors, sliceBatch } from '../../../data/select.ts';
import type { KernelOrigin } from '../../../functions/definition.ts';
import { type Recipe, recipeOf, runKernel } from './kernel-task.ts';
import { computed, type TypedKernel } from './kernels.ts';

/** Less work than this is done before another thread would have answered. */
const LEAST_SLICE_MICROS = 400;

/**
 * A kernel on all cores. DuckDB's bindings make one call at a time, whatever the number of its threads, so it is the
 * rows of each call that are divided: a slice for this thread, and one for each idle thread of the pool.
 */
export class PooledKernel {
  #recipe: Recipe | undefined;
  /** As last measured on this thread. */
  #microsPerRow = 0;
  #staysHere = false;

  constructor(
    private readonly kernel: TypedKernel,
    private readonly origin: KernelOrigin,
    private readonly settings: Settings,
  ) {}

  async run(args: Batch): Promise<Vector> {
    const micros = args.length * this.#microsPerRow;
    const wanted = Math.min(this.settings.cores, args.length, Math.floor(micros / LEAST_SLICE_MICROS));
    if (wanted < 2 || this.#staysHere) return this.#runHere(args);
    const count = Math.min(wanted, 1 + pool.idleThreads(runKernel, micros));
    const startOf = (slice: number): number => Math.floor((slice * args.length) / count);
    const [first, ...rest] = Array.from({ length: count }, (_, at) => sliceBatch(args, startOf(at), startOf(at + 1)));
    const sent = rest.map((slice) => this.#runThere(slice));
    const results = [this.#runHere(first!)];
    for (const [index, slice] of rest.entries()) results.push((await sent[index]) ?? this.#runHere(slice));
    return concatVectors(results);
  }

  #runHere(args: Batch): Vector {
    const [startedAt, cpuBefore] = [performance.now(), process.cpuUsage()];
    const result = computed(this.kernel, args);
    // The clock counts a wait for a busy core too, and the CPU time counts all threads.
    const { user, system } = process.cpuUsage(cpuBefore);
    this.#microsPerRow = Math.min(1000 * (performance.now() - startedAt), user + system) / args.length;
    return result;
  }

  /**
   * Gives nothing after any failure, and this thread then takes over. So an error is the kernel's own object, and a
   * module runs even if only the program's loader can read it.
   */
  async #runThere(args: Batch): Promise<Vector | undefined> {
    try {
      this.#recipe ??= recipeOf(this.kernel, this.origin, this.settings);
      return await pool.run(runKernel, { recipe: this.#recipe, args });
    } catch {
      this.#staysHere = true;
      return undefined;
    }
  }
}
