import { existsSync } from 'node:fs';
import { rm, stat, statfs } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { temporaryPath } from '../../../../core/temporary.ts';
import type { ListedSplit } from '../../../../formats/files.ts';
import type { RecordOptions } from '../../../../records/options.ts';
import type { StructType } from '../../../../types/data-types.ts';
import type { Database } from '../../run/database.ts';
import type { Statement } from '../../run/statement.ts';
import { stageInParallel, stageRows } from '../../write/copy.ts';
import type { NativeRead, NativeReader } from './native-readers.ts';
import { literalPath } from './splits.ts';

/** Less text is as quickly read again. */
const COPIED_FROM_BYTES = 2 << 20;
/** Copying all columns takes twice as long as copying this share of them, and saves copying again for the next. */
const WHOLE_FROM_SHARE = 0.25;
/** A larger copy is written by one core, since on several its rows pile up in memory. */
const MAX_PARALLEL_BYTES = 256 << 20;
const DEFAULT_BUDGET_BYTES = 4 * 2 ** 30;
const SHARE_OF_FREE_DISK = 0.25;
/** Where the temporary folder is itself in memory, which Linux marks with this type. */
const [TMPFS, BUDGET_IN_MEMORY_BYTES] = [0x01021994, 128 << 20];
const MAX_COPIES = 64;
const REMEMBERED_TEXTS = 1000;
/** A file's times may be this coarse, so a younger one could change again without a trace. */
const SETTLED_AFTER_MILLIS = 2000;

/** A query's view of some text, and how DuckDB would read any columns of it. */
export interface NativeText {
  readonly options: RecordOptions;
  readonly schema: StructType;
  readonly columns: readonly number[];
  readerOf(columns: readonly number[]): NativeReader;
}

interface Copy {
  /** Unset once no further query may take it. */
  key: string | undefined;
  readonly path: string;
  readonly columns: readonly number[];
  bytes: number;
  users: number;
  /** It never fails. */
  readonly isWritten: Promise<boolean>;
}

const sizeOf = (copies: Iterable<Copy>): number => [...copies].reduce((sum, copy) => sum + copy.bytes, 0);

/** A session's copies of text as Parquet, which DuckDB reads ten times as fast. They last while the text does. */
class ParsedCopies {
  /** The one that was last used comes last. */
  readonly #copies = new Set<Copy>();
  /** Texts that were read before, and with their columns those that could not be copied. */
  readonly #remembered = new Set<string>();

