import type { CompressorName } from './index.ts';

// What the main thread and its helper share. Bytes are not transferred: once any buffer of a thread has been detached,
// V8 makes all its loops over typed arrays slower.

export const SLOTS = 64;
/** ORC's usual chunk, with room to grow if it does not compress. */
export const SLOT_BYTES = 320 * 1024;

// A slot's state is its task's ticket, from 1 up, until either thread takes the task by changing that.
export const WORKING = -1;
export const SETTLED = 0;
export const NO_RESULT = -1;

export interface Slots {
  readonly states: Int32Array;
  /** Of each result, or `NO_RESULT`. */
  readonly lengths: Int32Array;
  /** Each slot's input, and then its result. */
  readonly memory: SharedArrayBuffer;
}

export interface Task {
  readonly compressor: CompressorName;
  readonly operation: 'compress' | 'decompress';
  /** The level, or the limit. */
  readonly setting: number | undefined;
}

export interface Request extends Task {
  readonly slot: number;
  readonly ticket: number;
  readonly length: number;
}

export const bytesIn = ({ memory }: Slots, slot: number, length: number): Uint8Array =>
  new Uint8Array(memory, slot * SLOT_BYTES, length);
