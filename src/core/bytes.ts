/** Node's Buffer, for a public signature: a project need not have Node's types. */
export type Bytes = typeof globalThis extends { Buffer: { isBuffer(value: unknown): value is infer B } }
  ? B
  : Uint8Array;

/** A view of the same bytes, not a copy. */
export const asBuffer = (bytes: ArrayBufferView): Bytes =>
  Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);

/** At least the first `length` bytes, if there are so many. */
export async function headOf(
  chunks: AsyncIterable<Uint8Array>,
  length: number,
): Promise<{ bytes: Bytes; isWhole: boolean }> {
  const taken: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of chunks) {
    taken.push(chunk);
    size += chunk.length;
    if (size > length) break;
  }
  return { bytes: taken.length === 1 ? asBuffer(taken[0]!) : Buffer.concat(taken), isWhole: size <= length };
}

/** Sixteen bytes in the usual groups of hexadecimal digits. */
export const uuidText = (bytes: Bytes): string =>
  bytes.toString('hex', 0, 16).replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
