import { CompressionType, getCompressionCodec, setCompressionCodec } from '@uwdata/flechette';
import type { Table } from '../connector/table.ts';
import { SparkError } from '../core/errors.ts';
import { type ArrowBytes, malformedArrow, messagesOf } from '../data/arrow/messages.ts';
import { ArrowDecoder, arrowEncoder } from '../data/arrow/streams.ts';
import type { Batch } from '../data/batch.ts';
import { selectVectors } from '../data/select.ts';
import { replayed, Spool, type SpooledBatch } from '../data/spool.ts';
import { loadCompressor } from '../formats/compression/index.ts';
import type { PartitionContext, PartitionMapper } from '../plan/plan.ts';
import type { StructType } from '../types/data-types.ts';
import { asNullable } from '../types/type-traits.ts';
import { PartitionTask, type Produced, requireRows } from './partition-rows.ts';
import type { Runtime } from './runtime.ts';
import { closeWhenUnreachable } from './streamed-data.ts';

/** Takes a whole IPC stream for each batch of a partition, and gives streams of its results. */
export type ArrowFunction = (
  batches: AsyncIterable<Uint8Array>,
  context: PartitionContext,
) => Produced<Uint8Array> | Promise<Produced<Uint8Array>>;

/** Flechette's codecs are the process's, so those that the program has set stay. */
async function loadCodecs(): Promise<void> {
  if (!getCompressionCodec(CompressionType.LZ4_FRAME)) {
    const { compressFrameSync, decompressFrameSync } = await import('lz4-napi');
    setCompressionCodec(CompressionType.LZ4_FRAME, {
      encode: (bytes) => compressFrameSync(Buffer.from(bytes)),
      decode: (bytes) => new Uint8Array(decompressFrameSync(Buffer.from(bytes))),
    });
  }
  if (!getCompressionCodec(CompressionType.ZSTD)) {
    const zstd = await loadCompressor('zstd');
    setCompressionCodec(CompressionType.ZSTD, { encode: (bytes) => zstd.compress(bytes), decode: zstd.decompress });
  }
}

async function* decoded(data: ArrowBytes, decoder: ArrowDecoder): AsyncGenerator<Batch> {
  for await (const message of messagesOf(data)) {
    if (message.isCompressed) await loadCodecs();
    yield* decoder.read(message);
  }
}

/** Reads all the rows now. They wait in a spool for as long as the table is reachable. */
export async function arrowTable(data: ArrowBytes, runtime: Runtime): Promise<Table> {
  const [decoder, spool] = [new ArrowDecoder(), new Spool()];
  const kept: SpooledBatch[] = [];
  const batches = decoded(data, decoder);
  closeWhenUnreachable(kept, batches, spool, runtime);
  for await (const batch of batches) kept.push(await spool.add(batch));
  if (!decoder.schema) throw malformedArrow('there are none');
  return {
    schema: decoder.schema,
    description: 'Arrow data',
    scan: async ({ columns }) => [
      (signal) => replayed(kept.map((load) => () => selectVectors(load(), columns)))(signal),
    ],
  };
}

export function arrowMapper(fn: ArrowFunction, wanted: StructType): PartitionMapper {
  return async function* (batches, schema, context) {
    const encode = arrowEncoder(schema);
    const task = new PartitionTask(batches, schema, (batch) => [encode(batch)], context);
    const decoder = new ArrowDecoder();
    const produced = await task.call(async () => requireRows('mapInArrow', await fn(task.rows, context)));
    const results = decoded(produced, decoder);
    try {
      for (let next = await task.call(() => results.next()); !next.done; next = await task.call(() => results.next()))
        yield fitted(next.value, decoder.schema!, wanted);
    } finally {
      await results.return(undefined);
      await task.close();
    }
  };
}

/** Columns are matched by name, and nothing is cast. */
function fitted(batch: Batch, given: StructType, wanted: StructType): Batch {
  const positions = wanted.fields.map(({ name, dataType }) =>
    given.fields.findIndex((field) => field.name === name && field.dataType.equals(asNullable(dataType))),
  );
  if (given.length === wanted.length && !positions.includes(-1)) return selectVectors(batch, positions);
  throw new SparkError(
    'ARROW_TYPE_MISMATCH',
    `The function given to mapInArrow gave ${given.sql()}, but the schema is ${wanted.sql()}.`,
  );
}
