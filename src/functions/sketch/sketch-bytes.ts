import { SparkError } from '../../types/errors.ts';

/** Reads a sketch. Whatever `read` finds wrong, or reads past the end, is the fault of the bytes. */
export function readSketch<Sketch>(
  bytes: Uint8Array,
  errorClass: string,
  what: string,
  read: (buffer: Buffer) => Sketch | undefined,
): Sketch {
  let sketch: Sketch | undefined;
  try {
    sketch = read(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
  } catch (error) {
    if (
      !(
        error instanceof Error &&
        'code' in error &&
        /^ERR_(OUT_OF_RANGE|BUFFER_OUT_OF_BOUNDS)$/.test(String(error.code))
      )
    )
      throw error;
  }
  if (sketch === undefined) throw new SparkError(errorClass, `These ${bytes.length} bytes are not ${what}.`);
  return sketch;
}
