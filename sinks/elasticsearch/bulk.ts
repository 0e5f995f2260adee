import type { ByteWriter } from 'firesteel/connector';
import type { BulkSettings, Operation } from './bulk-settings.ts';
import { writeGeneratedId } from './ids.ts';

/** Where a row's document goes. */
export interface Action {
  readonly index: string;
  /** The user's, which other rows or documents may have too. Without it, one is generated. */
  readonly id?: string | undefined;
  /** In place of a random one: an id that only an equal document can have. */
  readonly generatedId?: string | undefined;
  readonly routing?: string | undefined;
  readonly version?: string | undefined;
}

/** Where a row stood in its job. */
export interface RowPlace {
  readonly partition: number | undefined;
  /** From 1, within the partition. */
  readonly row: number;
  /** The whole row as JSON, where it is wanted for a rejects file. */
  readonly original?: string | undefined;
}

/** Numbered rows on their way into bulks. */
export interface Rows {
  /** Throws a `Misfit` for a row that cannot be sent. */
  writeSource(out: ByteWriter, row: number): void;
  /** A bulk keeps this until it is delivered, so it should not hold on to the rows. */
  readonly placeOf: (row: number) => RowPlace;
}

/** What tells one document from another, where rows may share it. */
export const keyOf = ({ index, id }: Action): string => `${index}/${id}`;

/** How an index must be written to, where that is not as the rows were encoded. */
export interface Manner {
  /** `create` in place of `index`: all that a data stream takes, and all that some logins may do. */
  readonly creates?: boolean;
  /** A time series makes its own ids, from a document's dimensions and time. */
  readonly omitsGeneratedIds?: boolean;
}

/** The fixed text before an item's id, and around its source. */
const FRAMES: Readonly<Record<Operation, readonly [start: string, before: string, after: string]>> = {
  index: ['{"index":{"_id":', '', '\n'],
  create: ['{"create":{"_id":', '', '\n'],
  update: ['{"update":{"_id":', '{"doc":', '}\n'],
  upsert: ['{"update":{"_id":', '{"doc":', ',"doc_as_upsert":true}\n'],
  delete: ['{"delete":{"_id":', '', ''],
};

const COMMA = 0x2c;

/**
 * The items of one bulk request. Rows are written straight into its body, and an item is known by its position: an
 * object for each would cost more than encoding it.
 */
export class Bulk {
  /** The first is the one that a request's path names. */
  readonly indices = new Set<string>();
  /** Of the items whose ids the user chose. */
  readonly keys = new Set<string>();
  readonly actions: Action[] = [];
  /** Where each item's lines start in the body, and where the last one's end. */
  readonly #offsets = [0];
  readonly #rows: number[] = [];
  readonly #placeOf: Rows['placeOf'][] = [];

  constructor(
    private readonly out: ByteWriter,
    private readonly settings: BulkSettings,
    /** Gives its memory to a later bulk. Nothing may be reading it any more. */
    readonly release: () => void,
  ) {}

  get length(): number {
    return this.actions.length;
  }

  /** Takes a row, unless it throws a `Misfit`, or gives false because the body would be too big with it. */
  add(action: Action, rows: Rows, row: number): boolean {
    const { out, length } = this;
    // Of a row that was not taken, some bytes may be left.
    out.length = this.#offsets[length]!;
    this.#writeItem(action, rows, row);
    if (length > 0 && out.length > this.settings.maxBytes) return false;
    this.#offsets.push(out.length);
    if (length === 0 || action.index !== this.actions[length - 1]!.index) this.indices.add(action.index);
    if (action.id !== undefined) this.keys.add(keyOf(action));
    this.actions.push(action);
    this.#rows.push(row);
    this.#placeOf.push(rows.placeOf);
    return true;
  }

  sizeOf(item: number): number {
    return this.#offsets[item + 1]! - this.#offsets[item]!;
  }

  placeOf(item: number): RowPlace & Action {
    return { ...this.#placeOf[item]!(this.#rows[item]!), ...this.actions[item]! };
  }

  /** The JSON of an item's document. A delete has none. */
  sourceOf(item: number): Uint8Array {
    const [, before, after] = FRAMES[this.settings.operation];
    const lines = this.#linesOf(item);
    return lines.subarray(lines.indexOf('\n') + 1 + before.length, lines.length - after.length);
  }

  /** The lines of some items, in order, each in the manner of its index. */
  body(items?: readonly number[], manners: ReadonlyMap<string, Manner> = new Map()): Uint8Array {
    if (!items || (items.length === this.length && manners.size === 0)) return this.#linesOf(0, this.length);
    const [[start], create] = [FRAMES[this.settings.operation], Buffer.from(FRAMES.create[0])];
    const withoutId = create.subarray(0, -'"_id":'.length);
    const linesOf = (item: number): Buffer[] => {
      const [{ index, id }, lines] = [this.actions[item]!, this.#linesOf(item)];
      const { creates, omitsGeneratedIds } = manners.get(index) ?? {};
      if (!omitsGeneratedIds || id !== undefined) return creates ? [create, lines.subarray(start.length)] : [lines];
      const idEnd = lines.indexOf('"', start.length + 1) + 1;
      return [withoutId, lines.subarray(lines[idEnd] === COMMA ? idEnd + 1 : idEnd)];
    };
    return Buffer.concat(items.flatMap(linesOf));
  }

  /** Gives some items other documents. */
  replaceSources(sources: ReadonlyMap<number, string>): void {
    const [, before, after] = FRAMES[this.settings.operation];
    const old = this.actions.map((_, item) => Buffer.from(this.#linesOf(item)));
    this.out.length = 0;
    for (const [item, lines] of old.entries()) {
      const source = sources.get(item);
      this.out.bytes(source === undefined ? lines : lines.subarray(0, lines.indexOf('\n') + 1));
      if (source !== undefined) this.out.text(before + source + after);
      this.#offsets[item + 1] = this.out.length;
    }
  }

  #linesOf(item: number, count = 1): Buffer {
    return this.out.buffer.subarray(this.#offsets[item], this.#offsets[item + count]);
  }

  #writeItem({ index, generatedId, id = generatedId, routing, version }: Action, rows: Rows, row: number): void {
    const { out, settings } = this;
    const frame = FRAMES[settings.operation];
    out.text(frame[0]);
    if (id === undefined) writeGeneratedId(out);
    else out.text(JSON.stringify(id));
    if (settings.namesEveryIndex || index !== (this.actions[0]?.index ?? index))
      out.text(`,"_index":${JSON.stringify(index)}`);
    if (routing !== undefined) out.text(`,"routing":${JSON.stringify(routing)}`);
    if (version !== undefined) out.text(`,"version":${version},"version_type":"${settings.versionType}"`);
    if (settings.retryOnConflict > 0 && frame[1] !== '') out.text(`,"retry_on_conflict":${settings.retryOnConflict}`);
    out.text('}}\n');
    if (settings.operation === 'delete') return;
    out.text(frame[1]);
    rows.writeSource(out, row);
    out.text(frame[2]);
  }
}
