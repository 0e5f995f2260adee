import { SparkError } from '../../../core/errors.ts';
import { decodeArrow } from '../../../data/arrow/decode.ts';
import type { Batch } from '../../../data/batch.ts';
import { StructField, StructType } from '../../../types/data-types.ts';
import type { EngineJob } from '../../engine.ts';
import type { ExecutePlanResponse } from '../generated/connect_pb.ts';
import { literalType, literalValue } from '../protocol/literals.ts';
import { causeChain } from './failures.ts';

export function brokenResult(detail: string): SparkError {
  return new SparkError('INCOMPLETE_RESULT', `The cluster's result cannot be trusted: ${detail}.`);
}

/** Passes on the progress and the observed metrics that a response carries. */
export function report({ responseType, observedMetrics }: ExecutePlanResponse, job: EngineJob): void {
  if (responseType.case === 'executionProgress') {
    const { stages } = responseType.value;
    const tasks = stages.reduce((sum, stage) => sum + Number(stage.numTasks), 0);
    const done = stages.reduce((sum, stage) => sum + Number(stage.numCompletedTasks), 0);
    if (tasks > 0) job.progress({ fraction: done / tasks });
  }
  for (const { name, keys, values, errors, rootErrorIdx } of observedMetrics) {
    const [failure] = causeChain(errors, rootErrorIdx);
    if (failure) throw new SparkError(failure.sparkThrowable?.errorClass ?? 'OBSERVATION_FAILED', failure.message);
    if (values.length === 0) continue;
    const fields = values.map((value, index) => new StructField(keys[index] ?? `col${index + 1}`, literalType(value)));
    job.observed({ name, schema: new StructType(fields), values: values.map(literalValue) });
  }
}

/** The rows in a result's responses, checked against the counts and offsets that the server gives. */
export async function* batchesOf(
  responses: AsyncIterable<ExecutePlanResponse>,
  schema: StructType,
): AsyncGenerator<Batch> {
  let chunks: Uint8Array[] = [];
  let rows = 0;
  for await (const { responseType } of responses) {
    if (responseType.case !== 'arrowBatch') continue;
    const { data, rowCount, startOffset, chunkIndex = 0n, numChunksInBatch = 1n } = responseType.value;
    if (Number(chunkIndex) !== chunks.length) throw brokenResult(`chunk ${chunkIndex} of a batch came out of turn`);
    if (startOffset !== undefined && Number(startOffset) !== rows) {
      throw brokenResult(`a batch starts at row ${startOffset}, after ${rows} rows`);
    }
    chunks.push(data);
    if (chunks.length < numChunksInBatch) continue;
    const batches = decodeArrow(chunks.length === 1 ? data : Buffer.concat(chunks), schema, Number(rowCount));
    chunks = [];
    const decoded = batches.reduce((sum, batch) => sum + batch.length, 0);
    if (decoded !== Number(rowCount)) throw brokenResult(`a batch of ${rowCount} rows holds ${decoded}`);
    rows += decoded;
    yield* batches.filter((batch) => batch.length > 0);
  }
  if (chunks.length > 0) throw brokenResult('it ends inside a batch');
}
