export class Uint64 {
  constructor(readonly value: bigint) {}
}

export class Attributed {
  constructor(
    readonly attributes: YsonMap,
    readonly value: Yson,
  ) {}
}

/** A bigint is an int64 and a number a double. A string that is not UTF-8 stays bytes. */
export type Yson =
  null | boolean | bigint | Uint64 | number | string | Uint8Array | Attributed | readonly Yson[] | YsonMap;

/** Entries that are undefined are not written. */
export interface YsonMap {
  readonly [key: string]: Yson | undefined;
}

/** YTsaurus' own limit on nesting. */
export const MAX_DEPTH = 256;

// The first bytes of binary scalars, and the punctuation that both forms share.
export const STRING = 1;
export const INT64 = 2;
export const DOUBLE = 3;
export const FALSE = 4;
export const TRUE = 5;
export const UINT64 = 6;
export const ENTITY = 0x23;
export const SEPARATOR = 0x3b;
export const EQUALS = 0x3d;
export const BEGIN_ATTRIBUTES = 0x3c;
export const END_ATTRIBUTES = 0x3e;
export const BEGIN_LIST = 0x5b;
export const END_LIST = 0x5d;
export const BEGIN_MAP = 0x7b;
export const END_MAP = 0x7d;

export const isList = (node: Yson | undefined): node is readonly Yson[] => Array.isArray(node);

export const isMap = (node: Yson | undefined): node is YsonMap =>
  typeof node === 'object' && node !== null && Object.getPrototypeOf(node) === Object.prototype;

const bare = (node: Yson | undefined): Yson | undefined => (node instanceof Attributed ? node.value : node);

/** The node under a chain of keys. `@name` is an attribute. */
export function nodeAt(root: Yson | undefined, ...keys: string[]): Yson | undefined {
  return keys.reduce((node, key): Yson | undefined => {
    const isAttribute = key.startsWith('@');
    const map = isAttribute ? node instanceof Attributed && node.attributes : bare(node);
    const name = isAttribute ? key.slice(1) : key;
    return isMap(map) && Object.hasOwn(map, name) ? map[name] : undefined;
  }, root);
}

export function textAt(root: Yson | undefined, ...keys: string[]): string | undefined {
  const node = bare(nodeAt(root, ...keys));
  return typeof node === 'string' ? node : undefined;
}

export function numberAt(root: Yson | undefined, ...keys: string[]): number | undefined {
  const node = bare(nodeAt(root, ...keys));
  if (node instanceof Uint64) return Number(node.value);
  return typeof node === 'bigint' || typeof node === 'number' ? Number(node) : undefined;
}

export function listAt(root: Yson | undefined, ...keys: string[]): readonly Yson[] {
  const node = bare(nodeAt(root, ...keys));
  return isList(node) ? node : [];
}
