// The framing of Arrow IPC, so that a stream is decoded a message at a time. Flechette takes only whole streams.

import { asBuffer } from '../../core/bytes.ts';
import { invalidArgument, SparkError } from '../../core/errors.ts';
import { describeValue } from '../js/import.ts';
import { totalLength } from '../select.ts';

/** IPC bytes, whole or in pieces that are cut anywhere. */
export type ArrowBytes = Uint8Array | ArrayBuffer | Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

export interface Message {
  readonly kind: 'schema' | 'dictionary' | 'rows';
  /** With its framing, in aligned memory of its own. */
  readonly bytes: Uint8Array;
  readonly isCompressed: boolean;
  /** A delta adds to the dictionary of its id, and any other replaces it. */
  readonly dictionary?: Readonly<{ id: bigint; isDelta: boolean }>;
}

type Pieces = Iterator<unknown> | AsyncIterator<unknown>;

const KINDS = [undefined, 'schema', 'dictionary', 'rows'] as const;
/** The numbers of fields in Arrow's Message.fbs and Schema.fbs. */
const MESSAGE = { kind: 1, header: 2, bodyLength: 3, metadata: 4 };
const DICTIONARY = { id: 0, rows: 1, isDelta: 2 };
const ROWS = { nodes: 1, buffers: 2, compression: 3, variadicCounts: 4 };
const SCHEMA = { fields: 1, metadata: 2 };
const FIELD = { children: 5, metadata: 6 };

const FILE_MAGIC = 'ARROW1';
const CONTINUATION = -1;
const MAX_FIELDS = 200_000;
const MAX_METADATA_BYTES = 128 << 20;
const MAX_BODY_BYTES = 2 ** 31 - MAX_METADATA_BYTES;
export const END_OF_STREAM = Uint8Array.of(255, 255, 255, 255, 0, 0, 0, 0);

export const malformedArrow = (why: string, cause?: unknown): SparkError =>
  new SparkError('MALFORMED_ARROW_DATA', `The bytes cannot be read as Arrow IPC: ${why}.`, { cause });

const notBytes = (value: unknown): SparkError =>
  invalidArgument(
    `Expected the bytes of Arrow IPC, but got ${describeValue(value)}.`,
    "Pass a table through its library's tableToIPC first.",
  );

class Input {
  #rest: Buffer = Buffer.alloc(0);

  constructor(private readonly source: Pieces) {}

  async isOver(): Promise<boolean> {
    while (this.#rest.length === 0) {
      const { done, value } = await this.source.next();
      if (done) return true;
      if (!(value instanceof Uint8Array)) throw notBytes(value);
      this.#rest = asBuffer(value);
    }
    return false;
  }

  /** `before` and then the next bytes, as one copy. Nothing is set aside for bytes that never come. */
  async take(count: number, before: readonly Buffer[] = []): Promise<Buffer> {
    const parts = [...before];
    for (let left = count; left > 0; left -= parts.at(-1)!.length) {
      if (await this.isOver()) throw malformedArrow('they end in the middle of a message');
      parts.push(this.#rest.subarray(0, left));
      this.#rest = this.#rest.subarray(parts.at(-1)!.length);
    }
    const all = Buffer.allocUnsafeSlow(totalLength(parts));
    parts.reduce((at, part) => at + part.copy(all, at), 0);
    return all;
  }
}

/** A table of FlatBuffers. A field that is left out has its default, which is 0 for all of those read here. */
class FlatTable {
  constructor(
    private readonly bytes: Buffer,
    private readonly start: number,
  ) {}

  byte(field: number): number {
    return this.#read(field, (at) => this.bytes.readUInt8(at)) ?? 0;
  }

  long(field: number): bigint {
    return this.#read(field, (at) => this.bytes.readBigInt64LE(at)) ?? 0n;
  }

  table(field: number): FlatTable | undefined {
    return this.#read(field, (at) => new FlatTable(this.bytes, at + this.bytes.readUInt32LE(at)));
  }

  /** The length of a vector, which must fit in the message. */
  count(field: number): number {
    const count = this.#read(field, (at) => this.bytes.readUInt32LE(at + this.bytes.readUInt32LE(at))) ?? 0;
    if (4 * count > this.bytes.length) throw new RangeError('a list is longer than its message');
    return count;
  }

