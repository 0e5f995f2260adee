import type { DataType } from '../../types/data-types.ts';
import { isIntegral } from '../../types/type-traits.ts';
import type { CsvOptions } from '../csv/options.ts';
import { localeMarks, type NumberMarks, numberNormalizer, OTHER_MARKS } from '../numbers.ts';
import { type Candidate, Candidates, type Cell } from './candidates.ts';
import { Digits } from './digits.ts';
import type { Finding, Kind } from './kind.ts';
import { INFINITY, type WrittenNumber, writtenNumber, ZERO_FRACTION } from './spelling.ts';

const POINT: NumberMarks = { decimal: '.', grouping: undefined };
const NUMBER_MARKS: readonly NumberMarks[] = [POINT, ...OTHER_MARKS];

const WHOLE = /^(?:0|-?[1-9]\d{0,99})$/;
/** `007`, `71375e1` and `2E10` are codes. Programs write an exponent with a sign, or after a fraction. */
const CODE = /^0[^.,eE]|^(?:\d\d+[eE]|\d[eE]\d)/;

interface Marks extends Candidate<string> {
  readonly marks: NumberMarks;
  /** Of the numbers that are more than digits. */
  readonly digits: Digits;
}

function marksFor({
  decimalSeparator: decimal,
  groupingSeparator: grouping,
  locale,
}: CsvOptions): readonly NumberMarks[] {
  if (decimal === undefined && grouping === undefined)
    return locale === undefined ? NUMBER_MARKS : [localeMarks(locale)];
  const known = NUMBER_MARKS.filter(
    (marks) => (decimal ?? marks.decimal) === marks.decimal && (grouping ?? marks.grouping) === marks.grouping,
  );
  return known.length > 0 ? known : [{ decimal: decimal ?? '.', grouping }];
}

/** A folder has a judge for each column of each file. */
const NORMALIZERS = new Map(NUMBER_MARKS.map((marks) => [marks, numberNormalizer(marks)]));

function candidateOf(marks: NumberMarks, wanted: DataType | undefined): Marks {
  const normalize = NORMALIZERS.get(marks) ?? numberNormalizer(marks);
  const isWhole = wanted !== undefined && isIntegral(wanted);
  const read = (body: string): string | undefined => {
    const digits = normalize(body);
    if (digits === undefined || (isWhole && digits.replace(ZERO_FRACTION, '').includes('.'))) return undefined;
    const isGrouped = digits.length < body.length;
    // Only India groups in twos, and with commas. With points, that is an address or a version.
    const hasOddGroups = body[0] === '0' || (marks.grouping !== ',' && /\D\d\d\D/.test(body.split(marks.decimal)[0]!));
    return isGrouped && hasOddGroups ? undefined : digits;
  };
  return { marks, digits: new Digits(), read };
}

const shown = ({ decimal, grouping }: NumberMarks): string =>
  grouping ? `groupingSeparator="${grouping}"` : `decimalSeparator="${decimal}"`;

/** Takes a column's cells for as long as they are numbers in one spelling. */
export class Numbers implements Kind {
  readonly #candidates: Candidates<string, Marks>;
  readonly #wholes = new Digits();
  readonly #areMarksSet: boolean;
  #unit: string | undefined;
  /** The first cell of each sort. */
  readonly #first: Partial<
    Record<'marked' | 'unit' | 'noUnit' | 'plus' | 'booked' | 'negative' | 'positive' | 'odd', Cell>
  > = {};
  /** Of the bodies, up to two. */
  readonly #lengths = new Set<number>();

  constructor(
    csv: CsvOptions,
    /** With a type, what looks like a code is a number too. */
    private readonly wanted: DataType | undefined,
  ) {
    const marks = marksFor(csv);
    this.#areMarksSet = marks !== NUMBER_MARKS;
    this.#candidates = new Candidates(marks.map((each) => candidateOf(each, wanted)));
  }

