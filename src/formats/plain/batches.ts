import { isAscii, isUtf8 } from 'node:buffer';
import { dateOfDays } from '../../types/temporal.ts';
import type { Batch, Value } from '../../types/values.ts';
import { alignedPiece, type FilePiece, lineChunks, type TextLayout } from '../text/chunks.ts';
import { lineRuns } from '../text/records.ts';
import { type Cut, cutLines } from './cutter.ts';
import { cutFor, LEAST_INT, LEAST_LONG } from './fill-source.ts';
import { keptPositions, type PlainForm, type PlainKind } from './template.ts';

/** Longer runs of lines are left to the parser that takes any, since their values may take more room than the text. */
const MAX_PLAIN_BYTES = 1 << 18;

/** Gives the rows of some whole lines, or undefined unless all of them are plain. */
type PlainParser = (lines: Buffer) => Batch | undefined;
/** It may go by the first lines. */
type FormOf = (lines: Buffer) => PlainForm | undefined;

/** Cuts text out of UTF-8 by the places of its bytes. */
function textCutter(lines: Buffer): (start: number, end: number) => string {
  if (!isAscii(lines)) return (start, end) => lines.toString('utf8', start, end);
  const text = lines.toString('latin1');
  return (start, end) => text.slice(start, end);
}

function valuesOf(length: number, valueAt: (row: number) => Value): Value[] {
  const values = new Array<Value>(length);
  for (let row = 0; row < length; row++) values[row] = valueAt(row);
  return values;
}

function batchOf(cut: Cut, lines: Buffer, length: number, wanted: readonly (readonly [number, PlainKind])[]): Batch {
  const { memory, capacity, hasNulls } = cut;
  let cutText: ReturnType<typeof textCutter> | undefined;
  const columns = wanted.map(([column, kind]): ArrayLike<Value> => {
    const offset = 8 * capacity * column;
    const ints = new Int32Array(memory, offset, 2 * length);
    if (kind === 'string') {
      cutText ??= textCutter(lines);
      return valuesOf(length, (row) => (ints[2 * row]! < 0 ? null : cutText!(ints[2 * row]!, ints[2 * row + 1]!)));
    }
    if (kind === 'date' || kind === 'boolean') {
      const convert = kind === 'date' ? dateOfDays : Boolean;
      return valuesOf(length, (row) => (ints[row] === LEAST_INT ? null : convert(ints[row]!)));
    }
    const Class = kind === 'integer' ? Int32Array : kind === 'long' ? BigInt64Array : Float64Array;
    const numbers = new Class(memory, offset, length);
    if (!hasNulls[column]) return numbers.slice();
    const mark = kind === 'integer' ? LEAST_INT : kind === 'long' ? LEAST_LONG : Number.NaN;
    return valuesOf(length, (row) => (Object.is(numbers[row], mark) ? null : numbers[row]!));
  });
  return { length, columns };
}

function parserOf(form: PlainForm | undefined): PlainParser {
  const cut = form && cutFor(form.template);
  if (!cut) return () => undefined;
  const kept = keptPositions(form.template);
  const wanted = form.positions.map((at) => [kept.indexOf(at), form.template.fields[at]!.kind] as const);
  return (lines) => {
    cut.hasNulls.fill(0);
    const length = lines.length > MAX_PLAIN_BYTES || !isUtf8(lines) ? -1 : cutLines(cut, lines);
    return length < 0 ? undefined : batchOf(cut, lines, length, wanted);
  };
}

export function plainParser(formOf: FormOf): PlainParser {
  let parse: PlainParser | undefined;
  return (lines) => {
    parse ??= parserOf(formOf(lines));
    return parse(lines);
  };
}

/** Whether the piece's lines are plain where they start, after the first run, which may hold a header. */
export async function startsPlain(split: FilePiece, layout: TextLayout, formOf: FormOf): Promise<boolean> {
  let parse: PlainParser | undefined;
  for await (const chunk of lineChunks(await alignedPiece(split, layout), layout)) {
    for (const run of lineRuns(chunk)) {
      if (parse) return parse(run) !== undefined;
      parse = parserOf(formOf(run));
    }
  }
  return false;
}
