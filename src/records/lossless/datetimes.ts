import { MICROS_PER_DAY } from '../../types/temporal.ts';
import { parseTimestamp, parseTimestampNtz } from '../../types/time/datetime-text.ts';
import { timestampNtzParser } from '../../types/time/pattern-parse.ts';
import { offsetOf, toInstant, toLocal, UTC, type Zone } from '../../types/time/zones.ts';
import {
  CLOCK_PATTERNS,
  DATE_PATTERNS,
  ISO_DATE,
  ISO_DATE_AND_TIME,
  ISO_OFFSET,
  SHORT_YEAR,
  WHOLE_DAY,
} from '../date-patterns.ts';
import { zoneOption } from '../datetime.ts';
import type { RecordOptions } from '../options.ts';
import { type Candidate, Candidates, type Cell } from './candidates.ts';
import type { DatetimeFinding, Finding, Kind } from './kind.ts';

/** Of what a cast reads, only a whole date, and no digit below the microsecond. */
const ISO =
  /^(?!0000)\d{4}-\d\d?-\d\d?(?:[T ]\d\d?:\d\d(?::\d\d(?:\.\d{1,6}0{0,3})?(Z| UTC| ?[+-]\d\d(?::?\d\d)?)?)?)?$/;

const ISO_WALL_CLOCK = new RegExp(`^${ISO_DATE_AND_TIME}$`);
const ISO_DATE_LENGTH = 'yyyy-MM-dd'.length;
const MAX_KNOWN_DAYS = 5000;

/** It reads the wall clock, or an instant as if in UTC. */
interface Format extends Candidate<bigint> {
  readonly pattern: string | undefined;
  /** The option that would choose it. */
  readonly option: string;
}

const ISO_FORMAT: Format = {
  pattern: undefined,
  option: '',
  read: (text) => (ISO.test(text) ? (parseTimestampNtz(text, false) ?? parseTimestamp(text, UTC)) : undefined),
};

const ANY_CLOCK = CLOCK_PATTERNS.filter(Boolean)
  .toReversed()
  .map((clock) => `[${clock}]`)
  .join('');

const formatOf = (pattern: string, option: string): Format => ({ pattern, option, read: timestampNtzParser(pattern) });
const dayFormat = (day: string): Format => formatOf(day + ANY_CLOCK, `dateFormat="${day}"`);

let guessedFormats: readonly Format[] | undefined;

/** The formats in which a column that starts with this text may be. */
function formatsFor(text: string, { dateFormat, timestampFormat, timestampNTZFormat }: RecordOptions): Format[] {
  const given = [timestampFormat ?? [], timestampNTZFormat ?? []].flat().map((pattern) => formatOf(pattern, ''));
  if (dateFormat !== undefined) given.unshift(dayFormat(dateFormat));
  const first = [...given, ISO_FORMAT].find((format) => format.read(text) !== undefined);
  if (first || dateFormat !== undefined || !WHOLE_DAY.test(text)) return first ? [first] : [];
  guessedFormats ??= DATE_PATTERNS.map(dayFormat);
  return [...guessedFormats];
}

/** Takes a column's cells for as long as they are dates or timestamps in one format. */
export class Datetimes implements Kind {
  #candidates: Candidates<bigint, Format> | undefined;
  #kind: DatetimeFinding['kind'] | undefined;
  readonly #zone: Zone;
  #isInGap = false;
  readonly #days = new Set<string>();
  /** Those on which the time zone's clocks do not change. */
  readonly #steadyDays = new Set<string>();
  #first: Cell | undefined;
  #firstWithOffset: Cell | undefined;
  #firstWithShortYear: Cell | undefined;

  constructor(private readonly options: RecordOptions) {
    this.#zone = zoneOption(options);
  }

  add(cell: Cell): boolean {
    const { text } = cell;
    if (this.#isKnown(text)) return true;
    const candidates = this.#candidates ?? new Candidates<bigint, Format>(formatsFor(text, this.options));
    const [micros] = this.#firstWithShortYear ? [] : candidates.narrow(text, cell);
    if (micros === undefined) {
      if (this.#candidates || !SHORT_YEAR.test(text)) return false;
      this.#firstWithShortYear ??= cell;
      return true;
    }
    const { pattern } = candidates.left[0]!;
    const offset = pattern === undefined ? ISO.exec(text)![1] : undefined;
    const hasClock = text.includes(':') || micros % MICROS_PER_DAY !== 0n;
    const kind =
      offset || /[XxZzVO]/.test(pattern?.replace(/'.*?'/g, '') ?? '') ? 'instant' : hasClock ? 'wallClock' : 'date';
    if ((kind === 'instant') !== ((this.#kind ?? kind) === 'instant')) return false;
    if (this.#kind !== 'wallClock') this.#kind = kind;
    this.#candidates = candidates;
    this.#first ??= cell;
    this.#remember(text, micros);
    if (offset && /[1-9]/.test(offset)) this.#firstWithOffset ??= cell;
    if (kind === 'wallClock' && this.#mayMeetGap)
      this.#isInGap = toLocal(toInstant(micros, this.#zone), this.#zone) !== micros;
    return true;
  }

  /** Dates repeat, and are far sooner looked up than parsed. */
  #isKnown(text: string): boolean {
    if (this.#kind !== 'wallClock') return this.#days.has(text);
    return this.#steadyDays.has(text.slice(0, ISO_DATE_LENGTH)) && ISO_WALL_CLOCK.test(text);
  }

  #remember(text: string, micros: bigint): void {
    if (this.#days.size + this.#steadyDays.size >= MAX_KNOWN_DAYS) return;
    if (this.#kind === 'date') this.#days.add(text);
    if (this.#kind !== 'wallClock' || this.#candidates!.left[0] !== ISO_FORMAT) return;
    const [before, after] = [micros - 2n * MICROS_PER_DAY, micros + 2n * MICROS_PER_DAY];
    if (offsetOf(before, this.#zone) === offsetOf(after, this.#zone))
      this.#steadyDays.add(text.slice(0, ISO_DATE_LENGTH));
  }

  get #mayMeetGap(): boolean {
    return this.#zone.fixedOffset === undefined && !this.#isInGap;
  }

  usualPattern(): string | undefined {
    if (this.#candidates?.left[0] !== ISO_FORMAT) return undefined;
    if (this.#kind === 'date') return ISO_DATE;
    if (this.#kind === 'wallClock') return this.#mayMeetGap ? undefined : ISO_DATE_AND_TIME;
    return ISO_DATE_AND_TIME + (this.#firstWithOffset ? ISO_OFFSET : '(?:Z|\\+00:00)');
  }

  finding(): Finding {
    if (!this.#candidates) {
      const hint = "Its year has two digits. Set 'dateFormat'; with yy, years are 2000 to 2099.";
      return { kind: 'ambiguous', cell: this.#firstWithShortYear!, hint };
    }
    const { pattern, option } = this.#candidates.left[0]!;
    const { rival, cell } = this.#candidates.rivalry() ?? {};
    if (rival && cell) return { kind: 'ambiguous', cell, hint: `Set the option ${option}, or ${rival.option}.` };
    const { dateFormat, timestampFormat, timestampNTZFormat } = this.options;
    const isSet = (dateFormat ?? timestampFormat ?? timestampNTZFormat) !== undefined;
    return {
      kind: this.#kind!,
      isInGap: this.#isInGap,
      spelling: { pattern },
      isPlain: pattern === undefined && !isSet,
      example: this.#firstWithOffset ?? (pattern === undefined || isSet ? undefined : this.#first),
    };
  }
}
