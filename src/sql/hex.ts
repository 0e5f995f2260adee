/** The bytes that hexadecimal digits spell, after a zero if their number is odd. Undefined for any other text. */
export function bytesOfHex(digits: string): Uint8Array | undefined {
  if (!/^[\da-f]*$/i.test(digits)) return undefined;
  return new Uint8Array(Buffer.from(digits.length % 2 === 0 ? digits : `0${digits}`, 'hex'));
}
