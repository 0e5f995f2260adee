import { ByteReader } from '../../core/byte-reader.ts';
import { ByteWriter } from '../../core/byte-writer.ts';
import { asBuffer } from '../../core/bytes.ts';
import { type Compressor, tooLong } from './compressor.ts';
import { findMatches } from './matches.ts';

// LZO1X, which no package offers under a permissive licence. An instruction copies earlier output and is followed by
// up to three literals. What the instructions below 16 mean depends on how many literals came last.

const NEAR = 0x4000;
const FARTHEST = 0xbfff;
const END_MARK = Uint8Array.of(17, 0, 0);

/** A length field of zero goes on in the next bytes. */
function readLength(input: ByteReader, field: number, mask: number): number {
  if (field !== 0) return field;
  let length = mask;
  let byte = input.byte();
  for (; byte === 0; byte = input.byte()) length += 255;
  return length + byte;
}

function decompress(bytes: Uint8Array, limit: number): Uint8Array {
  const input = new ByteReader(bytes);
  const output = new ByteWriter(Math.min(limit, bytes.length * 4));
  const copyLiterals = (count: number): number => {
    if (output.length + count > limit) throw tooLong(limit);
    if (count > 0) output.bytes(input.bytes(count));
    return count;
  };
  let literals = (bytes[0] ?? 0) > 17 ? copyLiterals(input.byte() - 17) : 0;
  for (;;) {
    const code = input.byte();
    if (code < 16 && literals === 0) {
      literals = copyLiterals(readLength(input, code, 15) + 3);
      continue;
    }
    let length: number;
    let distance: number;
    let trailer = code;
    if (code < 16) {
      length = literals > 3 ? 3 : 2;
      distance = (input.byte() << 2) + (code >> 2) + (literals > 3 ? 2049 : 1);
    } else if (code >= 64) {
      length = (code >> 5) + 1;
      distance = (input.byte() << 3) + ((code >> 2) & 7) + 1;
    } else {
      const mask = code < 32 ? 7 : 31;
      length = readLength(input, code & mask, mask) + 2;
      trailer = input.byte() | (input.byte() << 8);
      distance = (trailer >> 2) + (code < 32 ? NEAR + ((code & 8) << 11) : 1);
      if (code < 32 && distance === NEAR) return output.written();
    }
    if (distance > output.length) throw new Error('an LZO match points before its block');
    if (output.length + length > limit) throw tooLong(limit);
    const start = output.advance(length);
    const { buffer } = output;
    for (let at = start; at < start + length; at++) buffer[at] = buffer[at - distance]!;
    literals = copyLiterals(trailer & 3);
  }
}

function writeLength(output: ByteWriter, code: number, length: number, mask: number): void {
  output.byte(length <= mask ? code | length : code);
  if (length <= mask) return;
  let rest = length - mask;
  for (; rest > 255; rest -= 255) output.byte(0);
  output.byte(rest);
}

function writeLiterals(output: ByteWriter, literals: Uint8Array): void {
  const count = literals.length;
  if (count === 0) return;
  if (count > 3) writeLength(output, 0, count - 3, 15);
  else if (output.length === 0) output.byte(count + 17);
  else output.buffer[output.length - 2]! |= count;
  output.bytes(literals);
}

function writeMatch(output: ByteWriter, length: number, distance: number): void {
  if (length <= 8 && distance <= 2048) {
    output.byte(((length - 1) << 5) | (((distance - 1) & 7) << 2));
    output.byte((distance - 1) >> 3);
    return;
  }
  const offset = distance <= NEAR ? distance - 1 : distance - NEAR;
  if (distance <= NEAR) writeLength(output, 32, length - 2, 31);
  else writeLength(output, 16 | ((offset >> 11) & 8), length - 2, 7);
  output.byte((offset << 2) & 0xff);
  output.byte((offset >> 6) & 0xff);
}

function compress(bytes: Uint8Array): Uint8Array {
  const input = asBuffer(bytes);
  const output = new ByteWriter(input.length);
  let pending = 0;
  findMatches(input, FARTHEST, input.length, (at, length, distance) => {
    writeLiterals(output, input.subarray(pending, at));
    writeMatch(output, length, distance);
    pending = at + length;
  });
  writeLiterals(output, input.subarray(pending));
  output.bytes(END_MARK);
  return output.written();
}

export const lzo: Compressor = { compress, decompress };
