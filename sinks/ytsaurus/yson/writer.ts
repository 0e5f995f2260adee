import { ByteWriter } from 'firesteel/connector';
import {
  Attributed,
  BEGIN_ATTRIBUTES,
  BEGIN_LIST,
  BEGIN_MAP,
  DOUBLE,
  END_ATTRIBUTES,
  END_LIST,
  END_MAP,
  ENTITY,
  EQUALS,
  FALSE,
  INT64,
  isList,
  SEPARATOR,
  STRING,
  TRUE,
  UINT64,
  Uint64,
  type Yson,
  type YsonMap,
} from './value.ts';

/** Writes binary YSON byte for byte as YTsaurus does: with a separator after the last item too. */
export class YsonWriter extends ByteWriter {
  string(value: string | Uint8Array): void {
    this.byte(STRING);
    if (typeof value === 'string') this.countedText(value);
    else {
      this.int(value.length);
      this.bytes(value);
    }
  }

  int64(value: bigint | number): void {
    this.byte(INT64);
    if (typeof value === 'number') this.signed(value);
    else this.long(value);
  }

  uint64(value: bigint | number): void {
    this.byte(UINT64);
    let rest = value;
    for (; rest > Number.MAX_SAFE_INTEGER; rest = BigInt(rest) >> 7n) this.byte(Number(BigInt(rest) & 0x7fn) | 0x80);
    this.unsigned(Number(rest));
  }

  float64(value: number): void {
    this.byte(DOUBLE);
    this.double(value);
  }

  key(name: string): void {
    this.string(name);
    this.byte(EQUALS);
  }

  value(node: Yson): void {
    if (node === null) this.byte(ENTITY);
    else if (typeof node === 'boolean') this.byte(node ? TRUE : FALSE);
    else if (typeof node === 'bigint') this.int64(node);
    else if (typeof node === 'number') this.float64(node);
    else if (typeof node === 'string' || node instanceof Uint8Array) this.string(node);
    else if (node instanceof Uint64) this.uint64(node.value);
    else if (node instanceof Attributed) {
      this.entries(BEGIN_ATTRIBUTES, node.attributes, END_ATTRIBUTES);
      this.value(node.value);
    } else if (isList(node)) {
      this.byte(BEGIN_LIST);
      for (const item of node) {
        this.value(item);
        this.byte(SEPARATOR);
      }
      this.byte(END_LIST);
    } else this.entries(BEGIN_MAP, node, END_MAP);
  }

  private entries(open: number, map: YsonMap, close: number): void {
    this.byte(open);
    for (const key of Object.keys(map)) {
      const value = map[key];
      if (value === undefined) continue;
      this.key(key);
      this.value(value);
      this.byte(SEPARATOR);
    }
    this.byte(close);
  }
}

/** The bytes that stand before a key's value in a map. */
export function keyBytes(name: string): Buffer {
  const writer = new YsonWriter(32);
  writer.key(name);
  return writer.written();
}

function quoted(value: string | Uint8Array): string {
  const escaped = (byte: string): string => `\\${byte.charCodeAt(0).toString(8).padStart(3, '0')}`;
  return `"${Buffer.from(value)
    .toString('latin1')
    .replace(/[^ -~]|["\\]/g, escaped)}"`;
}

function doubleText(value: number): string {
  if (Number.isNaN(value)) return '%nan';
  if (!Number.isFinite(value)) return value > 0 ? '%inf' : '%-inf';
  return Object.is(value, -0) ? '-0.' : String(value).replace(/^-?\d+$/, '$&.');
}

const entriesText = (map: YsonMap): string =>
  Object.entries(map)
    .flatMap(([key, value]) => (value === undefined ? [] : [`${quoted(key)}=${ysonText(value)}`]))
    .join(';');

/** Text YSON in printable ASCII, which a header can carry. */
export function ysonText(node: Yson): string {
  if (node === null) return '#';
  if (typeof node === 'boolean') return `%${node}`;
  if (typeof node === 'bigint') return String(node);
  if (typeof node === 'number') return doubleText(node);
  if (typeof node === 'string' || node instanceof Uint8Array) return quoted(node);
  if (node instanceof Uint64) return `${node.value}u`;
  if (node instanceof Attributed) return `<${entriesText(node.attributes)}>${ysonText(node.value)}`;
  return isList(node) ? `[${node.map(ysonText).join(';')}]` : `{${entriesText(node)}}`;
}
