import type { Values } from '../../src/data/to-values.ts';
import { bytesOfSpan, JsonBytes, labelOf, type Span } from '../../src/records/json/bytes.ts';
import type { ObjectWriter } from '../../src/records/json/objects.ts';
import { FRAME_TEXTS } from './bulk-body.ts';
import { type BulkItem, type RowPlace, sizeBesideSource } from './bulk-items.ts';
import type { BulkSettings } from './bulk-settings.ts';
import { GENERATED_ID_LENGTH, generatedIdWriter, nextSerial } from './ids.ts';

/** Rows for one index, with generated ids, as the body of their request. Only a setback needs them as items. */
export interface ReadyBatch {
  readonly index: string;
  readonly count: number;
  /** The sum of its items' sizes. */
  readonly bytes: number;
  readonly body: Buffer;
  items(): BulkItem[];
  /** Gives its memory to a later batch. Nothing may be reading it any more. */
  release(): void;
}

/** Gives the place of each row of some columns. */
export type Places = (row: number) => RowPlace;

/** Neighbouring rows, with neighbouring ids. */
interface Run {
  readonly places: Places;
  readonly firstRow: number;
  readonly firstSerial: number;
  count: number;
}

const LINE_END = labelOf('\n')!;
/** A larger body grows to its size. */
const MAX_FIRST_ROOM = 4 << 20;

/** Writes rows straight into the bodies of requests. An object for each row would cost more than encoding it. */
export class ReadyBatches {
  /** V8 collects its whole heap for every few dozen new bodies. */
  readonly #spare: JsonBytes[] = [];
  #out: JsonBytes;
  readonly #writeAction: (out: JsonBytes, serial: number) => void;
  readonly #actionBytes: number;
  readonly #sizeBesideSource: number;
  #runs: Run[] = [];
  /** Where each row's lines end in the body. */
  #ends: number[] = [];

  constructor(
    private readonly index: string,
    private readonly writeSource: ObjectWriter,
    private readonly settings: BulkSettings,
    /** Takes a full batch, and says whether there is room for another. */
    private readonly emit: (batch: ReadyBatch) => boolean,
  ) {
    const { start, middle } = FRAME_TEXTS[settings.operation];
    this.#out = this.#emptyBody();
    this.#writeAction = generatedIdWriter(start, middle);
    this.#actionBytes = `${start}""${middle}`.length + GENERATED_ID_LENGTH;
    this.#sizeBesideSource = sizeBesideSource({ index, id: 0 });
  }

  /** Takes a row, unless it throws a `Misfit`. When it gives false, wait for room before adding more. */
  add(columns: readonly Values[], row: number, places: Places): boolean {
    const out = this.#out;
    const count = this.#ends.length;
    const before = out.size;
    const serial = nextSerial();
    try {
      this.#writeAction(out, serial);
      this.writeSource(out, columns, row);
      out.label(LINE_END);
    } catch (error) {
      out.cutBack(before);
      throw error;
    }
    if (count > 0 && this.#bytesOf(count + 1, out.size) > this.settings.maxBytes) {
      out.cutBack(before);
      const hasRoom = this.flush();
      return this.add(columns, row, places) && hasRoom;
    }
    const run = this.#runs[this.#runs.length - 1];
    const follows =
      run?.places === places && run.firstRow + run.count === row && run.firstSerial + run.count === serial;
    if (follows) run.count++;
    else this.#runs.push({ places, firstRow: row, firstSerial: serial, count: 1 });
    return this.#ends.push(out.size) < this.settings.maxEntries || this.flush();
  }

  /** Emits the rows so far. */
  flush(): boolean {
    const [out, runs, ends] = [this.#out, this.#runs, this.#ends];
    if (ends.length === 0) return true;
    [this.#out, this.#runs, this.#ends] = [this.#emptyBody(), [], []];
    const bytes = this.#bytesOf(ends.length, out.size);
    const body = out.take();
    return this.emit({
      index: this.index,
      count: ends.length,
      bytes,
      body: bytesOfSpan(body),
      items: () => this.#itemsOf(body, runs, ends),
      release: () => void this.#spare.push(out),
    });
  }

  #emptyBody(): JsonBytes {
    const out = this.#spare.pop() ?? new JsonBytes(Math.min(this.settings.maxBytes, MAX_FIRST_ROOM));
    out.reuse();
    return out;
  }

  #bytesOf(count: number, bodyBytes: number): number {
    return bodyBytes + count * (this.#sizeBesideSource - this.#actionBytes - 1);
  }

  #itemsOf({ chunk, start }: Span, runs: readonly Run[], ends: readonly number[]): BulkItem[] {
    const items: BulkItem[] = [];
    for (const { places, firstRow, firstSerial, count } of runs) {
      for (let offset = 0; offset < count; offset++) {
        const [from = 0, to = 0] = [ends[items.length - 1], ends[items.length]];
        const source = { chunk, start: start + from + this.#actionBytes, end: start + to - 1 };
        items.push({ ...places(firstRow + offset), index: this.index, id: firstSerial + offset, source });
      }
    }
    return items;
  }
}
