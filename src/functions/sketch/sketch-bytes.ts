import { asBuffer } from '../../core/bytes.ts';
import { SparkError, systemCodeOf } from '../../core/errors.ts';

const PAST_THE_END: ReadonlySet<unknown> = new Set(['ERR_OUT_OF_RANGE', 'ERR_BUFFER_OUT_OF_BOUNDS']);

/** Reads a sketch. Whatever `read` finds wrong, or reads past the end, is the fault of the bytes. */
export function readSketch<Sketch>(
  bytes: Uint8Array,
  errorClass: string,
  what: string,
  read: (buffer: Buffer) => Sketch | undefined,
): Sketch {
  let sketch: Sketch | undefined;
  try {
    sketch = read(asBuffer(bytes));
  } catch (error) {
    if (!PAST_THE_END.has(systemCodeOf(error))) throw error;
  }
  if (sketch === undefined) throw new SparkError(errorClass, `These ${bytes.length} bytes are not ${what}.`);
  return sketch;
}
