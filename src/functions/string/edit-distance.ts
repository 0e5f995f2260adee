import { codePoints } from './common.ts';

const WORD_BITS = 32;

/** For each UTF-16 unit, the places at which the shorter text has it. It is all zeros between calls. */
let places: Int32Array | undefined;

/** Myers's algorithm, which holds the differences along a column of the table as the bits of two words. */
function inOneWord(short: string, long: string): number {
  places ??= new Int32Array(0x10000);
  for (let at = 0; at < short.length; at++) places[short.charCodeAt(at)]! |= 1 << at;
  const last = short.length - 1;
  let [rises, falls, distance] = [-1, 0, short.length];
  for (let at = 0; at < long.length; at++) {
    const equal = places[long.charCodeAt(at)]!;
    const keepsDiagonal = (((equal & rises) + rises) ^ rises) | equal | falls;
    const risesAcross = falls | ~(keepsDiagonal | rises);
    const fallsAcross = rises & keepsDiagonal;
    distance += ((risesAcross >>> last) & 1) - ((fallsAcross >>> last) & 1);
    const shifted = (risesAcross << 1) | 1;
    rises = (fallsAcross << 1) | ~(keepsDiagonal | shifted);
    falls = shifted & keepsDiagonal;
  }
  for (let at = 0; at < short.length; at++) places[short.charCodeAt(at)] = 0;
  return distance;
}

function byTable(left: Int32Array, right: Int32Array): number {
  const costs = new Int32Array(right.length + 1).map((_, column) => column);
  for (let row = 1; row <= left.length; row++) {
    let diagonal = costs[0]!;
    costs[0] = row;
    for (let column = 1; column <= right.length; column++) {
      const replaced = diagonal + (left[row - 1] === right[column - 1] ? 0 : 1);
      diagonal = costs[column]!;
      costs[column] = Math.min(replaced, diagonal + 1, costs[column - 1]! + 1);
    }
  }
  return costs[right.length]!;
}

function numbered(characters: ArrayLike<string>): Int32Array {
  const points = new Int32Array(characters.length);
  for (let at = 0; at < points.length; at++) points[at] = characters[at]!.codePointAt(0)!;
  return points;
}

/** The Levenshtein distance, in code points. */
export function editDistance(left: string, right: string): number {
  if (left.length > right.length) return editDistance(right, left);
  const [short, long] = [codePoints(left), codePoints(right)];
  if (short.length === 0) return long.length;
  const fits = typeof short === 'string' && typeof long === 'string' && short.length <= WORD_BITS;
  return fits ? inOneWord(short, long) : byTable(numbered(short), numbered(long));
}
