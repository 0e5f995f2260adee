import { isUtf8 } from 'node:buffer';
import { readSync, writevSync } from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import type { ByteRange } from '../../connector/file-system.ts';
import { type BareColumn, type BareGroup, finishBareFile, HEADER_ROOM } from '../parquet/bare-file.ts';
import { shareBlocks } from '../text/shared-blocks.ts';
import { copyBlock, copyBlockSource, pagesOf, type SharedCopy } from './copy-block.ts';
import { cutLines, cutterSource } from './cutter.ts';
import { cutFor, fillSource } from './fill-source.ts';
import { keptKinds, keptPositions, type LineTemplate, type PlainKind } from './template.ts';

const BLOCK_BYTES = 4 << 20;
const LINE_BYTES = 1 << 16;
const SAMPLE_BYTES = 1 << 13;
/** A thread takes about as long to start and warm up as this takes to copy. */
const BYTES_PER_THREAD = 32 << 20;
/** Beyond so many bytes of copy for each field, DuckDB reads a text sooner. A double of many digits counts as more. */
const [QUICK_BYTES_PER_FIELD, BYTES_PER_SLOW_VALUE] = [14, 75];
/** The units of a file are counted in 32 bits, with room for those that threads ask for in vain. */
const MAX_UNITS = 2 ** 30;

const STORED: Readonly<Record<PlainKind, BareColumn['type']>> = {
  boolean: 'INT32',
  integer: 'INT32',
  long: 'INT64',
  double: 'DOUBLE',
  date: 'INT32',
  string: 'BINARY',
};

const threadSource = (): string => `
const { workerData: copy } = require('node:worker_threads');
const [{ compileFill, newCut, cutLines }, copyBlock] = [${cutterSource()}, ${copyBlockSource()}];
const cut = newCut(compileFill(copy.fillSource), copy.hasNulls);
const copier = { cut, cutLines, fs: require('node:fs'), isUtf8: require('node:buffer').isUtf8 };
while (copyBlock(copy, copier));`;

export interface CopyRequest {
  readonly source: FileHandle;
  readonly range: ByteRange;
  readonly template: LineTemplate;
  readonly target: FileHandle;
  readonly maxBytes: number;
}

export interface CopyOutcome {
  readonly rows: number;
  readonly bytes: number;
  /** The positions of the fields that had a null, which is stored as the mark that `Cut` or `packStrings` gives it. */
  readonly withNulls: readonly number[];
}

interface Prospect {
  /** About how many bytes of copy a byte of text gives. */
  readonly ratio: number;
  /** Whether a copy pays even for one query. */
  readonly isQuick: boolean;
}

/** What the first lines promise. Undefined unless they are plain. */
export function prospectOf(head: Buffer, template: LineTemplate): Prospect | undefined {
  const cut = cutFor(template);
  if (!cut) return undefined;
  const lines = head.subarray(0, head.indexOf(10, SAMPLE_BYTES) + 1 || head.lastIndexOf(10) + 1);
  const rows = lines.length > LINE_BYTES ? -1 : cutLines(cut, lines);
  if (rows < 0) return undefined;
  const bytes = pagesOf(keptKinds(template), { cut }, lines, rows).reduce((sum, page) => sum + page.length, 0);
  const cost = bytes + BYTES_PER_SLOW_VALUE * cut.slowValues;
  return { ratio: bytes / lines.length, isQuick: cost <= QUICK_BYTES_PER_FIELD * rows * template.fields.length };
}

function groupsOf({ written, kinds, unit }: SharedCopy): BareGroup[] {
  const groups: BareGroup[] = [];
  for (let at = 0; at < written.length; at += 2 + kinds.length) {
    const [rows = 0, firstUnit = 0, ...sizes] = written.subarray(at, at + 2 + kinds.length);
    let end = firstUnit * unit;
    const pages = sizes.map((size) => {
      end += unit + size;
      return { start: end - size, size };
    });
    if (rows > 0) groups.push({ rows, pages });
  }
  return groups;
}

/**
 * Writes the kept fields of a range of lines as Parquet, in columns named `p` and the position, on several cores.
 * Undefined unless all lines are plain and the copy fits.
 */
export async function copyAsParquet(
  { source, range, template, target, maxBytes }: CopyRequest,
  cores: number,
  signal: AbortSignal,
): Promise<CopyOutcome | undefined> {
  const [kinds, kept] = [keptKinds(template), keptPositions(template)];
  const size = range.end - range.start;
  const blocks = Math.ceil(size / BLOCK_BYTES);
  const copy: SharedCopy = {
    ...range,
    source: source.fd,
    target: target.fd,
    fillSource: fillSource(template),
    kinds,
    blockBytes: BLOCK_BYTES,
    lineBytes: LINE_BYTES,
    unit: HEADER_ROOM,
    maxUnits: Math.min(MAX_UNITS, maxBytes / HEADER_ROOM),
    counts: new Int32Array(new SharedArrayBuffer(12)).fill(1, 2),
    hasNulls: new Uint8Array(new SharedArrayBuffer(kinds.length)),
    written: new Int32Array(new SharedArrayBuffer(4 * blocks * (2 + kinds.length))),
  };
  const cut = cutFor(template, copy.hasNulls);
  if (!cut) return undefined;
  const copier = { cut, cutLines, fs: { readSync, writevSync }, isUtf8 };
  const work = { blocks, doNext: () => copyBlock(copy, copier), threadSource: threadSource(), shared: copy };
  await shareBlocks(work, Math.min(cores, Math.ceil(size / BYTES_PER_THREAD)), signal);
  if (Atomics.load(copy.counts, 1) !== blocks) return undefined;

  const groups = groupsOf(copy);
  const bytes = Atomics.load(copy.counts, 2) * HEADER_ROOM;
  const columns = kinds.map((kind, column) => ({ name: `p${kept[column]}`, type: STORED[kind] }));
  await finishBareFile(target, columns, groups, bytes);
  const rows = groups.reduce((sum, group) => sum + group.rows, 0);
  return { rows, bytes, withNulls: kept.filter((_, column) => copy.hasNulls[column]) };
}
