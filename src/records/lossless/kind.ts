import type { Spelling } from '../csv/options.ts';
import type { Cell } from './candidates.ts';
import type { Digits } from './digits.ts';

interface Spelled {
  readonly spelling: Spelling;
  /** Whether Spark reads the values as they are written. */
  readonly isPlain: boolean;
  /** A cell whose reading the user should hear of. */
  readonly example: Cell | undefined;
}

export interface NumberFinding extends Spelled {
  readonly kind: 'number';
  readonly digits: Digits;
  readonly isMoney: boolean;
  /** Whether a sign or a mark shows that these are amounts, and no versions or section numbers. */
  readonly isQuantity: boolean;
}

export interface DatetimeFinding extends Spelled {
  /** An instant has an offset from UTC; a wall clock has none. */
  readonly kind: 'date' | 'wallClock' | 'instant';
  /** Whether the time zone's clocks never show one of the times. */
  readonly isInGap: boolean;
}

/** What the cells of one column of one file are. */
export type Finding =
  | NumberFinding
  | DatetimeFinding
  | { readonly kind: 'empty' | 'boolean' | 'code' | 'text' }
  | { readonly kind: 'stray'; readonly cell: Cell }
  | { readonly kind: 'ambiguous'; readonly cell: Cell; readonly hint: string };

/** Takes a column's cells for as long as they are values of one kind. */
export interface Kind {
  /** False, with nothing learnt, for a cell that is not like those before it. */
  add(cell: Cell): boolean;
  /** The source of a regular expression for cells that would change nothing, if there is one. */
  usualPattern(): string | undefined;
  finding(expectsComma: boolean): Finding;
}
