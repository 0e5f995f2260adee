import { randomUUID } from 'node:crypto';
import type { Runtime } from '../api/runtime.ts';
import type { StreamOffset, StreamSource } from '../connector/stream-source.ts';
import { fieldTypes } from '../data/layout.ts';
import { allRows } from '../data/to-values.ts';
import type { EngineJob } from '../engines/engine.ts';
import { countPlan, type Plan, type StreamBatch } from '../plan/plan.ts';
import type { Bookmark, Checkpoint } from './checkpoint/checkpoint.ts';
import type { BatchReport, BatchTimer } from './progress.ts';
import type { Delivery, Sink } from './sinks.ts';

/** A query that has been checked, with its sources open. */
export interface Pipeline {
  readonly sources: readonly Readonly<{ description: string; source: StreamSource }>[];
  readonly sink: Sink;
  /** Whether the sink gets as many rows as the one source gives, so that they need not be counted. */
  readonly keepsRowCount: boolean;
  /** The query over the sources' current batches, and those batches. */
  plans(batch: StreamBatch, job: EngineJob): Promise<Readonly<{ query: Plan; inputs: readonly Plan[] }>>;
}

/**
 * Runs a stream one batch at a time. The checkpoint records a batch's input before the sink gets any of it, so a batch
 * that is cut short runs again with the same rows and the same id.
 */
export class MicroBatches {
  readonly queryId: string;
  readonly runId: string;
  /** The query of the latest batch. */
  lastPlan: Plan | undefined;
  #batchId: number;
  #plannedAt: number | undefined;
  /** Where the current batch starts, unless it has come from the checkpoint. */
  #startOffsets: readonly StreamOffset[] | undefined;

  constructor(
    private readonly runtime: Runtime,
    private readonly pipeline: Pipeline,
    private readonly checkpoint: Checkpoint | undefined,
  ) {
    this.queryId = checkpoint?.queryId ?? randomUUID();
    this.runId = checkpoint?.runId ?? randomUUID();
    this.#batchId = checkpoint?.saved?.batchId ?? 0;
    this.#plannedAt = checkpoint?.saved?.plannedAt;
  }

  /** Records where the stream stands. The first call takes the checkpoint. */
  async save(): Promise<void> {
    const positions = this.#sources.map((source) => source.position());
    const bookmark: Bookmark = { batchId: this.#batchId, plannedAt: this.#plannedAt, positions };
    await this.checkpoint?.save(bookmark);
  }

  /** Chooses the rows of the next batch, unless an earlier run has. False if there are none. */
  async plan(timer: BatchTimer, signal: AbortSignal): Promise<boolean> {
    if (this.#plannedAt !== undefined) return true;
    const before = this.#offsets;
    const advanced = await timer.time('latestOffset', () => this.#each(signal, (source, job) => source.advance(job)));
    if (advanced.includes(true)) [this.#plannedAt, this.#startOffsets] = [Date.now(), before];
    // A source may also move past commits that add no rows.
    if (JSON.stringify(this.#offsets) !== JSON.stringify(before)) await timer.time('walCommit', () => this.save());
    return this.#plannedAt !== undefined;
  }

  /** Writes the batch that has been planned, and records that. */
  async run(timer: BatchTimer, signal: AbortSignal): Promise<BatchReport> {
    const { runtime, pipeline } = this;
    const { sink } = pipeline;
    const [batchId, starts] = [this.#batchId, this.#startOffsets];
    const stream = { queryId: this.queryId, batchId };
    const { query, inputs } = await timer.time('getBatch', () =>
      runtime.run({ signal }, (_, job) => pipeline.plans(stream, job)),
    );
    this.lastPlan = query;
    const counts = pipeline.keepsRowCount && sink.isDurable ? undefined : await this.#count(inputs, signal);
    const delivery: Delivery = { rows: query, stream, plannedAt: this.#plannedAt!, isReplay: !starts, signal };
    const { rows = -1, skipped, ...metrics } = (await timer.time('addBatch', () => sink.write(delivery))) ?? {};

    for (const source of this.#sources) source.commit();
    [this.#batchId, this.#plannedAt] = [batchId + 1, undefined];
    await timer.time('commitOffsets', () => this.save());
    if (!runtime.isStopped) await this.#each(undefined, async (source, job) => source.cleanUp?.(job));
    return {
      batchId,
      sources: pipeline.sources.map(({ description, source }, index) => ({
        description,
        startOffset: starts?.[index] ?? null,
        endOffset: source.offset,
        numInputRows: counts?.[index] ?? rows,
      })),
      sink: { description: sink.description, numOutputRows: rows, metrics },
    };
  }

  get #sources(): StreamSource[] {
    return this.pipeline.sources.map(({ source }) => source);
  }

  get #offsets(): StreamOffset[] {
    return this.#sources.map(({ offset }) => offset);
  }

  #each<Result>(
    signal: AbortSignal | undefined,
    step: (source: StreamSource, job: EngineJob) => Promise<Result>,
  ): Promise<Result[]> {
    return this.runtime.run({ signal }, async (_, job) => {
      const results: Result[] = [];
      for (const source of this.#sources) results.push(await step(source, job));
      return results;
    });
  }

  #count(inputs: readonly Plan[], signal: AbortSignal): Promise<number[]> {
    return this.runtime.run({ signal }, async (engine, job) => {
      const counts: number[] = [];
      for (const input of inputs) {
        const { schema, batches } = await engine.execute(countPlan(input), job, true);
        counts.push(Number((await allRows(batches, fieldTypes(schema)))[0]![0]));
      }
      return counts;
    });
  }
}
