import type { Job } from '../core/job.ts';
import type { Options } from '../core/options.ts';
import type { Plan } from '../plan/plan.ts';
import type { StructType } from '../types/data-types.ts';

/** Where a source stands, in a few fields, for the reports of progress. */
export type StreamOffset = Readonly<Record<string, string | number | boolean>>;

/** The input of a stream, as a series of batches. It has a current batch, which is empty until it advances. */
export interface StreamSource {
  readonly schema: StructType;
  /** The end of the current batch. */
  readonly offset: StreamOffset;
  /** JSON for the checkpoint. A source that is opened with it has the same current batch, and goes on from there. */
  position(): unknown;
  /** From now on, it gives no more than is there at this moment. */
  fixEnd(job: Job): Promise<void>;
  /** Makes the next batch the current one. False if there is nothing new. */
  advance(job: Job): Promise<boolean>;
  rows(job: Job): Promise<Plan>;
  /** Says that the current batch is in the sink, and empties it. */
  commit(): void;
  /** Removes what is no longer needed, once the checkpoint has recorded the commit. */
  cleanUp?(job: Job): Promise<void>;
}

/** Counts a batch's files against `maxFilesPerTrigger` and `maxBytesPerTrigger`. */
export class BatchLimits {
  readonly #maxFiles: number;
  readonly #maxBytes: number;

  constructor(options: Options, defaultFiles = Infinity) {
    this.#maxBytes = options.bytes('maxBytesPerTrigger', Infinity);
    if (this.#maxBytes === 0) throw options.invalid('maxBytesPerTrigger', 'at least 1');
    this.#maxFiles = options.integer('maxFilesPerTrigger', this.#maxBytes < Infinity ? Infinity : defaultFiles, 1);
  }

  /** Starts a batch. The function says whether one more file fits in it, as the first always does. */
  newBatch(): (size: number) => boolean {
    let [files, bytes] = [0, 0];
    return (size) => {
      [files, bytes] = [files + 1, bytes + size];
      return files === 1 || (files <= this.#maxFiles && bytes <= this.#maxBytes);
    };
  }
}
