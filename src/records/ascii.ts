// The bytes that the tokenizers look for.

export const TAB = 9;
export const LF = 10;
export const CR = 13;
export const SPACE = 32;
export const QUOTE = 34;
export const APOSTROPHE = 39;
export const PLUS = 43;
export const COMMA = 44;
export const MINUS = 45;
export const POINT = 46;
export const SLASH = 47;
export const ZERO = 48;
export const COLON = 58;
export const UPPER_E = 69;
export const UPPER_T = 84;
export const UPPER_Z = 90;
export const OPEN_ARRAY = 91;
export const BACKSLASH = 92;
export const CLOSE_ARRAY = 93;
export const LOWER_E = 101;
export const LOWER_F = 102;
export const LOWER_N = 110;
export const LOWER_T = 116;
export const OPEN_OBJECT = 123;
export const CLOSE_OBJECT = 125;

export const TRUE: Uint8Array = Buffer.from('true');
export const FALSE: Uint8Array = Buffer.from('false');
export const NULL: Uint8Array = Buffer.from('null');

export const isDigit = (byte: number): boolean => byte >= ZERO && byte <= ZERO + 9;

/** Whether `mark` stands at a place in the bytes, before their `end`. */
export function hasAt(bytes: Uint8Array, at: number, end: number, mark: Uint8Array): boolean {
  if (at + mark.length > end) return false;
  for (let index = 0; index < mark.length; index++) if (bytes[at + index] !== mark[index]) return false;
  return true;
}
