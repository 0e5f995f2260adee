// The execution of a prepared statement, whose values travel in binary form. A packet has three bytes of length and
// one of sequence. One that is full goes on in the next.
import { ByteWriter } from 'firesteel/connector';
import type { CellTable, RowScanner } from '../cells.ts';
import { Wire } from '../wire.ts';
import type { MysqlConnection, ServerError } from './connection.ts';

/** The protocol's codes for the types of columns and parameters. */
export const TYPE = {
  tiny: 1,
  short: 2,
  long: 3,
  float: 4,
  double: 5,
  null: 6,
  timestamp: 7,
  longLong: 8,
  int24: 9,
  date: 10,
  time: 11,
  datetime: 12,
  year: 13,
  bit: 16,
  json: 245,
  decimal: 246,
  blob: 252,
  varString: 253,
  string: 254,
  geometry: 255,
} as const;

/** Values of other types come after their length. */
const WIDTHS: Readonly<Record<number, number>> = {
  [TYPE.tiny]: 1,
  [TYPE.short]: 2,
  [TYPE.year]: 2,
  [TYPE.long]: 4,
  [TYPE.int24]: 4,
  [TYPE.float]: 4,
  [TYPE.longLong]: 8,
  [TYPE.double]: 8,
};

const HEADER_BYTES = 4;
const FULL_PACKET = 0xff_ffff;
const [EXECUTE, END, ERROR] = [0x17, 0xfe, 0xff];

const lengthAt = (view: DataView, at: number): number => view.getInt32(at, true) & FULL_PACKET;

/** Steps over the next packet if it has arrived, and tells where its payload starts. Otherwise it gives -1. */
function nextPacket(wire: Wire): number {
  const { input, position } = wire;
  if (position + HEADER_BYTES > input.length) return -1;
  const length = lengthAt(input.view, position);
  if (length === FULL_PACKET) return joinPackets(wire);
  if (position + HEADER_BYTES + length > input.length) return -1;
  wire.position += HEADER_BYTES + length;
  return position + HEADER_BYTES;
}

/** Moves the parts of a long payload together, so that it ends where the last part does. */
function joinPackets(wire: Wire): number {
  const { buffer, view, length } = wire.input;
  const parts: number[] = [];
  let end = wire.position;
  for (let size = FULL_PACKET; size === FULL_PACKET; end += HEADER_BYTES + size) {
    if (end + HEADER_BYTES > length) return -1;
    size = lengthAt(view, end);
    parts.push(end + HEADER_BYTES);
  }
  if (end > length) return -1;
  wire.position = end;
  let start = parts.pop()!;
  for (const part of parts.reverse()) {
    start -= FULL_PACKET;
    buffer.copyWithin(start, part, part + FULL_PACKET);
  }
  return start;
}

function checkReply({ input: { buffer }, position, connection }: Wire, start: number): void {
  if (buffer[start] !== ERROR) return;
  const error: ServerError = {
    errno: buffer.readUInt16LE(start + 1),
    sqlState: buffer.toString('latin1', start + 4, start + 9),
    sqlMessage: buffer.toString('utf8', start + 9, position),
  };
  throw connection.failure(error);
}

async function reply(wire: Wire): Promise<Buffer> {
  let start = nextPacket(wire);
  for (; start < 0; start = nextPacket(wire)) await wire.more();
  checkReply(wire, start);
  return wire.input.buffer.subarray(start, wire.position);
}

/** A row has a byte of zero, a bitmap of nulls from its third bit on, and the other values. It tells where the row ends. */
function scanRow({ buffer, view }: ByteWriter, start: number, widths: Uint8Array, table: CellTable): number {
  const { starts, lengths, capacity } = table;
  let at = start + 1 + ((widths.length + 9) >> 3);
  for (let column = 0, cell = table.rows++; column < widths.length; column++, cell += capacity) {
    if ((buffer[start + 1 + ((column + 2) >> 3)]! >> ((column + 2) & 7)) & 1) {
      lengths[cell] = -1;
      continue;
    }
    let length = widths[column]!;
    if (length === 0) {
      length = buffer[at++]!;
      if (length > 0xfb) {
        const size = length === 0xfc ? 2 : length === 0xfd ? 3 : 8;
        length = size === 8 ? view.getUint32(at, true) : buffer.readUIntLE(at, size);
        at += size;
      }
    }
    starts[cell] = at;
    lengths[cell] = length;
    at += length;
  }
  return at;
}

function rowScanner(types: readonly number[]): RowScanner {
  const widths = Uint8Array.from(types, (type) => WIDTHS[type] ?? 0);
  return (wire, table) => {
    while (table.rows < table.capacity) {
      const start = nextPacket(wire);
      if (start < 0) break;
      if (wire.input.buffer[start] === END) return true;
      checkReply(wire, start);
      if (scanRow(wire.input, start, widths, table) !== wire.position)
        throw wire.connection.failure(new Error('a row of its reply is malformed'));
    }
    return false;
  };
}

/** Starts the command that runs a statement. Its parameters, if it has any, follow. */
export function startExecution(out: ByteWriter, statement: number): void {
  out.length = 0;
  const at = out.advance(10);
  out.buffer.set([EXECUTE, 0, 0, 0, 0, 0, 1, 0, 0, 0], at);
  out.view.setUint32(at + 1, statement, true);
}

function send(wire: Wire, payload: Buffer): void {
  for (let at = 0, sequence = 0; at <= payload.length; at += FULL_PACKET, sequence++) {
    const part = payload.subarray(at, at + FULL_PACKET);
    wire.send(Buffer.concat([Buffer.of(part.length, part.length >> 8, part.length >> 16, sequence), part]));
  }
}

/** Runs a command that gives no rows. The payload may be changed as soon as this returns. */
export async function execute(connection: MysqlConnection, payload: Buffer): Promise<void> {
  const wire = new Wire(connection);
  send(wire, payload);
  await reply(wire).finally(() => wire.release());
}

/** The rows come after a count of the columns, a packet for each, and an end mark. */
export async function startQuery(
  connection: MysqlConnection,
  sql: string,
): Promise<{ wire: Wire; scanner: RowScanner }> {
  const command = new ByteWriter();
  startExecution(command, await connection.prepare(sql));
  const wire = new Wire(connection);
  send(wire, command.written());
  await reply(wire);
  const types: number[] = [];
  // A definition ends with the type, two bytes of flags, the scale and two of padding.
  for (let packet = await reply(wire); packet[0] !== END; packet = await reply(wire)) types.push(packet.at(-6)!);
  return { wire, scanner: rowScanner(types) };
}

/** A length, as the protocol writes one before a text. */
export function writeLength(out: ByteWriter, length: number): void {
  if (length < 0xfb) {
    out.byte(length);
    return;
  }
  out.byte(0xfe);
  const at = out.advance(8);
  out.view.setBigUint64(at, BigInt(length), true);
}
