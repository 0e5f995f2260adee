import { AnalysisError, excerpt } from '../core/errors.ts';
import type { DataType, StructType } from '../types/data-types.ts';
import type { Value } from '../types/values.ts';
import type { RecordOptions } from './options.ts';

/** Undefined for text that is not of the type. */
export type TextParser = (text: string) => Value | undefined;

/** What a parser makes of one record. */
export interface ParsedRecord {
  /** A malformed record still has rows, with null for whatever could not be read. */
  readonly rows: readonly Value[][];
  /** Why the record is malformed. */
  readonly problem?: string | undefined;
  /** Something that Spark reads without a word, but that may have lost data. It completes "3 rows ...". */
  readonly doubt?: string | undefined;
}

export type RecordParser = (text: string) => ParsedRecord;

/**
 * Appends to its builder the rows of the record in a range of bytes, without making JS values of the usual fields.
 * It gives false, and may leave part of a row, for a record with a problem or a doubt: a `RecordParser` names those.
 */
export type RecordAppender = (bytes: Buffer, start: number, end: number) => boolean;

export const notOfType = (text: string, name: string, type: DataType): string =>
  `${excerpt(text)} in \`${excerpt(name)}\` is not a valid ${type.sql()}`;

/** The position of the column that keeps the text of malformed records, or -1. */
export function corruptColumnOf(schema: StructType, { corruptColumn }: RecordOptions): number {
  const position = schema.fields.findIndex((field) => field.name === corruptColumn);
  const type = schema.fields[position]?.dataType;
  if (type === undefined || type.kind === 'string') return position;
  throw new AnalysisError(
    'INVALID_CORRUPT_RECORD_TYPE',
    `The column \`${corruptColumn}\` for corrupt records must have the nullable STRING type, but got "${type.sql()}".`,
  );
}
