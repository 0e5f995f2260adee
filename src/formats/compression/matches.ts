const HASH_BITS = 14;
const SHORTEST = 4;

/** Reports, in order and without overlap, the stretches that repeat earlier bytes. It takes the first that it finds. */
export function findMatches(
  bytes: Buffer,
  farthest: number,
  longest: number,
  report: (at: number, length: number, distance: number) => void,
): void {
  const lastSeen = new Int32Array(1 << HASH_BITS).fill(-farthest - 1);
  for (let at = 0; at + SHORTEST <= bytes.length; ) {
    const word = bytes.readInt32LE(at);
    const slot = Math.imul(word, 0x9e3779b1) >>> (32 - HASH_BITS);
    const earlier = lastSeen[slot]!;
    lastSeen[slot] = at;
    if (at - earlier > farthest || bytes.readInt32LE(earlier) !== word) {
      at++;
      continue;
    }
    const most = Math.min(longest, bytes.length - at);
    let length = SHORTEST;
    while (length < most && bytes[at + length] === bytes[earlier + length]) length++;
    report(at, length, at - earlier);
    at += length;
  }
}
