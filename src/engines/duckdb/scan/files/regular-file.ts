import { stat, writeFile } from 'node:fs/promises';
import type { ByteRange } from '../../../../connector/file-system.ts';
import { headOf } from '../../../../core/bytes.ts';
import type { ListedFile, ListedSplit } from '../../../../formats/files.ts';
import {
  alignedSplit,
  isRawUtf8,
  lineChunks,
  startsWithMark,
  type TextLayout,
} from '../../../../formats/text/chunks.ts';
import { areRegular, checkFile, type LineForm } from '../../../../formats/text/line-check.ts';
import type { Operand, Sql } from '../../../../functions/definition.ts';
import { type DataType, TimestampNTZType } from '../../../../types/data-types.ts';
import type { Statement } from '../../run/statement.ts';

/** What the first lines of a split promise of the rest. */
export interface Expectation {
  /** Bytes before the first row. */
  readonly prelude: number;
  /** Whether DuckDB can pass over those bytes itself. */
  readonly skippable: boolean;
  readonly form: LineForm;
}

export interface RegularFile<E> {
  readonly path: string;
  /** A copy has no prelude. */
  readonly isCopy: boolean;
  readonly expectation: E;
}

const COPY_BYTES = 1 << 20;
const REMEMBERED_VERDICTS = 500;
/** Smaller files are as quickly checked again. */
const REMEMBERED_FROM_BYTES = 1 << 20;
const verdicts = new Map<string, boolean>();

/**
 * Whether DuckDB can open the file. It takes a backslash for the end of a folder's name once a path holds a pattern,
 * and its process has other descriptors than this one.
 */
export const opensInPlace = ({ listed }: ListedFile): boolean =>
  listed.fileSystem.isLocal && !/\\.*[*?[]|[*?[].*\\|^\/(dev\/(fd\/|stdin)|proc\/)/s.test(listed.path);

/** DuckDB refuses a byte-order mark in JSON, and in CSV misses a quote that follows one. */
async function hasMark(file: ListedFile): Promise<boolean> {
  return startsWithMark((await headOf(file.read({ start: 0, end: Math.min(3, file.size) }), 3)).bytes);
}

async function hasForm(
  path: string,
  range: ByteRange,
  form: LineForm,
  version: string | undefined,
  statement: Statement,
): Promise<boolean> {
  const isWorthKeeping = version !== undefined && range.end - range.start >= REMEMBERED_FROM_BYTES;
  const key = JSON.stringify([path, version, range, form]);
  if (verdicts.has(key)) return verdicts.get(key)!;
  const verdict = await checkFile(path, range, form, statement.signal);
  if (verdicts.size >= REMEMBERED_VERDICTS) verdicts.clear();
  if (isWorthKeeping) verdicts.set(key, verdict);
  return verdict;
}

/**
 * Checks that every line of a split is as its first lines lead one to expect, and gives a local UTF-8 file of them:
 * the file itself where possible. Undefined if a line is not.
 */
export async function regularFile<E extends Expectation>(
  split: ListedSplit,
  layout: TextLayout,
  statement: Statement,
  expect: (head: Buffer, startsFile: boolean) => E | undefined,
): Promise<RegularFile<E> | 'empty' | undefined> {
  const { file } = split;
  const { signal } = statement;
  const aligned = await alignedSplit(split, layout);
  const { start, end } = aligned.range;
  const chunks = lineChunks(aligned, layout)[Symbol.asyncIterator]();
  try {
    const head = await chunks.next();
    if (head.done) return 'empty';
    const expectation = expect(head.value, start === 0);
    const rows = head.value.subarray(expectation?.prelude);
    // DuckDB would drop a mark at the start of a copy, where it is data.
    if (!expectation || startsWithMark(rows)) return undefined;
    const { form, prelude, skippable } = expectation;
    const copy = (): RegularFile<E> => ({ path: statement.scratchPath(), isCopy: true, expectation });

    if (isRawUtf8(file, layout) && opensInPlace(file)) {
      const mark = start === 0 && (await hasMark(file)) ? 3 : 0;
      const range = { start: start + mark + prelude, end };
      if (!(await hasForm(file.listed.path, range, form, file.listed.version, statement))) return undefined;
      if (start + mark === 0 && end === file.size && skippable)
        return { path: file.listed.path, isCopy: false, expectation };
      const copied = copy();
      // One buffer for all: new ones would have V8 collect its whole heap again and again.
      await writeFile(copied.path, file.read(range, Buffer.allocUnsafeSlow(COPY_BYTES)), { signal });
      return copied;
    }
    if (!areRegular(rows, form)) return undefined;
    const copied = copy();
    await writeFile(copied.path, rows, { signal });
    await writeFile(copied.path, { [Symbol.asyncIterator]: () => chunks }, { flag: 'a', signal });
    const { size } = await stat(copied.path);
    return (await hasForm(copied.path, { start: 0, end: size }, form, undefined, statement)) ? copied : undefined;
  } finally {
    await chunks.return?.();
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
