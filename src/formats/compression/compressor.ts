/** Compresses one whole block at a time. Failures are plain Errors: the caller knows the file. */
export interface Compressor {
  /** The result may share memory with `bytes`. */
  compress(bytes: Uint8Array, level?: number): Uint8Array;
  /** Fails, and does not allocate, where the result would be longer than `limit`. */
  decompress(bytes: Uint8Array, limit: number): Uint8Array;
}

export const tooLong = (limit: number): Error => new Error(`a compressed block expands to more than ${limit} bytes`);
