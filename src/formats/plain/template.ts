import type { RecordOptions } from '../../records/options.ts';
import type { DataType } from '../../types/data-types.ts';

// Lines are "plain" when each is the same fixed texts with simple values between them. Those are cut from their bytes.

/** V8 does not optimize the code for many more. */
export const MAX_PLAIN_FIELDS = 100;

const PLAIN_KINDS = ['boolean', 'integer', 'long', 'double', 'date', 'string'] as const;

export type PlainKind = (typeof PLAIN_KINDS)[number];

/** Undefined unless all the types have a plain spelling. */
export function plainKindsOf(types: readonly DataType[], { dateFormat }: RecordOptions): PlainKind[] | undefined {
  const kinds = types.flatMap(({ kind }) => PLAIN_KINDS.find((plain) => plain === kind) ?? []);
  const hasOwnDates = kinds.includes('date') && (dateFormat ?? 'yyyy-MM-dd') !== 'yyyy-MM-dd';
  return kinds.length < types.length || hasOwnDates ? undefined : kinds;
}

export interface TemplateField {
  /** The text between the last value and this one. */
  readonly before: string;
  readonly kind: PlainKind;
  /** Whether its values make a column, or are only passed over. */
  readonly isKept: boolean;
}

/** What every line must look like, but for its end: LF or CRLF. */
export interface LineTemplate {
  readonly syntax: 'csv' | 'json';
  readonly fields: readonly TemplateField[];
  /** The text after the last value. */
  readonly after: string;
  /** A spelling of null. In CSV an empty field is one too, and in JSON a later field may be left out. */
  readonly nullText: string;
  /** The character that may enclose a string, which then is not empty in CSV. */
  readonly quote: string | undefined;
  /** ASCII characters that end a string or make a line other than plain: outside quotes, and inside them. */
  readonly bareStops: string;
  readonly quotedStops: string;
}

/** How a scan's columns lie in plain lines. */
export interface PlainForm {
  readonly template: LineTemplate;
  /** For each column of the scan, its field. */
  readonly positions: readonly number[];
}

/** The positions of the fields that make columns. */
export const keptPositions = ({ fields }: LineTemplate): number[] =>
  fields.flatMap(({ isKept }, position) => (isKept ? [position] : []));

export const keptKinds = ({ fields }: LineTemplate): PlainKind[] =>
  fields.filter(({ isKept }) => isKept).map(({ kind }) => kind);
