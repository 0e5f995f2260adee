// What the connectors share, and that is too slight for `firesteel/connector` to export.

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** The `code` of a Node system error, such as `ENOENT`. */
export const systemCodeOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException | undefined)?.code;

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  Object.prototype.toString.call(value) === '[object Object]';

/** The items of a text, between commas or another separator. */
export const splitList = (text = '', separator: string | RegExp = ','): string[] =>
  text.split(separator).flatMap((item) => item.trim() || []);

/** A view of the same bytes, not a copy. */
export const asBuffer = ({ buffer, byteOffset, length }: Uint8Array): Buffer => Buffer.from(buffer, byteOffset, length);

/** A reply's bytes. It stops once there are more than `limit`. */
export async function readUpTo(reply: AsyncIterable<Uint8Array>, limit: number): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of reply) {
    chunks.push(chunk);
    size += chunk.length;
    if (size > limit) break;
  }
  return Buffer.concat(chunks);
}
