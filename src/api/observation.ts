import { invalidArgument } from '../core/errors.ts';
import { objectsOfColumns } from '../data/js/export.ts';
import type { OpenRow } from './row-types.ts';
import type { Runtime } from './runtime.ts';

let lastNumber = 0;

/** Takes the aggregates of `DataFrame.observe` from the first action that computes them. */
export class Observation {
  #resolve: ((metrics: OpenRow) => void) | undefined;
  #metrics: Promise<OpenRow> | undefined;

  constructor(readonly name = `observation_${++lastNumber}`) {}

  /** The aggregates by name. It waits for an action on the observed frame. */
  get(): Promise<OpenRow> {
    return this.#metrics ?? Promise.reject(invalidArgument('This observation has not been given to observe().'));
  }

  /** @internal */
  attach({ observers }: Runtime): void {
    if (this.#metrics) throw invalidArgument('An observation can be given to observe() only once.');
    this.#metrics = new Promise((resolve) => {
      this.#resolve = resolve;
    });
    observers.set(this.name, ({ schema, values }, settings) => {
      observers.delete(this.name);
      this.#resolve?.(
        objectsOfColumns<OpenRow>(schema, settings)(
          values.map((value) => [value]),
          1,
        )[0]!,
      );
    });
  }
}
