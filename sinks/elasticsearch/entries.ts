import {
  type Batch,
  type BytesVector,
  ByteWriter,
  type HeldTable,
  LongType,
  StringType,
  StructField,
  StructType,
  type Workspace,
} from 'firesteel/connector';

/** What a query needs to know of a document. A document without a routing has an empty one, as on the server. */
export const ENTRY = new StructType([
  new StructField('id', StringType, false),
  new StructField('routing', StringType, false),
  new StructField('digest', LongType, false),
]);

class TextColumn {
  readonly out = new ByteWriter();
  readonly offsets: Int32Array;

  constructor(capacity: number) {
    this.offsets = new Int32Array(capacity + 1);
  }

  vector(length: number): BytesVector {
    return { kind: 'bytes', length, bytes: this.out.written(), offsets: this.offsets.subarray(0, length + 1) };
  }
}

/** Makes one batch of entries, without a JavaScript value for each. */
export class EntryBuilder {
  length = 0;
  readonly #ids: TextColumn;
  readonly #routings: TextColumn;
  readonly #digests: BigInt64Array;

  constructor(capacity: number) {
    this.#ids = new TextColumn(capacity);
    this.#routings = new TextColumn(capacity);
    this.#digests = new BigInt64Array(capacity);
  }

  /** Where the next entry's id is written. */
  get id(): ByteWriter {
    return this.#ids.out;
  }

  get routing(): ByteWriter {
    return this.#routings.out;
  }

  /** Ends the entry whose id and routing have been written. */
  add(digest: bigint): void {
    this.#digests[this.length++] = digest;
    this.#ids.offsets[this.length] = this.id.length;
    this.#routings.offsets[this.length] = this.routing.length;
  }

  batch(): Batch {
    const { length } = this;
    const digests = { kind: 'fixed', length, data: this.#digests.subarray(0, length) } as const;
    return { length, vectors: [this.#ids.vector(length), this.#routings.vector(length), digests] };
  }
}

/** A table whose first columns are those of `ENTRY`. */
export class Entries {
  hasRoutings = false;
  readonly table: HeldTable;

  constructor(workspace: Workspace, schema = ENTRY) {
    this.table = workspace.newTable(schema);
  }

  get count(): number {
    return this.table.heldRows;
  }

  add(batch: Batch): Promise<void> {
    this.hasRoutings ||= (batch.vectors[1] as BytesVector).offsets.at(-1)! > 0;
    return this.table.add(batch);
  }
}
