// The compact form of Apache DataSketches' KLL sketch, which Spark stores, and its summary.
import { type Item, KllSketch, LEAST_WIDTH } from './kll-sketch.ts';
import { readSketch } from './sketch-bytes.ts';

export type ItemKind = 'bigint' | 'float' | 'double';

const FAMILY = 15;
const [IS_EMPTY, IS_SINGLE] = [1, 4];
const [SHORT_HEADER, FULL_HEADER] = [8, 20];
const MAX_LEVELS = 61;

const itemBytes = (kind: ItemKind): number => (kind === 'float' ? 4 : 8);

export function kllBytes(sketch: KllSketch, kind: ItemKind): Uint8Array {
  const { levels, count } = sketch;
  const isFull = count > 1;
  // The first level is stored from its newest item.
  const items = [
    ...(isFull ? [sketch.least!, sketch.greatest!] : []),
    ...levels[0]!.toReversed(),
    ...levels.slice(1).flat(),
  ];
  let at = isFull ? FULL_HEADER + 4 * levels.length : SHORT_HEADER;
  const buffer = Buffer.alloc(at + items.length * itemBytes(kind));
  buffer.set([isFull ? 5 : 2, count === 1 ? 2 : 1, FAMILY, [IS_EMPTY, IS_SINGLE][count] ?? 0, 0, 0, LEAST_WIDTH]);
  buffer.writeUInt16LE(sketch.k, 4);
  if (isFull) {
    buffer.writeBigInt64LE(BigInt(count), 8);
    buffer.writeUInt16LE(sketch.leastK, 16);
    buffer[18] = levels.length;
    let start = sketch.capacity - sketch.retained;
    for (const [level, { length }] of levels.entries()) {
      buffer.writeInt32LE(start, FULL_HEADER + 4 * level);
      start += length;
    }
  }
  for (const item of items) {
    if (typeof item === 'bigint') at = buffer.writeBigInt64LE(item, at);
    else at = kind === 'float' ? buffer.writeFloatLE(item, at) : buffer.writeDoubleLE(item, at);
  }
  return buffer;
}

function readLevels(buffer: Buffer, sketch: KllSketch, itemsFrom: (start: number) => Item[]): KllSketch | undefined {
  const height = buffer.readUInt8(18);
  if (height < 1 || height > MAX_LEVELS) return undefined;
  const starts = Array.from({ length: height }, (_, level) => buffer.readInt32LE(FULL_HEADER + 4 * level));
  const [least, greatest, ...items] = itemsFrom(FULL_HEADER + 4 * height);
  const levels = starts.map((start, level) =>
    items.slice(start - starts[0]!, (starts[level + 1] ?? Infinity) - starts[0]!),
  );
  levels[0]!.reverse();
  Object.assign(sketch, {
    least,
    greatest,
    levels,
    count: Number(buffer.readBigInt64LE(8)),
    leastK: buffer.readUInt16LE(16),
  });
  return sketch.capacity - starts[0]! === items.length ? sketch : undefined;
}

export const readKll = (bytes: Uint8Array, kind: ItemKind): KllSketch =>
  readSketch(bytes, 'KLL_INVALID_INPUT_SKETCH_BUFFER', `a KLL sketch of the type ${kind}`, (buffer) => {
    if (buffer.length < SHORT_HEADER || buffer[2] !== FAMILY || buffer[6] !== LEAST_WIDTH) return undefined;
    const read = ({ bigint: 'readBigInt64LE', float: 'readFloatLE', double: 'readDoubleLE' } as const)[kind];
    const itemsFrom = (start: number): Item[] =>
      Array.from({ length: (buffer.length - start) / itemBytes(kind) }, (_, index) =>
        buffer[read](start + index * itemBytes(kind)),
      );
    const sketch = new KllSketch(buffer.readUInt16LE(4));
    if (!(buffer[3]! & (IS_EMPTY | IS_SINGLE))) return readLevels(buffer, sketch, itemsFrom);
    if (buffer[3]! & IS_SINGLE) sketch.add(buffer[read](SHORT_HEADER));
    return sketch;
  });

export function kllSummary(sketch: KllSketch, kind: ItemKind, print: (item: Item) => string): string {
  const { levels, capacity, retained, leastK } = sketch;
  const percent = (share: number): string => `${(100 * share).toFixed(3)}%`;
  const facts = {
    K: sketch.k,
    'Dynamic min K': leastK,
    M: LEAST_WIDTH,
    N: sketch.count,
    Epsilon: percent(2.296 / leastK ** 0.9723),
    'Epsilon PMF': percent(2.446 / leastK ** 0.9433),
    Empty: sketch.count === 0,
    'Estimation Mode': levels.length > 1,
    Levels: levels.length,
    'Level 0 Sorted': false,
    'Capacity Items': capacity,
    'Retained Items': retained,
    'Free Space': capacity - retained,
    ReadOnly: false,
    'Updatable Storage Bytes': FULL_HEADER + 4 * (levels.length + 1) + (capacity + 2) * itemBytes(kind),
    'Compact Storage Bytes': kllBytes(sketch, kind).length,
    'Min Item': sketch.least === undefined ? 'NaN' : print(sketch.least),
    'Max Item': sketch.greatest === undefined ? 'NaN' : print(sketch.greatest),
  };
  const title = { bigint: 'Longs', float: 'Floats', double: 'Doubles' }[kind];
  const lines = Object.entries(facts).map(([name, value]) => `   ${name.padEnd(23)}: ${value}\n`);
  return `\n### KllKll${title}Sketch Summary:\n${lines.join('')}### End sketch summary\n`;
}
