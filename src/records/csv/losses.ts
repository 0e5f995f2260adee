import type { DataType } from '../../types/data-types.ts';
import { isNumeric, isTimestamp } from '../../types/type-traits.ts';
import { fitsDouble } from '../lossless/digits.ts';

interface Loss {
  /** Completes "... is read as INT, which ...". */
  readonly what: string;
  happensIn(type: DataType): boolean;
  happensTo(text: string): boolean;
}

interface Harm {
  readonly what: string;
  readonly text: string;
  readonly place: string;
}

const isDouble = (type: DataType): boolean => type.kind === 'double';

const LOSSES: readonly Loss[] = [
  { what: 'drops the leading zeros of', happensIn: isNumeric, happensTo: (text) => /^[+-]?0\d+(?:\.\d*)?$/.test(text) },
  { what: 'drops the plus of', happensIn: isNumeric, happensTo: (text) => /^\+\d{7,}$/.test(text) },
  { what: 'drops the letter of', happensIn: isDouble, happensTo: (text) => /^\d+(?:[dDfF]|[eE]\d+)$/.test(text) },
  { what: 'rounds', happensIn: isDouble, happensTo: (text) => /^-?[\d.]{16,}$/.test(text) && !fitsDouble(text) },
  {
    what: 'makes up a day for',
    happensIn: isTimestamp,
    happensTo: (text) => /^(?:T?\d\d?:\d[\d:.]*|\d{4}(?:-\d\d?)?)$/.test(text),
  },
  { what: 'cuts the digits of', happensIn: isTimestamp, happensTo: (text) => /:\d\d\.\d{6}0*[1-9]/.test(text) },
];

/** Most cells show at a glance that no type harms them. */
const SUSPECT = /^[+-]?0\d|^\+|^\d+[d-fD-F]|^T?\d\d?:|^\d{4}(?:-\d\d?)?$|[\d.]{16}|:\d\d\.\d{7}/;

/** What Spark's inference would take from the cells of one column, whichever type it comes to. */
export class Losses {
  readonly #first = new Map<Loss, Harm>();

  /** `place` is asked only for the first cell that suffers a loss. */
  add(text: string, place: () => string): void {
    if (!SUSPECT.test(text)) return;
    for (const loss of LOSSES)
      if (!this.#first.has(loss) && loss.happensTo(text))
        this.#first.set(loss, { what: loss.what, text, place: place() });
  }

  /** The first that a type causes. */
  in(type: DataType): Harm | undefined {
    return [...this.#first].find(([{ happensIn }]) => happensIn(type))?.[1];
  }

  /** The source of a regular expression for the start of those regular values of a type that would still be news. */
  unseenIn(type: DataType): string | undefined {
    if (!isNumeric(type) || this.in(type)) return undefined;
    return isDouble(type) ? '-?0\\d|-?\\d{16}' : '-?0\\d';
  }
}
