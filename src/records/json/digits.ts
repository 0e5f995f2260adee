import { MINUS, POINT, ZERO } from '../ascii.ts';

/** Numbers are written four digits at a time. */
const GROUP = 10_000;

/** The most bytes that `writeShortNumber` touches. */
export const SHORT_NUMBER_ROOM = 16;

// For each number below `GROUP`: its four digits as a word, and how many of those are zeros at the start and at the end.
const WORDS = new Int32Array(GROUP);
const LEADING_ZEROS = new Uint8Array(GROUP);
const TRAILING_ZEROS = new Uint8Array(GROUP);

function fillTables(): void {
  for (let number = 0; number < GROUP; number++) {
    const earlier = number === 0 ? ZERO * 0x10101 : WORDS[(number / 10) | 0]! >>> 8;
    WORDS[number] = earlier | ((ZERO + (number % 10)) << 24);
    LEADING_ZEROS[number] = number < 10 ? 3 : number < 100 ? 2 : number < 1000 ? 1 : 0;
    TRAILING_ZEROS[number] = number % 1000 === 0 ? 3 : number % 100 === 0 ? 2 : number % 10 === 0 ? 1 : 0;
  }
}

function writeWhole(view: DataView, start: number, whole: number): number {
  if (whole < GROUP) {
    const zeros = LEADING_ZEROS[whole]!;
    view.setInt32(start, WORDS[whole]! >>> (zeros << 3), true);
    return start + 4 - zeros;
  }
  const end = writeWhole(view, start, (whole / GROUP) | 0);
  view.setInt32(end, WORDS[whole % GROUP]!, true);
  return end + 4;
}

/**
 * Writes a number as `String` would, if its digits fit an int and at most four are decimals. Gives where it ends, or -1
 * if they do not. With `hasPoint`, a whole number ends in `.0`.
 */
export function writeShortNumber(view: DataView, start: number, value: number, hasPoint: boolean): number {
  if (WORDS[0] === 0) fillTables();
  const size = Math.abs(value);
  const whole = size | 0;
  let fraction = 0;
  if (whole !== size) {
    const digits = (size * GROUP + 0.5) | 0;
    if (digits / GROUP !== size) return -1;
    fraction = digits % GROUP;
  } else if (whole === 0 && 1 / value < 0) return -1;
  if (value < 0) view.setUint8(start, MINUS);
  const end = writeWhole(view, value < 0 ? start + 1 : start, whole);
  if (fraction === 0 && !hasPoint) return end;
  view.setUint8(end, POINT);
  view.setInt32(end + 1, WORDS[fraction]!, true);
  return end + 5 - TRAILING_ZEROS[fraction]!;
}
