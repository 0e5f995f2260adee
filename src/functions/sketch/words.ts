// Unsigned 64-bit words, as bigints.

export const wrap = (value: bigint): bigint => BigInt.asUintN(64, value);
export const rotate = (value: bigint, bits: bigint): bigint => wrap(value << bits) | (value >> (64n - bits));
