import { isAscii, isUtf8 } from 'node:buffer';
import type { CsvOptions } from '../../types/csv/options.ts';
import { fieldParser, ownDigits, selectionOf } from '../../types/csv/row-parser.ts';
import type { DataType, StructType } from '../../types/data-types.ts';
import type { Batch, Value } from '../../types/values.ts';
import { NO_NUMBER, PlainFields, WHOLE } from './plain-fields.ts';
import { hasRegularDialect } from './regular.ts';

// Lines are "plain" when they have no quotes, the schema's width and no fault. Those are parsed from their bytes.

/** Longer runs of lines are left to the parser that takes any, since the fields' places take more room than the text. */
const MAX_PLAIN_BYTES = 1 << 18;
const PLAIN_KINDS: readonly DataType['kind'][] = ['integer', 'long', 'double', 'string'];

/** Gives the rows of some whole lines, or undefined unless all of them are plain. */
export type PlainParser = (lines: Buffer) => Batch | undefined;

function allowsPlainLines(csv: CsvOptions): boolean {
  const specialValues = [csv.nullValue, csv.nanValue, csv.positiveInf, csv.negativeInf];
  return (
    hasRegularDialect(csv) &&
    !(csv.multiLine || csv.trimsLeading || csv.trimsTrailing || csv.skipEmptyRows) &&
    (csv.comment ?? csv.recordSeparator ?? ownDigits(csv)) === undefined &&
    !specialValues.some((text) => /^-?\d/.test(text))
  );
}

/** A column of the fields at `position`, if each is a number that the type holds. */
function numberColumn(
  { numbers, spellings, width }: PlainFields,
  position: number,
  length: number,
  kind: DataType['kind'],
): ArrayLike<Value> | undefined {
  if (kind === 'double') {
    const doubles = new Float64Array(length);
    for (let row = 0, field = position; row < length; row++, field += width) {
      if (spellings[field] === NO_NUMBER) return undefined;
      doubles[row] = numbers[field]!;
    }
    return doubles;
  }
  if (kind === 'integer') {
    const integers = new Int32Array(length);
    for (let row = 0, field = position; row < length; row++, field += width) {
      integers[row] = numbers[field]!;
      if (spellings[field] !== WHOLE || integers[row] !== numbers[field]) return undefined;
    }
    return integers;
  }
  if (kind !== 'long') return undefined;
  // Written as halves, a long needs no BigInt.
  const halves = new Int32Array(2 * length);
  for (let row = 0, field = position; row < length; row++, field += width) {
    if (spellings[field] !== WHOLE) return undefined;
    halves[2 * row] = numbers[field]!;
    halves[2 * row + 1] = Math.floor(numbers[field]! / 2 ** 32);
  }
  return new BigInt64Array(halves.buffer);
}

/** Cuts text out of UTF-8 by the places of its bytes. */
function textCutter(lines: Buffer): (start: number, end: number) => string {
  if (!isAscii(lines)) return (start, end) => lines.toString('utf8', start, end);
  const text = lines.toString('latin1');
  return (start, end) => text.slice(start, end);
}

/** Undefined if the options or the columns' types leave no line plain. */
export function plainParser(schema: StructType, columns: readonly number[], csv: CsvOptions): PlainParser | undefined {
  const { width, positions } = selectionOf(schema, columns, csv);
  const types = columns.map((column) => schema.fields[column]!.dataType);
  const hasPlainColumns = !positions.includes(-1) && types.every(({ kind }) => PLAIN_KINDS.includes(kind));
  if (!allowsPlainLines(csv) || !hasPlainColumns || width > csv.maxColumns) return undefined;
  const fields = new PlainFields(csv.separator.charCodeAt(0), width);
  const parsers = types.map((type) => fieldParser(type, csv));

  return (lines) => {
    if (lines.length > MAX_PLAIN_BYTES || (csv.quote && lines.includes(csv.quote)) || !isUtf8(lines)) return undefined;
    const length = fields.cut(lines);
    if (length === undefined) return undefined;
    let cutText: ReturnType<typeof textCutter> | undefined;
    const parsedColumn = (index: number): Value[] | undefined => {
      cutText ??= textCutter(lines);
      const values = new Array<Value>(length);
      for (let row = 0, field = positions[index]!; row < length; row++, field += width) {
        const text = cutText(fields.starts[field]!, fields.ends[field]!);
        const value = text === '' || text === csv.nullValue ? null : parsers[index]!(text);
        if (value === undefined) return undefined;
        values[row] = value;
      }
      return values;
    };
    const parsed = types.map(
      ({ kind }, index) => numberColumn(fields, positions[index]!, length, kind) ?? parsedColumn(index),
    );
    return parsed.every((column) => column !== undefined) ? { length, columns: parsed } : undefined;
  };
}
