// The script of the thread that `helper.ts` starts.
import { parentPort, workerData } from 'node:worker_threads';
import { copyBytes } from '../../core/bytes.ts';
import type { Compressor } from './compressor.ts';
import { bytesIn, NO_RESULT, type Request, SETTLED, SLOT_BYTES, type Slots, WORKING } from './helper-protocol.ts';
import { type CompressorName, loadCompressor } from './index.ts';

const slots = workerData as Slots;
const compressors = new Map<CompressorName, Promise<Compressor>>();

/** Gives the length of the result. */
function attempt(compressor: Compressor, { operation, setting, slot, length }: Request): number {
  try {
    const result = (compressor.passing ?? compressor)[operation](bytesIn(slots, slot, length), setting!);
    copyBytes(result, bytesIn(slots, slot, SLOT_BYTES));
    return result.length;
  } catch {
    // The main thread does it again, and so gets the error itself.
    return NO_RESULT;
  }
}

parentPort!.on('message', async (request: Request) => {
  const { slot, ticket, compressor: name } = request;
  if (!compressors.has(name)) compressors.set(name, loadCompressor(name));
  const compressor = await compressors.get(name)!;
  if (Atomics.compareExchange(slots.states, slot, ticket, WORKING) !== ticket) return;
  slots.lengths[slot] = attempt(compressor, request);
  Atomics.store(slots.states, slot, SETTLED);
  Atomics.notify(slots.states, slot);
});
