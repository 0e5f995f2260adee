import { invalidArgument } from '../core/errors.ts';
import { describeValue, isRecord } from '../data/js/import.ts';
import { literalOf } from '../plan/column.ts';
import type { Expr } from '../plan/expr.ts';
import { DoubleType, LongType } from '../types/data-types.ts';
import { refuseKeywords } from './arguments.ts';
import type { DataFrame } from './dataframe.ts';
import type { OverInput } from './frame-actions.ts';
import type { NameIn } from './row-types.ts';

export type Scalar = boolean | number | bigint | string;
type Names<Row> = NameIn<Row> | readonly NameIn<Row>[];

const namesOf = (names: string | readonly string[] = []): string[] => [names].flat();

/** Spark takes a boolean, a long, a double or a string here. */
function scalarExpr(value: unknown): Expr {
  if (typeof value === 'number') return literalOf(value, Number.isSafeInteger(value) ? LongType : DoubleType);
  if (typeof value === 'object' && value !== null)
    throw invalidArgument(`Expected a number, a string or a boolean, but got ${describeValue(value)}.`);
  return literalOf(value);
}

/** Ways to deal with missing values: null, and NaN in floating columns. */
export class NaFunctions<Row extends object> {
  /** @internal */
  constructor(private readonly derive: (node: OverInput) => DataFrame<Row>) {}

  /** Drops rows in which `any` or `all` of the columns are missing, or that have fewer than so many present. */
  drop(how?: 'any' | 'all' | number, names?: Names<Row>): DataFrame<Row>;
  drop(names: readonly NameIn<Row>[]): DataFrame<Row>;
  drop(how: string | number | readonly string[] = 'any', names?: Names<Row>): DataFrame<Row> {
    refuseKeywords('drop(how, names)', how, names);
    if (typeof how === 'object') return this.drop('any', how as readonly NameIn<Row>[]);
    if (typeof how === 'string' && how !== 'any' && how !== 'all')
      throw invalidArgument(`'${how}' must be 'any' or 'all'.`);
    return this.derive({
      kind: 'dropNa',
      names: namesOf(names),
      minNonNulls: how === 'any' ? undefined : how === 'all' ? 1 : how,
    });
  }

  /** Fills missing values in the columns of the value's kind; or in each named column with its own. */
  fill(value: Scalar, names?: Names<Row>): DataFrame<Row>;
  fill(valuesByName: { readonly [Name in NameIn<Row>]?: Scalar }): DataFrame<Row>;
  fill(value: Scalar | object, names?: Names<Row>): DataFrame<Row> {
    refuseKeywords('fill(value, names)', names);
    if (value === null || value === undefined) throw invalidArgument('fill needs a value.');
    if (!isRecord(value))
      return this.derive({ kind: 'fillNa', names: namesOf(names), values: [scalarExpr(value)], byName: false });
    return this.derive({
      kind: 'fillNa',
      names: Object.keys(value),
      values: Object.values(value).map(scalarExpr),
      byName: true,
    });
  }

  /** Replaces values in the named columns, or in all for `'*'`. A Map may have numbers or booleans as keys. */
  replace(
    names: Names<Row> | '*',
    replacements: ReadonlyMap<Scalar, Scalar | null> | Readonly<Record<string, string | null>>,
  ): DataFrame<Row> {
    const pairs: [unknown, unknown][] = replacements instanceof Map ? [...replacements] : Object.entries(replacements);
    const asDouble = (value: unknown): Expr =>
      typeof value === 'number' || typeof value === 'bigint' ? literalOf(Number(value), DoubleType) : scalarExpr(value);
    return this.derive({
      kind: 'replace',
      names: names === '*' ? [] : namesOf(names),
      replacements: pairs.map(([from, to]) => [asDouble(from), asDouble(to)]),
    });
  }
}
