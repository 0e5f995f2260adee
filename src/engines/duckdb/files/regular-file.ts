import { type FileHandle, open, rm, stat } from 'node:fs/promises';
import {
  alignedPiece,
  isPlainText,
  lineChunks,
  startsWithMark,
  type TextLayout,
} from '../../../formats/text/chunks.ts';
import type { Operand, Sql } from '../../../functions/definition.ts';
import { localFileError } from '../../../storage/file-errors.ts';
import { type DataType, TimestampNTZType } from '../../../types/data-types.ts';
import type { Statement } from '../statement.ts';
import type { SourceFile, SourcePiece } from './format.ts';

/** What the first lines of a piece promise of the rest. */
export interface Expectation {
  /** Bytes before the first row. */
  readonly prelude: number;
  /** Whether DuckDB can pass over those bytes itself. */
  readonly skippable: boolean;
  /** Names the test, so that its verdict on a file can be remembered. */
  readonly key: string;
  test(chunk: Buffer): boolean;
}

export interface RegularFile<E> {
  readonly path: string;
  /** A copy has no prelude. */
  readonly isCopy: boolean;
  readonly expectation: E;
}

const REMEMBERED_VERDICTS = 2000;
/** Smaller files are as quickly checked again. */
const REMEMBERED_FROM_BYTES = 1 << 20;
const verdicts = new Map<string, boolean>();

/** A path for a file that is removed when the statement ends. */
export function scratchPath(statement: Statement): string {
  const path = statement.execution.job.temporaryPath();
  statement.defer(() => rm(path, { force: true }));
  return path;
}

/** What tells this state of a local file from any other, if DuckDB can open it as it was listed. */
export async function localVersion({ listed }: SourceFile): Promise<string | undefined> {
  // DuckDB takes a backslash for the end of a folder's name once a path holds a pattern.
  if (!listed.fileSystem.isLocal || /\\.*[*?[]|[*?[].*\\/s.test(listed.path)) return undefined;
  const stats = await stat(listed.path).catch(() => undefined);
  return stats?.size === listed.size ? `${stats.dev} ${stats.ino} ${stats.size} ${stats.ctimeMs}` : undefined;
}

/** Tests each chunk while the next is read, and copies those that pass. */
async function passes(
  first: Buffer,
  rest: AsyncIterator<Buffer>,
  test: (chunk: Buffer) => boolean,
  copy: FileHandle | undefined,
): Promise<boolean> {
  for (let chunk: Buffer | undefined = first; chunk; ) {
    const [next, passed]: [IteratorResult<Buffer>, boolean, unknown] = await Promise.all([
      rest.next(),
      Promise.resolve(chunk).then(test),
      copy?.appendFile(chunk),
    ]);
    if (!passed) return false;
    chunk = next.value;
  }
  return true;
}

/**
 * Checks that every line of a piece is as its first lines lead one to expect, and gives a local UTF-8 file of them:
 * the file itself where possible. Undefined if a line is not.
 */
export async function regularFile<E extends Expectation>(
  split: SourcePiece,
  layout: TextLayout,
  statement: Statement,
  expect: (head: Buffer, startsFile: boolean) => E | undefined,
): Promise<RegularFile<E> | 'empty' | undefined> {
  const { file } = split;
  const { signal } = statement.execution.job;
  const piece = await alignedPiece(split, layout);
  const isWhole = piece.range.start === 0 && piece.range.end === file.size && isPlainText(file, layout);
  const version = isWhole ? await localVersion(file) : undefined;
  const chunks = lineChunks(piece, layout)[Symbol.asyncIterator]();
  let copy: FileHandle | undefined;
  try {
    const head = await chunks.next();
    if (head.done) return 'empty';
    const expectation = expect(head.value, piece.range.start === 0);
    // DuckDB would drop a mark at the start of a copy, where it is data.
    if (!expectation || startsWithMark(head.value.subarray(expectation.prelude))) return undefined;
    const isCopy = version === undefined || !expectation.skippable;
    const path = isCopy ? scratchPath(statement) : file.listed.path;
    const key = isCopy || file.size < REMEMBERED_FROM_BYTES ? undefined : `${version} ${expectation.key}`;
    copy = isCopy ? await open(path, 'w') : undefined;
    const test = (chunk: Buffer): boolean => !signal.aborted && expectation.test(chunk);
    const verdict =
      verdicts.get(key ?? '') ?? (await passes(head.value.subarray(expectation.prelude), chunks, test, copy));
    signal.throwIfAborted();
    if (verdicts.size >= REMEMBERED_VERDICTS) verdicts.clear();
    if (key !== undefined) verdicts.set(key, verdict);
    return verdict ? { path, isCopy, expectation } : undefined;
  } catch (error) {
    throw localFileError(`make a local copy of ${file.name}`, error);
  } finally {
    await chunks.return?.();
    await copy?.close();
  }
}

/** The type as which DuckDB should read a regular value. */
export const parsedType = (type: DataType, withOffset: boolean, statement: Statement): Sql =>
  type.kind === 'timestamp' && withOffset ? 'TIMESTAMPTZ' : statement.sqlType(type);

/** Turns a value of `parsedType` into one of the column's. */
export function fromParsed(value: Sql, type: DataType, withOffset: boolean, statement: Statement): Sql | Operand {
  if (type.kind !== 'timestamp') return value;
  if (withOffset) return `make_timestamp(epoch_us(${value}))`;
  return statement.cast(statement.operand(value, TimestampNTZType), type);
}

/** So few rows are sooner parsed in JavaScript than a whole file is checked. */
export const readsLittle = (limit: number | undefined): boolean => limit !== undefined && limit <= 100_000;
