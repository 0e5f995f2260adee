// COPY in PostgreSQL's binary format: a header, then each row as a count and its values, each after its length.
import { once } from 'node:events';
import { type Batch, ByteWriter } from 'firesteel/connector';
import type * as Pg from 'pg';
import type { CellTable, RowScanner } from '../cells.ts';
import type { Encoder } from '../encoding.ts';
import { Wire } from '../wire.ts';
import type { PostgresConnection, ServerError } from './connection.ts';
import { putInt32, withNulls } from './encoders.ts';

/** The signature, no flags and no extension. */
const HEADER = Buffer.from('PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0', 'latin1');
const TRAILER = Buffer.from([0xff, 0xff]);
const [QUERY, COPY_DATA, ERROR, READY] = Buffer.from('QdEZ');
const MESSAGE_HEADER_BYTES = 5;
const CHUNK_BYTES = 1 << 17;

function serverError(fields: Buffer): ServerError {
  const entries = fields.toString().split('\0');
  const field = (key: string): string | undefined => entries.find((entry) => entry.startsWith(key))?.slice(1);
  return { severity: field('S')!, code: field('C')!, message: field('M')!, detail: field('D'), hint: field('H') };
}

/** Tells where the row ends. */
function scanRow(view: DataView, start: number, table: CellTable): number {
  const { starts, lengths, capacity } = table;
  let at = start + 2;
  for (let cell = table.rows++; cell < starts.length; cell += capacity) {
    const length = view.getInt32(at);
    starts[cell] = at += 4;
    lengths[cell] = length;
    if (length > 0) at += length;
  }
  return at;
}

/** The server sends each row as a message of its own, and the header with the first. */
function copyScanner(): RowScanner {
  let headerBytes = HEADER.length;
  return (wire, table) => {
    const { buffer, view, length } = wire.input;
    while (table.rows < table.capacity && wire.position + MESSAGE_HEADER_BYTES <= length) {
      const kind = buffer[wire.position];
      const start = wire.position + MESSAGE_HEADER_BYTES;
      const end = wire.position + 1 + view.getUint32(wire.position + 1);
      if (end > length) break;
      wire.position = end;
      if (kind === READY) return true;
      if (kind === ERROR) throw wire.connection.failure(serverError(buffer.subarray(start, end)));
      if (kind !== COPY_DATA) continue;
      const row = start + headerBytes;
      headerBytes = 0;
      const count = view.getInt16(row);
      if (count !== -1 && (count !== table.columns || scanRow(view, row, table) !== end))
        throw wire.connection.failure(new Error('a row of its reply is malformed'));
    }
    return false;
  };
}

export async function copyOut(
  connection: PostgresConnection,
  sql: string,
): Promise<{ wire: Wire; scanner: RowScanner }> {
  const statement = `COPY (${sql}) TO STDOUT (FORMAT binary)\0`;
  const message = new ByteWriter();
  message.byte(QUERY!);
  putInt32(message, 4 + Buffer.byteLength(statement));
  message.text(statement);
  const wire = new Wire(connection);
  wire.send(message.written());
  return { wire, scanner: copyScanner() };
}

async function* copyChunks(batches: AsyncIterable<Batch>, encoders: readonly Encoder[]): AsyncGenerator<Buffer> {
  const out = new ByteWriter(2 * CHUNK_BYTES);
  out.bytes(HEADER);
  for await (const { length, vectors } of batches) {
    const writers = encoders.map((encode, index) => withNulls(encode, vectors[index]!));
    const fill = (first: number): number => {
      let row = first;
      for (; row < length && out.length < CHUNK_BYTES; row++) {
        const at = out.advance(2);
        out.view.setInt16(at, writers.length);
        for (const write of writers) write(out, row);
      }
      return row;
    };
    for (let row = fill(0); out.length >= CHUNK_BYTES; row = fill(row)) {
      yield out.written();
      out.length = 0;
    }
  }
  out.bytes(TRAILER);
  yield out.written();
}

/** What `pg` hands to a query of one's own. */
interface CopyConnection extends Pg.Connection {
  /** It copies the chunk. */
  sendCopyFromChunk(chunk: Buffer): void;
  endCopyFrom(): void;
}

/** `target` is the table with its columns. */
export async function copyIn(
  connection: PostgresConnection,
  target: string,
  isFrozen: boolean,
  batches: AsyncIterable<Batch>,
  encoders: readonly Encoder[],
): Promise<void> {
  const protocol = connection.client.connection as CopyConnection;
  let onStart = (): void => {};
  const started = new Promise<void>((resolve) => {
    onStart = resolve;
  });
  const ended = new Promise<void>((resolve) => {
    connection.client.query({
      submit: () => protocol.query(`COPY ${target} FROM STDIN (FORMAT binary${isFrozen ? ', FREEZE' : ''})`),
      handleCopyInResponse: onStart,
      handleCommandComplete: () => {},
      handleReadyForQuery: () => resolve(),
      handleError: (error: unknown) => connection.close(connection.failure(error)),
    });
  });
  await connection.wait(() => started);
  for await (const chunk of copyChunks(batches, encoders))
    await connection.wait(async () => {
      if (connection.socket.writableLength > 8 * CHUNK_BYTES) await once(connection.socket, 'drain');
      protocol.sendCopyFromChunk(chunk);
    });
  await connection.wait(() => {
    protocol.endCopyFrom();
    return ended;
  });
}
