// These functions are also the source of threads, so they use nothing but their parameters and one another.

/** Gives the number of lines; one more than the capacity if they do not fit; or -1 if one is not plain. */
export type Fill = (cut: Cut, lines: Buffer) => number;

/**
 * The values of some plain lines. Column `c` starts at byte `8 * capacity * c` of `memory`, and holds:
 *
 * | kind | each value | null |
 * | --- | --- | --- |
 * | integer; boolean; date, as days | 32 bits | the least |
 * | long | 64 bits | the least |
 * | double | 64 bits | NaN |
 * | string | where it starts and ends, 32 bits each | a start of -1 |
 */
export interface Cut {
  readonly fill: Fill;
  capacity: number;
  memory: ArrayBuffer;
  /** For each column, 1 once it has had a null. */
  readonly hasNulls: Uint8Array;
  /** How many doubles had too many digits to be read quickly. */
  slowValues: number;
}

/** The digits of a range as one number, which is exact up to 15 of them. A point is passed over. */
function digitsIn(bytes: Buffer, start: number, end: number): number {
  let value = 0;
  for (let at = start; at < end; at++) if (bytes[at] !== 46) value = value * 10 + (bytes[at]! - 48);
  return value;
}

/** The days since 1970 of a date in the form 2024-02-29, or NaN. */
function daysAt(bytes: Buffer, at: number): number {
  if (at + 10 > bytes.length) return Number.NaN;
  for (let index = 0; index < 10; index++) {
    const byte = bytes[at + index]!;
    if (index === 4 || index === 7 ? byte !== 45 : byte < 48 || byte > 57) return Number.NaN;
  }
  const year = digitsIn(bytes, at, at + 4) | 0;
  const month = digitsIn(bytes, at + 5, at + 7) | 0;
  const day = digitsIn(bytes, at + 8, at + 10) | 0;
  const isLeap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  const monthDays = month === 2 ? (isLeap ? 29 : 28) : 30 + ((month + (month >> 3)) & 1);
  if (year < 1 || month < 1 || month > 12 || day < 1 || day > monthDays) return Number.NaN;
  // Years are counted from March, so that a leap day comes last.
  const years = month > 2 ? year : year - 1;
  const leapDays = (years >> 2) - ((years / 100) | 0) + ((years / 400) | 0);
  return 365 * years + leapDays + (((153 * ((month + 9) % 12) + 2) / 5) | 0) + day - 719_469;
}

/** Where a double's exponent ends, given where its other digits do. */
function exponentEnd(bytes: Buffer, at: number): number {
  if ((bytes[at]! | 32) !== 101) return at;
  const digits = bytes[at + 1] === 43 || bytes[at + 1] === 45 ? at + 2 : at + 1;
  let end = digits;
  while (end < digits + 2 && bytes[end]! >= 48 && bytes[end]! <= 57) end++;
  return end > digits ? end : at;
}

/** `source` is what `fillSource` gives. Undefined where the process forbids making code. */
export function compileFill(source: string): Fill | undefined {
  try {
    return new Function('digitsIn', 'daysAt', 'exponentEnd', source)(digitsIn, daysAt, exponentEnd) as Fill;
  } catch (error) {
    if (error instanceof EvalError) return undefined;
    throw error;
  }
}

export function newCut(fill: Fill, hasNulls: Uint8Array): Cut {
  return { fill, capacity: 0, memory: new ArrayBuffer(0), hasNulls, slowValues: 0 };
}

/** Fills `cut` with the values of whole lines, and gives their number, or -1 unless all are plain. */
export function cutLines(cut: Cut, lines: Buffer): number {
  // Every loop over bytes stops at a line feed.
  if (lines.at(-1) !== 10) return -1;
  for (;;) {
    const rows = cut.fill(cut, lines);
    if (rows <= cut.capacity) return rows;
    cut.capacity = Math.max(2 * cut.capacity, Math.ceil(lines.length / (lines.indexOf(10) + 8) / 0.7));
    cut.memory = new ArrayBuffer(8 * cut.capacity * cut.hasNulls.length);
  }
}

/** An expression that gives `{ compileFill, newCut, cutLines }`. */
export const cutterSource = (): string => `(() => {
${[digitsIn, daysAt, exponentEnd, compileFill, newCut, cutLines].join('\n')}
return { compileFill: ${compileFill.name}, newCut: ${newCut.name}, cutLines: ${cutLines.name} };
})()`;
