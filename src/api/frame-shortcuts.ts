import { invalidArgument } from '../core/errors.ts';
import { isRecord } from '../data/js/import.ts';
import type { Constant } from '../plan/column.ts';
import type { DataFrame } from './dataframe.ts';
import { FrameActions } from './frame-actions.ts';
import type { NaFunctions, Scalar } from './na.ts';
import type { ColumnIn, NameIn } from './row-types.ts';
import type { StatFunctions } from './stat.ts';

type Subset<Row> = NameIn<Row> | readonly NameIn<Row>[];

interface DropOptions<Row> {
  readonly how?: 'any' | 'all' | undefined;
  /** Keeps the rows with at least so many values. It overrides `how`. */
  readonly thresh?: number | null | undefined;
  readonly subset?: Subset<Row> | null | undefined;
}

type Replacements = ReadonlyMap<Scalar, Scalar | null> | Readonly<Record<string, string | null>>;

/** The columns to change, by position or as PySpark's keyword. */
type Where<Row> = Subset<Row> | { readonly subset?: Subset<Row> | undefined };

/** PySpark's names for what `na` and `stat` do, with PySpark's arguments. */
export abstract class FrameShortcuts<Row extends object> extends FrameActions<Row> {
  abstract get na(): NaFunctions<Row>;
  abstract get stat(): StatFunctions<Row>;

  /** Fills missing values in the columns of the value's kind; or in each named column with its own. */
  fillna(value: Scalar, subset?: Where<Row>): DataFrame<Row>;
  fillna(valuesByName: { readonly [Name in NameIn<Row>]?: Scalar }): DataFrame<Row>;
  fillna(value: Scalar | object, subset?: Where<Row>): DataFrame<Row> {
    return this.na.fill(value as Scalar, subsetOf('fillna', subset));
  }

  /** Drops rows in which `any` or `all` of the columns are missing, or that have fewer than `thresh` present. */
  dropna(options?: DropOptions<Row>): DataFrame<Row>;
  dropna(how: 'any' | 'all', thresh?: number | null, subset?: Subset<Row>): DataFrame<Row>;
  dropna(first: DropOptions<Row> | 'any' | 'all' = {}, least?: number | null, names?: Subset<Row>): DataFrame<Row> {
    const {
      how = 'any',
      thresh,
      subset,
    } = isRecord(first)
      ? keywordsOf('dropna', first as DropOptions<Row>, ['how', 'thresh', 'subset'])
      : { how: first as 'any' | 'all', thresh: least, subset: names };
    if ((how !== 'any' && how !== 'all') || !Number.isInteger(thresh ?? 0))
      throw invalidArgument(
        "dropna takes 'any' or 'all', then a whole number or null, and then the columns.",
        "Or name them: dropna({ subset: ['a'] }).",
      );
    return this.na.drop(thresh ?? how, subsetOf<Row>('dropna', subset));
  }

  /** Replaces a value, each of a list by one value or by its partner in another list, or the keys of a mapping. */
  replace(
    from: Scalar | readonly Scalar[],
    to: Scalar | null | readonly (Scalar | null)[],
    subset?: Where<Row>,
  ): DataFrame<Row>;
  replace(replacements: Replacements, subset?: Where<Row>): DataFrame<Row>;
  replace(from: unknown, ...rest: unknown[]): DataFrame<Row> {
    const [replacements, subset] = replacementsOf(from, rest);
    return this.na.replace(subsetOf<Row>('replace', subset) ?? '*', replacements);
  }

  /** The same as `stat.corr`. */
  corr(first: NameIn<Row>, second: NameIn<Row>, method?: 'pearson'): Promise<number> {
    return this.stat.corr(first, second, method);
  }

  /** The same as `stat.cov`. */
  cov(first: NameIn<Row>, second: NameIn<Row>): Promise<number> {
    return this.stat.cov(first, second);
  }

  /** The same as `stat.approxQuantile`. */
  approxQuantile(name: NameIn<Row>, probabilities: readonly number[], relativeError: number): Promise<number[]>;
  approxQuantile(
    names: readonly NameIn<Row>[],
    probabilities: readonly number[],
    relativeError: number,
  ): Promise<number[][]>;
  approxQuantile(names: Subset<Row>, probabilities: readonly number[], relativeError: number): Promise<unknown> {
    return this.stat.approxQuantile(names as NameIn<Row>, probabilities, relativeError);
  }

  /** The same as `stat.crosstab`. */
  crosstab(first: NameIn<Row>, second: NameIn<Row>): DataFrame {
    return this.stat.crosstab(first, second);
  }

  /** The same as `stat.freqItems`. */
  freqItems(names: readonly NameIn<Row>[], support?: number): DataFrame {
    return this.stat.freqItems(names, support);
  }

  /** The same as `stat.sampleBy`. */
  sampleBy(
    column: ColumnIn<Row>,
    fractions: ReadonlyMap<Constant, number> | Readonly<Record<string, number>>,
    seed?: number | bigint,
  ): DataFrame<Row> {
    return this.stat.sampleBy(column, fractions, seed);
  }
}

/** PySpark's keywords as an object. One that is misspelt would change which rows are kept, so it is refused. */
function keywordsOf<Given extends object>(method: string, given: Given, known: readonly string[]): Given {
  const stranger = Object.keys(given).find((key) => !known.includes(key));
  if (stranger === undefined) return given;
  throw invalidArgument(`${method} has no option '${stranger}'.`, `Its options are ${known.join(', ')}.`);
}

function subsetOf<Row>(method: string, given: unknown): Subset<Row> | undefined {
  const subset = isRecord(given) ? keywordsOf(method, given as { subset?: unknown }, ['subset']).subset : given;
  return (subset ?? undefined) as Subset<Row> | undefined;
}

const kindOf = (value: unknown): string => (typeof value === 'bigint' ? 'number' : typeof value);

/** `replace(from, to, subset)` with values or lists of them, or `replace(mapping, subset)`. */
function replacementsOf(from: unknown, rest: readonly unknown[]): [Map<Scalar, Scalar | null>, subset: unknown] {
  const isMapping = from instanceof Map || isRecord(from);
  const [to, subset] = isMapping ? [null, rest.at(-1)] : rest;
  if (to === undefined) throw invalidArgument('replace needs the new value, which may be null.');
  const olds = isMapping ? [] : [from].flat();
  if (Array.isArray(to) && to.length !== olds.length)
    throw invalidArgument(`replace has ${olds.length} old values and ${to.length} new ones.`);
  const pairs: [unknown, unknown][] =
    from instanceof Map
      ? [...from]
      : isMapping
        ? Object.entries(from)
        : olds.map((old, at) => [old, Array.isArray(to) ? to[at] : to]);
  const kinds = new Set(pairs.flatMap(([old, now]) => (now === null ? [old] : [old, now])).map(kindOf));
  if (kinds.size <= 1) return [new Map(pairs as [Scalar, Scalar | null][]), subset];
  throw invalidArgument(
    'The values of replace must be all numbers, all strings or all booleans.',
    "An object's keys are always strings: for numbers, give a Map or two lists.",
  );
}