  tables(field: number): FlatTable[] {
    const { bytes } = this;
    const first = this.#read(field, (at) => at + bytes.readUInt32LE(at) + 4) ?? 0;
    const tableAt = (at: number): FlatTable => new FlatTable(bytes, at + bytes.readUInt32LE(at));
    return Array.from({ length: this.count(field) }, (_, index) => tableAt(first + 4 * index));
  }

  #read<Value>(field: number, read: (at: number) => Value): Value | undefined {
    const { bytes, start } = this;
    const [layout, slot] = [start - bytes.readInt32LE(start), 4 + 2 * field];
    const offset = slot < bytes.readUInt16LE(layout) ? bytes.readUInt16LE(layout + slot) : 0;
    return offset === 0 ? undefined : read(start + offset);
  }
}

/** Flechette sets memory aside for a list by its stated length, so each is held to the message's size first. */
function checkLists(root: FlatTable, schema: FlatTable | undefined, rows: FlatTable | undefined): void {
  root.count(MESSAGE.metadata);
  for (const list of [ROWS.nodes, ROWS.buffers, ROWS.variadicCounts]) rows?.count(list);
  schema?.count(SCHEMA.metadata);
  const fields = schema?.tables(SCHEMA.fields) ?? [];
  for (const field of fields) {
    field.count(FIELD.metadata);
    for (const child of field.tables(FIELD.children)) fields.push(child);
    if (fields.length > MAX_FIELDS) throw malformedArrow(`the schema has more than ${MAX_FIELDS} fields`);
  }
}

function headerOf(metadata: Buffer): Omit<Message, 'bytes'> & { bodyBytes: number } {
  try {
    const root = new FlatTable(metadata, metadata.readUInt32LE(0));
    const [kind, header] = [KINDS[root.byte(MESSAGE.kind)], root.table(MESSAGE.header)];
    const bodyBytes = Number(root.long(MESSAGE.bodyLength));
    if (!kind || !header) throw malformedArrow('a message is no schema, dictionary or record batch');
    if (bodyBytes < 0 || bodyBytes > MAX_BODY_BYTES)
      throw malformedArrow(`a batch has ${bodyBytes} bytes, and the limit is ${MAX_BODY_BYTES}`);
    const rows = kind === 'dictionary' ? header.table(DICTIONARY.rows) : kind === 'rows' ? header : undefined;
    checkLists(root, kind === 'schema' ? header : undefined, rows);
    const common = { kind, bodyBytes, isCompressed: rows?.table(ROWS.compression) !== undefined };
    if (kind !== 'dictionary') return common;
    return { ...common, dictionary: { id: header.long(DICTIONARY.id), isDelta: header.byte(DICTIONARY.isDelta) > 0 } };
  } catch (error) {
    throw error instanceof SparkError ? error : malformedArrow("a message's header is damaged", error);
  }
}

function piecesOf(data: ArrowBytes): Pieces {
  if (data instanceof ArrayBuffer) return [new Uint8Array(data)].values();
  if (data instanceof Uint8Array) return [data].values();
  if (typeof data !== 'object' || data === null) throw notBytes(data);
  if (Symbol.asyncIterator in data) return data[Symbol.asyncIterator]();
  if (Symbol.iterator in data) return data[Symbol.iterator]();
  throw notBytes(data);
}

/** The messages of a file, or of one stream after another. */
export async function* messagesOf(data: ArrowBytes): AsyncGenerator<Message> {
  const pieces = piecesOf(data);
  const input = new Input(pieces);
  let isFile = false;
  try {
    while (!(await input.isOver())) {
      const prefix = await input.take(8);
      if (!isFile && prefix.toString('latin1').startsWith(FILE_MAGIC)) {
        isFile = true;
        continue;
      }
      // A file's footer repeats what its stream has said.
      if (isFile && END_OF_STREAM.every((byte, at) => byte === prefix[at])) return;
      const size = prefix.readInt32LE(4);
      if (prefix.readInt32LE(0) !== CONTINUATION || size < 0 || size > MAX_METADATA_BYTES)
        throw malformedArrow('no message starts where one should');
      if (size === 0) continue;
      const metadata = await input.take(size);
      const { bodyBytes, ...header } = headerOf(metadata);
      yield { ...header, bytes: await input.take(bodyBytes, [prefix, metadata]) };
    }
    if (isFile) throw malformedArrow('the file ends too soon');
  } finally {
    await pieces.return?.();
  }
}
