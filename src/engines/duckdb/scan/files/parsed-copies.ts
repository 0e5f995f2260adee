import { existsSync, statSync } from 'node:fs';
import { rm, stat, statfs } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { temporaryPath } from '../../../../core/temporary.ts';
import type { ListedSplit } from '../../../../formats/files.ts';
import { isRawUtf8, type TextLayout } from '../../../../formats/text/chunks.ts';
import type { RecordOptions } from '../../../../records/options.ts';
import type { StructType } from '../../../../types/data-types.ts';
import type { Database } from '../../run/database.ts';
import type { Statement } from '../../run/statement.ts';
import { uniqueName } from '../../sql-writer.ts';
import { stageInParallel } from '../../write/copy.ts';
import type { NativeRead, NativeReader } from './native-readers.ts';
import { literalPath } from './splits.ts';

/** Less text is as quickly read again. */
const COPIED_FROM_BYTES = 2 << 20;
/** A copy of this share of the columns takes them all: at twice the cost, it need never be widened. */
const WHOLE_FROM_SHARE = 0.25;
/** Text is copied this much at a time, since its rows pile up in memory while DuckDB writes them in order. */
const TEXT_BYTES_PER_FILE = 128 << 20;
const DEFAULT_BUDGET_BYTES = 4 * 2 ** 30;
/** Up to this share of the budget, a copy is not compressed: it is made and read a third sooner, at several times the size. */
const UNCOMPRESSED_SHARE = 1 / 16;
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
  readonly layout: TextLayout;
  readonly schema: StructType;
  readonly columns: readonly number[];
  readerOf(columns: readonly number[]): NativeReader;
}

interface Copy {
  /** Unset once no further query may take it. */
  key: string | undefined;
  /** Its Parquet files, in order. */
  readonly paths: readonly string[];
  readonly columns: readonly number[];
  bytes: number;
  users: number;
  /** It never fails. */
  readonly isWritten: Promise<boolean>;
}

const takesAll = (columns: readonly number[], schema: StructType): boolean =>
  columns.length >= WHOLE_FROM_SHARE * schema.length;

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
      if (copy.key === key && copy.users === 0 && !copy.paths.every(existsSync)) this.#retire(copy);
    const held = [...this.#copies].find((copy) => copy.key === key);
    if (held && text.columns.every((column) => held.columns.includes(column))) return this.#use(held, statement);

    const isReadAgain = this.#remembered.has(key);
    this.#remember(key);
    if (!isReadAgain || Date.now() - ctimeMs < SETTLED_AFTER_MILLIS) return undefined;
    const bytesOf = ({ length }: readonly number[]): number =>
      ((split.range.end - split.range.start) * length) / schema.length;
    const used = [...new Set([...text.columns, ...(held?.columns ?? [])])].sort((a, b) => a - b);
    const choices = takesAll(used, schema) ? [[...schema.fields.keys()], used] : [used];
    const columns = choices.find(
      (choice) => !this.#remembered.has(key + choice) && this.#makeRoom(bytesOf(choice), budget),
    );
    if (!columns) return undefined;

    const paths: string[] = [];
    const isCompressed = bytesOf(columns) > UNCOMPRESSED_SHARE * budget;
    const isWritten = writeCopy(split, { ...text, columns }, paths, isCompressed, statement);
    const copy: Copy = { key, paths, columns, bytes: bytesOf(columns), users: 0, isWritten };
    if (await this.#use(copy, statement)) {
      copy.bytes = paths.reduce((sum, written) => sum + statSync(written).size, 0);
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
    await Promise.all(copy.paths.map((path) => rm(path, { force: true })));
  }

  #remember(key: string): void {
    if (this.#remembered.size >= REMEMBERED_TEXTS) this.#remembered.clear();
    this.#remembered.add(key);
  }
}

/** Adds each file to `paths` as it is begun. False if DuckDB cannot read the text, and after any fault. */
async function writeCopy(
  { file, range }: ListedSplit,
  text: NativeText,
  paths: string[],
  isCompressed: boolean,
  owner: Statement,
): Promise<boolean> {
  const reader = text.readerOf(text.columns);
  const writesFile = async (start: number, statement: Statement): Promise<boolean> => {
    const read = await reader(
      { file, range: { start, end: Math.min(range.end, start + TEXT_BYTES_PER_FILE) } },
      statement,
    );
    if (typeof read !== 'object') return read === 'empty';
    const { from, columns } = read.select(`[${literalPath(read.path)}]`);
    const named = columns.map((sql, index) => `${sql} AS c${text.columns[index]}`);
    paths.push(temporaryPath('.parquet'));
    await stageInParallel(statement, `SELECT ${named.join(', ') || 'true'} FROM ${from}`, paths.at(-1)!, isCompressed);
    return true;
  };
  for (let start = range.start; start < range.end; start += TEXT_BYTES_PER_FILE) {
    const written = owner.execution.withStatement((statement) => writesFile(start, statement), owner.signal);
    // The disk may be full. A fault of the text itself is met again, and named, by the reader that takes over.
    if (!(await written.catch(() => false))) return false;
  }
  return paths.length > 0;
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

function isWorthCopying({ file, range }: ListedSplit, layout: TextLayout): boolean {
  const size = range.end - range.start;
  const canCut = size <= TEXT_BYTES_PER_FILE || layout.lineSeparator === undefined;
  return file.listed.fileSystem.isLocal && isRawUtf8(file, layout) && size >= COPIED_FROM_BYTES && canCut;
}

function readOf({ paths, columns }: Copy, wanted: readonly number[]): NativeRead {
  const select: NativeRead['select'] = (files) => ({
    from: `read_parquet(${files}, hive_partitioning = false)`,
    columns: wanted.map((column) => `c${column}`),
  });
  const path = paths[0]!;
  if (paths.length === 1) return { path, key: `copy of ${columns}`, select };
  // A call that reads neighbours takes one file of each, so this key is like no other.
  return { path, key: uniqueName('copy'), select: () => select(`[${paths.map(literalPath).join(', ')}]`) };
}

/** Checks the lines for all columns, so that a whole copy needs no check of its own. Undefined if that fails. */
async function readOfAll(split: ListedSplit, text: NativeText, statement: Statement): Promise<NativeRead | undefined> {
  const read = await text.readerOf([...text.schema.fields.keys()])(split, statement);
  if (typeof read !== 'object') return undefined;
  const select: NativeRead['select'] = (files) => {
    const { from, columns } = read.select(files);
    return { from, columns: text.columns.map((column) => columns[column]!) };
  };
  return { ...read, key: `all of ${read.key}`, select };
}

/** Reads a large local text from a copy as Parquet, from the second time that a session wants it. */
export function copyingReader(text: NativeText): NativeReader {
  const read = text.readerOf(text.columns);
  return async (split, statement) => {
    if (!isWorthCopying(split, text.layout)) return read(split, statement);
    const copy = await copiesOf(statement.execution.database).copyOf(split, text, statement);
    if (copy) return readOf(copy, text.columns);
    const ofAll = takesAll(text.columns, text.schema) ? await readOfAll(split, text, statement) : undefined;
    return ofAll ?? read(split, statement);
  };
}
