import {
  type Batch,
  type BytesVector,
  ByteWriter,
  LongType,
  StringType,
  StructField,
  StructType,
  type Table,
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

/** Batches that a workspace holds, to be read again or queried. */
export class HeldTable implements Table {
  readonly description = 'held rows';
  heldRows = 0;
  readonly #batches: (() => Batch)[] = [];

  constructor(
    readonly schema: StructType,
    private readonly workspace: Workspace,
  ) {}

  async add(batch: Batch): Promise<void> {
    if (batch.length === 0) return;
    this.heldRows += batch.length;
    this.#batches.push(await this.workspace.hold(batch));
  }

  *batches(): Generator<Batch> {
    for (const load of this.#batches) yield load();
  }

  async *read(signal: AbortSignal, columns?: readonly number[]): AsyncIterable<Batch> {
    for (const { length, vectors } of this.batches()) {
      signal.throwIfAborted();
      yield { length, vectors: columns?.map((column) => vectors[column]!) ?? vectors };
    }
  }

  scan: Table['scan'] = async ({ columns }) => [(signal) => this.read(signal, columns)];
}

/** Its first columns are those of `ENTRY`. */
export class EntryTable extends HeldTable {
  hasRoutings = false;

  override add(batch: Batch): Promise<void> {
    this.hasRoutings ||= (batch.vectors[1] as BytesVector).offsets.at(-1)! > 0;
    return super.add(batch);
  }
}
