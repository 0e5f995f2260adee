// A frame is the sizes of itself and of its JSON, the JSON, and then the typed arrays that the JSON refers to.
// Each starts at a multiple of eight bytes, so that the receiver can use them where they lie.

import type { Writable } from 'node:stream';

export const PREFIX_BYTES = 8;

const ARRAYS = [Uint8Array, Int8Array, Int16Array, Int32Array, BigInt64Array, Float32Array, Float64Array] as const;
/** The key of an array's place: its class, where it starts after the JSON, and its size. */
const PLACE = '$';
type Place = readonly [number, number, number];

const aligned = (size: number): number => Math.ceil(size / 8) * 8;

const PADDING = new Uint8Array(8);

export const encodeFrame = (message: unknown): Buffer => Buffer.concat(frameParts(message));

/** Sends a frame in one write. Its arrays are not copied, since new memory soon makes V8 collect its whole heap. */
export function writeFrame(output: Writable, message: unknown): void {
  output.cork();
  for (const part of frameParts(message)) output.write(part);
  output.uncork();
}

function frameParts(message: unknown): Uint8Array[] {
  const arrays: Uint8Array[] = [];
  let arrayBytes = 0;
  const withPlaces = (value: unknown): unknown => {
    if (!ArrayBuffer.isView(value)) return mapMembers(value, withPlaces);
    const place: Place = [ARRAYS.findIndex((Class) => value instanceof Class), arrayBytes, value.byteLength];
    const { buffer, byteOffset, byteLength } = value;
    arrays.push(new Uint8Array(buffer, byteOffset, byteLength));
    if (byteLength % 8 > 0) arrays.push(PADDING.subarray(byteLength % 8));
    arrayBytes += aligned(byteLength);
    return { [PLACE]: place };
  };
  const json = JSON.stringify(withPlaces(message));
  const jsonBytes = Buffer.byteLength(json);
  const head = Buffer.allocUnsafe(PREFIX_BYTES + aligned(jsonBytes));
  head.writeUInt32LE(head.length + arrayBytes, 0);
  head.writeUInt32LE(jsonBytes, 4);
  head.write(json, PREFIX_BYTES);
  return [head, ...arrays];
}

export function decodeFrame<Message>(frame: Buffer): Message {
  const jsonBytes = frame.readUInt32LE(4);
  const arraysAt = frame.byteOffset + PREFIX_BYTES + aligned(jsonBytes);
  const withArrays = (value: unknown): unknown => {
    const place = (value as { [PLACE]?: Place } | null)?.[PLACE];
    if (!place) return mapMembers(value, withArrays);
    const Class = ARRAYS[place[0]]!;
    return new Class(frame.buffer as ArrayBuffer, arraysAt + place[1], place[2] / Class.BYTES_PER_ELEMENT);
  };
  return withArrays(JSON.parse(frame.toString('utf8', PREFIX_BYTES, PREFIX_BYTES + jsonBytes))) as Message;
}

function mapMembers(value: unknown, convert: (member: unknown) => unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(convert);
  const converted: Record<string, unknown> = {};
  for (const key in value) converted[key] = convert((value as Record<string, unknown>)[key]);
  return converted;
}

/** Room for the frame that starts with this prefix, which is copied in. */
export function frameFor(prefix: Buffer): Buffer {
  const frame = Buffer.allocUnsafe(prefix.readUInt32LE(0));
  prefix.copy(frame);
  return frame;
}

/** Takes bytes as they come, cut anywhere, and gives each message as soon as it is whole. */
export function frameReader<Message>(onMessage: (message: Message) => void): (bytes: Buffer) => void {
  const prefix = Buffer.alloc(PREFIX_BYTES);
  let [filling, filled]: [Buffer, number] = [prefix, 0];
  return (bytes) => {
    // Most frames come whole and alone, and need no copy.
    if (filled === 0 && bytes.byteOffset === 0 && bytes.length > PREFIX_BYTES && bytes.readUInt32LE(0) === bytes.length)
      return onMessage(decodeFrame(bytes));
    for (let at = 0; at < bytes.length; ) {
      const copied = bytes.copy(filling, filled, at);
      at += copied;
      filled += copied;
      if (filled < filling.length) return;
      const full = filling;
      [filling, filled] = full === prefix ? [frameFor(prefix), PREFIX_BYTES] : [prefix, 0];
      if (full !== prefix) onMessage(decodeFrame(full));
    }
  };
}
