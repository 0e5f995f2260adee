import { crc32 } from 'node:zlib';
import type { MessageInitShape } from '@bufbuild/protobuf';
import { SparkError } from '../../../core/errors.ts';
import type { AddArtifactsRequestSchema } from '../generated/connect_pb.ts';
import { type Caller, type Connection, RPC } from './connection.ts';

type Request = MessageInitShape<typeof AddArtifactsRequestSchema>;

const CHUNK_BYTES = 512 * 1024;

function* requestsOf(connection: Connection, name: string, content: Uint8Array): Generator<Request> {
  const { header } = connection;
  const count = Math.max(1, Math.ceil(content.length / CHUNK_BYTES));
  for (let index = 0; index < count; index++) {
    const data = content.subarray(index * CHUNK_BYTES, (index + 1) * CHUNK_BYTES);
    const chunk = { data, crc: BigInt(crc32(data)) };
    const first = { name, totalBytes: BigInt(content.length), numChunks: BigInt(count), initialChunk: chunk };
    if (count === 1) yield { ...header, payload: { case: 'batch', value: { artifacts: [{ name, data: chunk }] } } };
    else
      yield {
        ...header,
        payload: index === 0 ? { case: 'beginChunk', value: first } : { case: 'chunk', value: chunk },
      };
  }
}

/** Adds `cache/<hash>` or `files/<name>` to the session. Adding the same content again changes nothing. */
export async function addArtifact(
  connection: Connection,
  name: string,
  content: Uint8Array,
  caller: Caller,
): Promise<void> {
  const { artifacts } = await connection.retrying(caller, () =>
    connection.channel.upload(RPC.addArtifacts, requestsOf(connection, name, content), caller.signal),
  );
  if (artifacts[0]?.isCrcSuccessful) return;
  throw new SparkError('ARTIFACT_CORRUPTED', `The upload of ${name} reached the cluster damaged.`);
}
