import { availableParallelism } from 'node:os';
import { Helper } from './helper.ts';
import { SLOT_BYTES, type Task } from './helper-protocol.ts';
import { type Compressor, type CompressorName, loadCompressor } from './index.ts';

/** Less work than this would be over before a thread had started. */
const WORTHWHILE_BYTES = 4 * 2 ** 20;
/** A smaller task costs more to send than to do. */
const SMALLEST_TASK_BYTES = 4 * 1024;

/** Gives a task's result, or throws its error. Call it once, and copy the result before another task is begun or asked for. */
export type Outcome = () => Uint8Array;

/** Begins work whose result is needed a little later. The bytes must not change until then. */
export interface HelpedCompressor extends Compressor {
  compressSoon(bytes: Uint8Array, level: number | undefined): Outcome;
  decompressSoon(bytes: Uint8Array, limit: number): Outcome;
}

/**
 * A second thread does what it can get to, and the caller does the rest when it asks for the outcome. So the results
 * are the same if the thread is busy, or cannot start, as in a user's bundle.
 */
export async function loadHelpedCompressor(name: CompressorName): Promise<HelpedCompressor> {
  const compressor = await loadCompressor(name);
  const begin = (operation: Task['operation'], bytes: Uint8Array, setting: number | undefined): Outcome => {
    // A result that does not fit a slot is made here instead.
    const task = {
      compressor: name,
      operation,
      setting: operation === 'compress' ? setting : Math.min(setting!, SLOT_BYTES),
    };
    const suits = bytes.length >= SMALLEST_TASK_BYTES && bytes.length <= SLOT_BYTES;
    const fromHelper = suits ? helperFor(bytes)?.offer(task, bytes) : undefined;
    return () => fromHelper?.() ?? (compressor.passing ?? compressor)[operation](bytes, setting!);
  };
  return {
    ...compressor,
    compressSoon: (bytes, level) => begin('compress', bytes, level),
    decompressSoon: (bytes, limit) => begin('decompress', bytes, limit),
  };
}

let helper: Helper | undefined;
let bytesWithoutHelper = 0;

function helperFor(bytes: Uint8Array): Helper | undefined {
  if (helper?.state === 'running') return helper;
  bytesWithoutHelper += bytes.length;
  if (bytesWithoutHelper < WORTHWHILE_BYTES || helper?.state === 'failed' || availableParallelism() < 2)
    return undefined;
  bytesWithoutHelper = 0;
  helper = new Helper();
  return helper;
}
