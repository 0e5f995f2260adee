import { type FileHandle, open } from 'node:fs/promises';
import type { InputFile } from '../../connector/file-format.ts';
import { runTasks } from '../../core/tasks.ts';
import { neighbours, readRange } from '../binary/files.ts';
import type { Chunk, Footer, RowGroup } from './footer.ts';
import { CHUNK, COLUMN, FILE, MAGIC, ROW_GROUP } from './format.ts';
import { expandChunk, foreignCodecOf } from './pages.ts';
import { type Message, messageBytes } from './thrift.ts';

const REQUESTS_AT_ONCE = 4;
const LONGEST_REQUEST = 32 << 20;
const WRITE_BYTES = 1 << 20;

/** The part of a file that a query needs. */
export interface Extract {
  readonly rowGroups: readonly RowGroup[];
  /** Positions among the leaves of the schema, ascending. */
  readonly leaves: readonly number[];
}

/** Gives the position after the bytes. */
async function writeAt(handle: FileHandle, bytes: Uint8Array, position: number): Promise<number> {
  for (let done = 0; done < bytes.length; ) {
    done += (await handle.write(bytes, done, bytes.length - done, position + done)).bytesWritten;
  }
  return position + bytes.length;
}

async function writeAllAt(handle: FileHandle, chunks: Uint8Array[], position: number): Promise<number> {
  const length = chunks.reduce((sum, chunk) => sum + chunk.length, 0);
  const { bytesWritten } = await handle.writev(chunks, position);
  if (bytesWritten < length)
    await writeAt(handle, Buffer.concat(chunks).subarray(bytesWritten), position + bytesWritten);
  return position + length;
}

/** A file's last bytes: its metadata, the length of that, and the magic. */
function fileEnding(metadata: Message): Buffer {
  const bytes = messageBytes(metadata);
  const trailer = Buffer.from(`....${MAGIC}`);
  trailer.writeUInt32LE(bytes.length);
  return Buffer.concat([bytes, trailer]);
}

/** The indexes and Bloom filters of a chunk are not copied, so its metadata must not point to them. */
const withoutIndexes = (chunk: Chunk, metadata: Message): Message =>
  chunk.message.with({
    [CHUNK.metadata]: metadata.with({ [COLUMN.bloomOffset]: undefined, [COLUMN.bloomLength]: undefined }),
    [CHUNK.offsetIndex]: undefined,
    [CHUNK.offsetIndexLength]: undefined,
    [CHUNK.columnIndex]: undefined,
    [CHUNK.columnIndexLength]: undefined,
  });

/**
 * Writes a local Parquet file that has only these row groups, and data for only these leaves. Chunks keep their
 * offsets, with holes between them; those in a codec that DuckDB lacks are decompressed and added at the end.
 */
export async function writeExtract(
  file: InputFile,
  footer: Footer,
  extract: Extract,
  path: string,
  signal: AbortSignal,
): Promise<void> {
  const handle = await open(path, 'w');
  try {
    await writeAt(handle, Buffer.from(MAGIC), 0);
    let end = file.size;
    const wanted = extract.rowGroups.flatMap((group) => extract.leaves.map((leaf) => group.chunks[leaf]!));
    const moved = new Map<Chunk, Message>();
    for (const chunk of wanted) {
      const codec = foreignCodecOf(chunk);
      if (!codec) continue;
      signal.throwIfAborted();
      const expanded = await expandChunk(await readRange(file, chunk.start, chunk.end), chunk.metadata, codec, end);
      end = await writeAt(handle, expanded.bytes, end);
      moved.set(chunk, expanded.metadata);
    }
    const inPlace = wanted.filter((chunk) => !moved.has(chunk) && chunk.end > chunk.start);
    await runTasks(neighbours(inPlace, LONGEST_REQUEST), REQUESTS_AT_ONCE, signal, async (range, _, taskSignal) => {
      // A socket gives small chunks, and each write has to wake a thread.
      const gathered: Uint8Array[] = [];
      let [written, received] = [range.start, range.start];
      for await (const bytes of file.read(range)) {
        taskSignal.throwIfAborted();
        gathered.push(bytes);
        received += bytes.length;
        if (received - written >= WRITE_BYTES) written = await writeAllAt(handle, gathered.splice(0), written);
      }
      await writeAllAt(handle, gathered, written);
    });
    const rowGroups = extract.rowGroups.map(({ message, chunks }) =>
      message.with({
        [ROW_GROUP.columns]: chunks.map((chunk) => withoutIndexes(chunk, moved.get(chunk) ?? chunk.metadata)),
      }),
    );
    const rows = extract.rowGroups.reduce((sum, group) => sum + group.rows, 0);
    await writeAt(handle, fileEnding(footer.message.with({ [FILE.rowGroups]: rowGroups, [FILE.rows]: rows })), end);
  } finally {
    await handle.close();
  }
}
