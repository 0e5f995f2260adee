// The tree of nodes, with its transactions and locks.
import { randomBytes } from 'node:crypto';

export class Refusal extends Error {
  constructor(
    readonly code: number,
    message: string,
    readonly status = 400,
  ) {
    super(message);
  }
}

export const guid = () => [0, 1, 2, 3].map(() => randomBytes(4).readUInt32LE().toString(16)).join('-');

export interface Chunk {
  id: string;
  file: string;
  /** Where each row starts, and where the last one ends. */
  offsets: number[];
  lastKey?: unknown[];
}

export interface Node {
  id: string;
  type: string;
  attributes: Record<string, unknown>;
  chunks: Chunk[];
}

export class Transaction {
  id = guid();
  /** Null stands for a removed node. */
  nodes = new Map<string, Node | null>();
  appended = new Map<string, Chunk[]>();
  snapshots = new Map<string, Node>();
  timer?: NodeJS.Timeout;

  constructor(readonly parent?: Transaction) {}

  /** From the trunk down to this one. */
  get lineage(): Transaction[] {
    return [...(this.parent?.lineage ?? []), this];
  }

  put(path: string, node: Node | null) {
    this.nodes.set(path, node);
    this.appended.delete(path);
  }

  append(path: string, chunks: Chunk[]) {
    this.appended.set(path, [...(this.appended.get(path) ?? []), ...chunks]);
  }
}

const parentOf = (path: string) => /^(.*)\/(?:[^/\\]|\\.)+$/s.exec(path)![1]!;

export class Cypress {
  readonly trunk = new Transaction();
  readonly transactions = new Map<string, Transaction>();
  private locks: { owner: Transaction; path: string; mode: string }[] = [];

  constructor() {
    for (const path of ['/', '//sys', '//tmp', '//home'])
      this.trunk.put(path, { id: guid(), type: 'map_node', attributes: {}, chunks: [] });
  }

  transaction(id?: string): Transaction {
    const found = id === undefined || id === '0-0-0-0' ? this.trunk : this.transactions.get(id);
    if (!found) throw new Refusal(11000, `No such transaction ${id}`);
    return found;
  }

  start(parent: Transaction, timeout: number) {
    const started = new Transaction(parent);
    started.timer = setTimeout(() => this.abort(started), timeout).unref();
    this.transactions.set(started.id, started);
    return started;
  }

  abort(ended: Transaction) {
    for (const other of this.transactions.values()) if (other.parent === ended) this.abort(other);
    clearTimeout(ended.timer);
    this.transactions.delete(ended.id);
    this.locks = this.locks.filter(({ owner }) => owner !== ended);
  }

  commit(ended: Transaction) {
    const parent = ended.parent!;
    for (const [path, node] of ended.nodes) parent.put(path, node);
    for (const [path, chunks] of ended.appended) parent.append(path, chunks);
    if (parent !== this.trunk) for (const lock of this.locks) if (lock.owner === ended) lock.owner = parent;
    this.abort(ended);
  }

  lock(owner: Transaction, path: string, mode: string) {
    const rival = this.locks.find(
      (held) => held.path === path && !owner.lineage.includes(held.owner) && [mode, held.mode].includes('exclusive'),
    );
    if (rival)
      throw new Refusal(
        402,
        `Cannot take "${mode}" lock for node ${path} since "${rival.mode}" lock is taken by concurrent transaction ${rival.owner.id}`,
      );
    if (owner !== this.trunk) this.locks.push({ owner, path, mode });
  }

  paths(within: Transaction) {
    return [...new Set(within.lineage.flatMap(({ nodes }) => [...nodes.keys()]))].filter((path) =>
      this.find(path, within),
    );
  }

  children(path: string, within: Transaction) {
    return this.paths(within)
      .filter((other) => other !== '/' && parentOf(other) === path)
      .map((other) => other.slice(path.length + 1).replace(/\\(.)/gs, '$1'));
  }

  /** A snapshot is reached only by the node's id. */
  find(path: string, within: Transaction): Node | undefined {
    if (path.startsWith('#')) {
      const snapshot = within.lineage.map(({ snapshots }) => snapshots.get(path.slice(1))).findLast(Boolean);
      return snapshot ?? this.find(this.pathOf(path, within), within);
    }
    let node: Node | null | undefined;
    for (const { nodes, appended } of within.lineage) {
      if (nodes.has(path)) node = nodes.get(path);
      if (node && appended.has(path)) node = { ...node, chunks: [...node.chunks, ...appended.get(path)!] };
    }
    return node ?? undefined;
  }

  pathOf(path: string, within: Transaction) {
    return path.startsWith('#')
      ? (this.paths(within).find((other) => `#${this.find(other, within)!.id}` === path) ?? '')
      : path;
  }

  resolve(path: string, within: Transaction, type?: string): Node {
    const node = this.find(path, within);
    if (!node) throw new Refusal(500, `Error resolving path ${path}`);
    if (type && node.type !== type)
      throw new Refusal(1, `Invalid type of ${path}: expected "${type}", actual "${node.type}"`);
    return node;
  }

  create(
    within: Transaction,
    path: string,
    type: string,
    { attributes = {}, recursive = false, force = false, ignore_existing = false },
  ) {
    const existing = this.find(path, within);
    if (existing && ignore_existing && existing.type === type) return existing;
    if (existing && !force) throw new Refusal(501, `Node ${path} already exists`);
    if (recursive && !this.find(parentOf(path), within)) this.create(within, parentOf(path), 'map_node', { recursive });
    this.resolve(parentOf(path), within, 'map_node');
    if (existing) this.remove(within, path);
    this.lock(within, path, 'exclusive');
    const node = { id: guid(), type, attributes, chunks: [] };
    within.put(path, node);
    return node;
  }

  remove(within: Transaction, path: string) {
    const doomed = this.paths(within).filter((other) => other === path || other.startsWith(`${path}/`));
    for (const other of doomed) this.lock(within, other, 'exclusive');
    for (const other of doomed) within.put(other, null);
  }
}
