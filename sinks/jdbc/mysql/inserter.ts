// Servers usually forbid LOAD DATA LOCAL, so rows go as the parameters of prepared INSERTs, many to a statement.
import { type Batch, ByteWriter, SparkError } from 'firesteel/connector';
import type { CellWriter } from '../encoding.ts';
import type { MysqlConnection } from './connection.ts';
import type { Parameter } from './encoders.ts';
import { execute, startExecution } from './protocol.ts';

const MAX_PARAMETERS = 65_535;
const STATEMENT_BYTES = 1 << 20;

/** What all the connections of a write insert. */
export interface Insertion {
  /** The table with its columns, as SQL. */
  readonly target: string;
  readonly parameters: readonly Parameter[];
  readonly maxRows: number;
  /** The server's `max_allowed_packet`. */
  readonly maxBytes: number;
}

/** So few statements need to be prepared. */
const powerOfTwoUpTo = (limit: number): number => 2 ** (31 - Math.clz32(limit));

/** Inserts over one connection. It encodes a statement's rows while the server works on those before them. */
export class Inserter {
  readonly #command = new ByteWriter(1 << 17);
  /** By their number of rows. */
  readonly #statements = new Map<number, number>();
  readonly #types: Buffer;
  #running: Promise<void> = Promise.resolve();

  constructor(
    private readonly connection: MysqlConnection,
    private readonly insertion: Insertion,
  ) {
    this.#types = Buffer.from(insertion.parameters.flatMap(({ type }) => [type, 0]));
  }

  async add(batch: Batch): Promise<void> {
    const { parameters, maxRows, maxBytes } = this.insertion;
    const writers = parameters.map(({ encode }, index) => encode(batch.vectors[index]!));
    let most = Math.min(maxRows, MAX_PARAMETERS / parameters.length);
    for (let first = 0; first < batch.length; ) {
      const count = powerOfTwoUpTo(Math.min(most, batch.length - first));
      this.#encode(batch, writers, first, count, await this.#statement(count));
      const { length } = this.#command;
      if (length > Math.min(STATEMENT_BYTES, maxBytes) && count > 1) {
        most = count / 2;
        continue;
      }
      if (length >= maxBytes)
        throw new SparkError(
          'JDBC_VALUE_OUT_OF_RANGE',
          `A row has ${length} bytes, and MySQL's max_allowed_packet is ${maxBytes}.`,
        );
      await this.#running;
      this.#running = execute(this.connection, this.#command.written());
      // It is awaited before the next statement.
      this.#running.catch(() => {});
      first += count;
    }
  }

  finish(): Promise<void> {
    return this.#running;
  }

  async #statement(rows: number): Promise<number> {
    if (!this.#statements.has(rows)) {
      const { target, parameters } = this.insertion;
      const row = `(${parameters.map(() => '?')})`;
      await this.#running;
      this.#statements.set(
        rows,
        await this.connection.prepare(`INSERT INTO ${target} VALUES ${Array(rows).fill(row)}`),
      );
    }
    return this.#statements.get(rows)!;
  }

  /** The parameters are a bitmap of nulls, a mark that types follow, the types, and the values that are not null. */
  #encode({ vectors }: Batch, writers: readonly CellWriter[], first: number, count: number, statement: number): void {
    const out = this.#command;
    startExecution(out, statement);
    const nulls = out.advance((count * writers.length + 7) >> 3);
    out.buffer.fill(0, nulls, out.length);
    out.byte(1);
    const types = out.advance(count * this.#types.length);
    out.buffer.fill(this.#types, types, out.length);
    const validities = vectors.map(({ validity }) => validity);
    for (let row = first, parameter = 0; row < first + count; row++)
      for (let column = 0; column < writers.length; column++, parameter++)
        if (validities[column]?.[row] === 0) out.buffer[nulls + (parameter >> 3)]! |= 1 << (parameter & 7);
        else writers[column]!(out, row);
  }
}
