import { type FileHandle, open, rm, statfs } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import type { ByteRange } from '../../../../connector/file-system.ts';
import { temporaryPath } from '../../../../core/temporary.ts';
import {
  type CopyOutcome,
  type CopyRequest,
  copyAsParquet,
  prospectOf,
} from '../../../../formats/plain/parquet-copy.ts';
import type { LineTemplate } from '../../../../formats/plain/template.ts';
import type { Statement } from '../../run/statement.ts';

/** Less text is sooner read by DuckDB than our code for it is optimized, unless it is read again. */
const AT_FIRST_READ_FROM_BYTES = 16 << 20;
const DEFAULT_BUDGET_BYTES = 4 * 2 ** 30;
const SHARE_OF_FREE_DISK = 0.25;
/** Where the temporary folder is itself in memory, which Linux marks with this type. */
const [TMPFS, BUDGET_IN_MEMORY_BYTES] = [0x01021994, 128 << 20];
const MAX_COPIES = 64;
const REMEMBERED_TEXTS = 1000;
/** Later lines may take more room than the first. */
const ROOM_OVER_ESTIMATE = 1.5;
/** A file's times may be this coarse, so a younger one could change again without a trace. */
const SETTLED_AFTER_MILLIS = 2000;

/** Some lines of a local file, and the first of them. */
export interface LocalLines {
  readonly path: string;
  readonly range: ByteRange;
  readonly head: Buffer;
}

export interface ParsedCopy extends CopyOutcome {
  readonly path: string;
  readonly template: LineTemplate;
}

interface Entry {
  /** Unset once no further query may take it. */
  key: string | undefined;
  readonly path: string;
  readonly template: LineTemplate;
  bytes: number;
  users: number;
  /** It never fails. */
  readonly copy: Promise<ParsedCopy | undefined>;
}

/** Equal for templates that differ only in what they keep. */
const shapeOf = (template: LineTemplate): object => ({
  ...template,
  fields: template.fields.map(({ before }) => before),
});

const covers = (held: LineTemplate, wanted: LineTemplate): boolean =>
  wanted.fields.every(({ isKept, kind }, at) => !isKept || (held.fields[at]!.isKept && held.fields[at]!.kind === kind));

const keepingBoth = (held: LineTemplate, wanted: LineTemplate): LineTemplate => ({
  ...wanted,
  fields: wanted.fields.map((field, at) => (field.isKept ? field : held.fields[at]!)),
});

async function stateOf(file: FileHandle): Promise<{ version: string; isSettled: boolean }> {
  const { dev, ino, size, mtimeMs, ctimeMs } = await file.stat();
  return { version: [dev, ino, size, mtimeMs, ctimeMs].join(), isSettled: Date.now() - ctimeMs > SETTLED_AFTER_MILLIS };
}

/** A session's copies of plain text as Parquet, which DuckDB reads ten times as fast. They last while the text does. */
export class ParsedCopies {
  /** The one that was last used comes last. */
  private readonly entries = new Set<Entry>();
  /** Texts that were read before, and with a template those that could not be copied. */
  private readonly remembered = new Set<string>();

  /** A copy with the template's kept fields and perhaps more, which stays until the statement ends. */
  async copyOf(lines: LocalLines, template: LineTemplate, statement: Statement): Promise<ParsedCopy | undefined> {
    const source = await open(lines.path);
    try {
      const state = await stateOf(source);
      const key = JSON.stringify([state.version, lines.range, shapeOf(template)]);
      const budget = await this.budget(statement);
      if (budget === 0) return undefined;
      const held = [...this.entries].find((entry) => entry.key === key);
      if (held && covers(held.template, template)) return await this.use(held, statement);

      const size = lines.range.end - lines.range.start;
      const attempt = key + JSON.stringify(template.fields);
      const isReadAgain = this.remembered.has(key);
      this.remember(key);
      if (!(isReadAgain || size >= AT_FIRST_READ_FROM_BYTES) || this.remembered.has(attempt)) return undefined;
      const wider = held ? keepingBoth(held.template, template) : template;
      const prospect = prospectOf(lines.head, wider);
      if (!prospect || !(prospect.isQuick || isReadAgain)) return undefined;
      const bytes = ROOM_OVER_ESTIMATE * prospect.ratio * size + (1 << 20);
      if (!this.makeRoom(bytes, budget)) return undefined;
      if (held) this.retire(held);

      const path = temporaryPath('.parquet');
      const copy = writeCopy({ source, range: lines.range, template: wider, maxBytes: bytes }, path, statement);
      const entry: Entry = { key: state.isSettled ? key : undefined, path, template: wider, bytes, users: 0, copy };
      const made = await this.use(entry, statement);
      if (made) entry.bytes = made.bytes;
      else this.retire(entry);
      statement.signal.throwIfAborted();
      if (!made) this.remember(attempt);
      return made;
    } finally {
      await source.close();
    }
  }

  async removeAll(): Promise<void> {
    await Promise.all(Array.from(this.entries, (entry) => this.remove(entry)));
  }

  private async budget({ settings }: Statement): Promise<number> {
    const allowed = settings.conf.bytes('firesteel.files.parsedCopyBytes', DEFAULT_BUDGET_BYTES);
    const { type, bavail, bsize } = await statfs(tmpdir());
    const room = SHARE_OF_FREE_DISK * (bavail * bsize + this.heldBytes());
    return Math.min(allowed, room, type === TMPFS ? BUDGET_IN_MEMORY_BYTES : room);
  }

  private heldBytes(entries: Iterable<Entry> = this.entries): number {
    return [...entries].reduce((sum, entry) => sum + entry.bytes, 0);
  }

  /** Removes idle copies, the longest unused first, if that is enough. */
  private makeRoom(bytes: number, budget: number): boolean {
    const fitsBeside = (others: readonly Entry[]): boolean =>
      others.length < MAX_COPIES && this.heldBytes(others) + bytes <= budget;
    if (!fitsBeside([...this.entries].filter((entry) => entry.users > 0))) return false;
    for (const entry of this.entries) if (entry.users === 0 && !fitsBeside([...this.entries])) this.retire(entry);
    return true;
  }

  private use(entry: Entry, statement: Statement): Promise<ParsedCopy | undefined> {
    entry.users++;
    this.entries.delete(entry);
    this.entries.add(entry);
    statement.defer(async () => {
      if (--entry.users === 0 && entry.key === undefined) await this.remove(entry);
    });
    return entry.copy;
  }

  private retire(entry: Entry): void {
    entry.key = undefined;
    // What is not removed now goes with the temporary folder.
    if (entry.users === 0) this.remove(entry).catch(() => {});
  }

  private async remove(entry: Entry): Promise<void> {
    this.entries.delete(entry);
    await rm(entry.path, { force: true });
  }

  private remember(key: string): void {
    if (this.remembered.size >= REMEMBERED_TEXTS) this.remembered.clear();
    this.remembered.add(key);
  }
}

/** Undefined after any fault, such as a full disk: the text can still be read as it is. */
async function writeCopy(
  request: Omit<CopyRequest, 'target'>,
  path: string,
  { settings, signal }: Statement,
): Promise<ParsedCopy | undefined> {
  try {
    const target = await open(path, 'wx');
    const outcome = await copyAsParquet({ ...request, target }, settings.cores, signal).finally(() => target.close());
    if (outcome) return { ...outcome, path, template: request.template };
  } catch {
    // A fault of the text itself is met again, and named, by the reader that takes over.
  }
  await rm(path, { force: true }).catch(() => {});
  return undefined;
}