  add(cell: Cell): boolean {
    const { text } = cell;
    const isWhole = WHOLE.test(text);
    if (isWhole || INFINITY.test(text)) {
      if (isWhole) this.#wholes.add(text);
      else this.#wholes.hasExponent = true;
      // Spark knows it only with a capital.
      if (!isWhole && !/Inf/.test(text)) this.#first.odd ??= cell;
      this.#note(cell, { sign: text[0] === '-' ? '-' : '', isBooked: false, body: text, unit: undefined });
      return true;
    }
    const written = writtenNumber(text);
    if (!written || (!this.wanted && (CODE.test(written.body) || text === '-0'))) return false;
    const { sign, body, unit } = written;
    if (unit !== undefined && unit !== (this.#unit ?? unit)) return false;
    const meanings = this.#candidates.narrow(body, cell);
    if (meanings.length === 0) return false;
    for (const [index, { digits }] of this.#candidates.left.entries())
      digits.add(sign === '-' ? `-${meanings[index]}` : meanings[index]!);
    if (/[^\d.eE+-]|\..*\./.test(body)) this.#first.marked ??= cell;
    const isWholeWithPoint = this.wanted !== undefined && isIntegral(this.wanted) && ZERO_FRACTION.test(body);
    if (unit !== undefined || written.isBooked || text.includes('\u2212') || isWholeWithPoint) this.#first.odd ??= cell;
    this.#note(cell, written);
    return true;
  }

  #note(cell: Cell, { sign, isBooked, body, unit }: WrittenNumber): void {
    const first = this.#first;
    this.#unit ??= unit;
    if (unit !== undefined) first.unit ??= cell;
    else if (!first.noUnit && /[1-9]/.test(body)) first.noUnit = cell;
    if (sign === '+') first.plus ??= cell;
    first[sign !== '-' ? 'positive' : isBooked ? 'booked' : 'negative'] ??= cell;
    if (this.#lengths.size < 2) this.#lengths.add(body.length);
  }

  #digits(): Digits {
    return Digits.of([this.#wholes, this.#candidates.left[0]!.digits]);
  }

  usualPattern(): string | undefined {
    const isPlain = this.#candidates.left[0]!.marks === POINT && this.#unit === undefined;
    if (!isPlain || this.#candidates.rivalry()) return undefined;
    return `${this.#first.negative ? '(?:-(?!0(?!\\.)))?' : ''}(?:${this.#digits().usualPattern()})`;
  }

  /** Undefined unless the numbers leave no doubt of it. */
  get decimalMark(): string | undefined {
    return this.#candidates.rivalry() || this.#digits().isWhole ? undefined : this.#candidates.left[0]!.marks.decimal;
  }

  /** `1.250` is taken as Spark takes it, unless something speaks for thousands. */
  #doubt(expectsComma: boolean): Finding | undefined {
    const { marks, digits } = this.#candidates.left[0]!;
    const { rival, cell } = this.#candidates.rivalry() ?? {};
    const looksGrouped = expectsComma || (!this.wanted && digits.isPadded && this.#wholes.whole > 0);
    if (!rival || !cell || (marks === POINT && !looksGrouped)) return undefined;
    return { kind: 'ambiguous', cell, hint: `Set the option ${shown(marks)}, or ${shown(rival.marks)}.` };
  }

  /** Why the column is text, though each cell could be a number. */
  #veto(digits: Digits): Finding | undefined {
    const { marked, noUnit, plus, booked, negative, positive } = this.#first;
    const { grouping } = this.#candidates.left[0]!.marks;
    if (this.#unit === '%' && noUnit) return { kind: 'stray', cell: noUnit };
    if (!digits.isWhole || this.#unit !== undefined) return undefined;
    // Telephone numbers, and the marks of footnotes.
    if ((plus && !negative) || (booked && !marked && !positive)) return { kind: 'code' };
    const isEven = marked && this.#lengths.size === 1 && (grouping === ' ' || grouping === '.') && !this.#areMarksSet;
    if (!isEven) return undefined;
    return {
      kind: 'ambiguous',
      cell: marked,
      hint: `If it is no code, set the option groupingSeparator="${grouping}".`,
    };
  }

  finding(expectsComma: boolean): Finding {
    const digits = this.#digits();
    const obstacle = this.#doubt(expectsComma) ?? (this.wanted ? undefined : this.#veto(digits));
    if (obstacle) return obstacle;
    const { marks } = this.#candidates.left[0]!;
    const { marked, odd, booked, negative } = this.#first;
    const unit = this.#unit;
    const example = this.#first.unit ?? (this.#areMarksSet ? undefined : marked) ?? booked;
    return {
      kind: 'number',
      digits,
      isMoney: unit !== undefined && unit !== '%',
      isQuantity: (unit ?? marks.grouping ?? negative ?? booked) !== undefined,
      spelling: { marks, unit },
      isPlain: marks === POINT && !odd,
      example,
    };
  }
}
