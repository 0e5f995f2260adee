import { randomBytes } from 'node:crypto';
import { Misfit } from '../../src/types/js-import.ts';

const MAX_ID_BYTES = 512;

/** One bad id would make the server refuse the whole request. */
export function checkedId(id: string): string {
  if (id === '') throw new Misfit('an id cannot be empty');
  if (id.length * 3 > MAX_ID_BYTES && Buffer.byteLength(id) > MAX_ID_BYTES)
    throw new Misfit(`an id cannot be longer than ${MAX_ID_BYTES} bytes`);
  if (!id.isWellFormed()) throw new Misfit('an id cannot hold broken Unicode');
  return id;
}

/** Ids that no other writer makes. They are base64 with a shared prefix, which Lucene stores and finds fastest. */
export function idGenerator(): () => string {
  const prefix = randomBytes(12).toString('base64url');
  let [count, stem] = [0, ''];
  const endings = Array.from({ length: 36 * 36 }, (_, n) => n.toString(36).padStart(2, '0'));
  return () => {
    const ending = count % endings.length;
    if (ending === 0) stem = prefix + (count / endings.length).toString(36).padStart(6, '0');
    count++;
    return stem + endings[ending];
  };
}
