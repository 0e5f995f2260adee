import type { StreamOffset } from '../connector/stream-source.ts';

export interface SourceProgress {
  /** The format and the path. */
  readonly description: string;
  readonly startOffset: StreamOffset | null;
  readonly endOffset: StreamOffset;
  readonly numInputRows: number;
}

export interface SinkProgress {
  readonly description: string;
  /** -1 if the sink does not count them. */
  readonly numOutputRows: number;
  /** What else the write reported, such as `indexed` and `rejected` for Elasticsearch. */
  readonly metrics: Readonly<Record<string, unknown>>;
}

/** The report of one batch, with Spark's field names. It is plain JSON, and its durations are milliseconds. */
export interface StreamingQueryProgress {
  readonly id: string;
  readonly runId: string;
  readonly name: string | null;
  /** When the batch began, in ISO's form. */
  readonly timestamp: string;
  readonly batchId: number;
  readonly batchDuration: number;
  readonly numInputRows: number;
  /** Over the time since the batch before began. */
  readonly inputRowsPerSecond: number;
  readonly processedRowsPerSecond: number;
  /** `latestOffset`, `walCommit`, `getBatch`, `addBatch`, `commitOffsets`, and `triggerExecution` for the whole. */
  readonly durationMs: Readonly<Record<string, number>>;
  readonly stateOperators: readonly never[];
  readonly sources: readonly SourceProgress[];
  readonly sink: SinkProgress;
}

export interface StreamingQueryStatus {
  readonly message: string;
  readonly isDataAvailable: boolean;
  readonly isTriggerActive: boolean;
}

/** What the running of a batch tells. */
export type BatchReport = Pick<StreamingQueryProgress, 'batchId' | 'sources' | 'sink'>;

/** Times the steps of one batch. */
export class BatchTimer {
  readonly startedAt = Date.now();
  readonly #durations: Record<string, number> = {};
  readonly #start = performance.now();

  get elapsedMillis(): number {
    return performance.now() - this.#start;
  }

  async time<Result>(step: string, work: () => Promise<Result>): Promise<Result> {
    const start = performance.now();
    const result = await work();
    this.#durations[step] = Math.round(performance.now() - start);
    return result;
  }

  progress(
    { id, runId, name }: Pick<StreamingQueryProgress, 'id' | 'runId' | 'name'>,
    report: BatchReport,
    previous: StreamingQueryProgress | undefined,
  ): StreamingQueryProgress {
    const { elapsedMillis, startedAt } = this;
    const numInputRows = report.sources.reduce((sum, source) => sum + source.numInputRows, 0);
    const perSecond = (millis: number): number => (millis > 0 ? (numInputRows * 1000) / millis : 0);
    return {
      id,
      runId,
      name,
      timestamp: new Date(startedAt).toISOString(),
      batchDuration: Math.round(elapsedMillis),
      numInputRows,
      inputRowsPerSecond: previous ? perSecond(startedAt - Date.parse(previous.timestamp)) : 0,
      processedRowsPerSecond: perSecond(elapsedMillis),
      durationMs: { ...this.#durations, triggerExecution: Math.round(elapsedMillis) },
      stateOperators: [],
      ...report,
    };
  }
}