  /** A copy with the query's columns and perhaps more, which stays until the statement ends. */
  async copyOf(split: ListedSplit, text: NativeText, statement: Statement): Promise<Copy | undefined> {
    const { path, version } = split.file.listed;
    const { schema, options } = text;
    const [{ ctimeMs }, budget] = await Promise.all([stat(path), this.#budget(statement)]);
    if (budget === 0) return undefined;
    const key = JSON.stringify([
      path,
      version,
      ctimeMs,
      split.range,
      schema.sql(),
      options,
      [...options.given],
      options.settings.timeZone,
    ]);
    // A cleaner of the temporary folder may have taken a copy.
    for (const copy of this.#copies)
      if (copy.key === key && copy.users === 0 && !existsSync(copy.path)) this.#retire(copy);
    const held = [...this.#copies].find((copy) => copy.key === key);
    if (held && text.columns.every((column) => held.columns.includes(column))) return this.#use(held, statement);

    const isReadAgain = this.#remembered.has(key);
    this.#remember(key);
    if (!isReadAgain || Date.now() - ctimeMs < SETTLED_AFTER_MILLIS) return undefined;
    const bytesOf = ({ length }: readonly number[]): number =>
      ((split.range.end - split.range.start) * length) / schema.length;
    const used = [...new Set([...text.columns, ...(held?.columns ?? [])])].sort((a, b) => a - b);
    const choices = used.length >= WHOLE_FROM_SHARE * schema.length ? [[...schema.fields.keys()], used] : [used];
    const columns = choices.find(
      (choice) => !this.#remembered.has(key + choice) && this.#makeRoom(bytesOf(choice), budget),
    );
    if (!columns) return undefined;

    const bytes = bytesOf(columns);
    const target = temporaryPath('.parquet');
    const isWritten = writeCopy(split, { ...text, columns }, { path: target, bytes }, statement);
    const copy: Copy = { key, path: target, columns, bytes, users: 0, isWritten };
    if (await this.#use(copy, statement)) {
      copy.bytes = (await stat(target)).size;
      if (held) this.#retire(held);
      if (!this.#makeRoom(0, budget)) this.#retire(copy);
      return copy;
    }
    this.#retire(copy);
    statement.signal.throwIfAborted();
    this.#remember(key + columns);
    return undefined;
  }

  async removeAll(): Promise<void> {
    await Promise.all(Array.from(this.#copies, (copy) => this.#remove(copy)));
  }

  async #budget({ settings }: Statement): Promise<number> {
    const allowed = settings.conf.bytes('firesteel.files.parsedCopyBytes', DEFAULT_BUDGET_BYTES);
    const { type, bavail, bsize } = await statfs(tmpdir());
    const room = SHARE_OF_FREE_DISK * (bavail * bsize + sizeOf(this.#copies));
    return Math.min(allowed, room, type === TMPFS ? BUDGET_IN_MEMORY_BYTES : room);
  }

  /** Removes idle copies, the longest unused first, if that is enough. */
  #makeRoom(bytes: number, budget: number): boolean {
    const fitsBeside = (others: readonly Copy[]): boolean =>
      others.length < MAX_COPIES && sizeOf(others) + bytes <= budget;
    if (!fitsBeside([...this.#copies].filter((copy) => copy.users > 0))) return false;
    for (const copy of this.#copies) if (copy.users === 0 && !fitsBeside([...this.#copies])) this.#retire(copy);
    return true;
  }

  async #use(copy: Copy, statement: Statement): Promise<Copy | undefined> {
    copy.users++;
    this.#copies.delete(copy);
    this.#copies.add(copy);
    statement.defer(async () => {
      if (--copy.users === 0 && copy.key === undefined) await this.#remove(copy);
    });
    return (await copy.isWritten) ? copy : undefined;
  }

  #retire(copy: Copy): void {
    copy.key = undefined;
    // What is not removed now goes with the temporary folder.
    if (copy.users === 0) this.#remove(copy).catch(() => {});
  }

  async #remove(copy: Copy): Promise<void> {
    this.#copies.delete(copy);
    await rm(copy.path, { force: true });
  }

  #remember(key: string): void {
    if (this.#remembered.size >= REMEMBERED_TEXTS) this.#remembered.clear();
    this.#remembered.add(key);
  }
}

/** False if DuckDB cannot read the text, and after any fault, such as a full disk. */
async function writeCopy(
  split: ListedSplit,
  text: NativeText,
  target: Pick<Copy, 'path' | 'bytes'>,
  owner: Statement,
): Promise<boolean> {
  const write = async (statement: Statement): Promise<boolean> => {
    const read = await text.readerOf(text.columns)(split, statement);
    if (typeof read !== 'object') return false;
    const { from, columns } = read.select(`[${literalPath(read.path)}]`);
    const named = columns.map((sql, index) => `${sql} AS c${text.columns[index]}`);
    const rows = `SELECT ${named.join(', ') || 'true'} FROM ${from}`;
    if (target.bytes <= MAX_PARALLEL_BYTES) await stageInParallel(statement, rows, target.path);
    else await stageRows(statement, rows, 'kept', target.path);
    return true;
  };
  // A fault of the text itself is met again, and named, by the reader that takes over.
  return owner.execution.withStatement(write, owner.signal).catch(() => false);
}

const sessions = new WeakMap<Database, ParsedCopies>();

function copiesOf(database: Database): ParsedCopies {
  if (!sessions.has(database)) {
    const copies = new ParsedCopies();
    sessions.set(database, copies);
    database.cleanUps.add(() => copies.removeAll());
  }
  return sessions.get(database)!;
}

/** Reads a large local text from a copy as Parquet, from the second time that a session wants it. */
export function copyingReader(text: NativeText): NativeReader {
  const read = text.readerOf(text.columns);
  const select: NativeRead['select'] = (paths) => ({
    from: `read_parquet(${paths}, hive_partitioning = false)`,
    columns: text.columns.map((column) => `c${column}`),
  });
  return async (split, statement) => {
    const isWorthCopying =
      split.file.listed.fileSystem.isLocal && split.range.end - split.range.start >= COPIED_FROM_BYTES;
    const copy = isWorthCopying && (await copiesOf(statement.execution.database).copyOf(split, text, statement));
    return copy ? { path: copy.path, key: `copy of ${copy.columns}`, select } : read(split, statement);
  };
}
