// The sums that variances, correlations and their kin are made of.
//
// No aggregate of DuckDB's rounds as Spark does. So a few rows are listed, and added up in JavaScript as Spark adds them;
// many rows stay in DuckDB, where a group takes fixed memory.

import { DoubleType, LongType } from '../../types/data-types.ts';
import type { CompiledAggregate, Operand, Sql } from '../definition.ts';
import type { Accumulator, Central } from './running-moments.ts';
import { CENTRAL, JOINT } from './running-moments.ts';
import { allPresent, rowsOf } from './values.ts';

/** Of a group's rows in which no value is null. Each sum is null if there are none. */
export interface Spread {
  readonly count: Sql;
  mean(value: Operand): Sql;
  /** The sum of the squares of the distances from the mean. */
  squares(value: Operand): Sql;
  /** The sum of the products of two columns' distances from their means. Spark rounds it otherwise than `squares`. */
  products(a: Operand, b: Operand): Sql;
}

/** The sums of the second to fourth powers of a column's distances from its mean. */
export type Shape = Readonly<Record<'count' | 'm2' | 'm3' | 'm4', Sql>>;

/** The values of a row, and then perhaps its partition. */
type Row = readonly (number | bigint)[];

/** A group's rows as a list, and the totals that Spark makes of them. */
class Listed {
  readonly count: Sql;
  private readonly rows: Operand;
  private readonly isPartitioned: boolean;

  constructor(
    private readonly call: CompiledAggregate,
    private readonly values: readonly Operand[],
    where?: Sql,
  ) {
    const partition = call.distinct ? undefined : call.fewRows?.partition;
    const columns = partition ? [...values, call.operand(partition, LongType)] : values;
    this.isPartitioned = partition !== undefined;
    this.rows = rowsOf(call, columns, { where, order: call.fewRows && 'input' });
    this.count = `len(${this.rows})`;
  }

  central(value: Operand, total: keyof Central): Sql {
    return this.total(CENTRAL, value, value, total);
  }

  total<Totals extends Record<string, number>>(
    { empty, add, merge }: Accumulator<Totals>,
    a: Operand,
    b: Operand,
    total: keyof Totals,
  ): Sql {
    const [first, second] = [this.values.indexOf(a), this.values.indexOf(b)];
    const kernel = (rows: readonly Row[]): number | null => {
      const partitions = new Map<unknown, Totals>();
      for (const row of rows) {
        const partition = this.isPartitioned ? row.at(-1) : undefined;
        partitions.set(partition, add(partitions.get(partition) ?? empty, row[first] as number, row[second] as number));
      }
      if (rows.length === 0) return null;
      // Even a single partition is merged into empty totals, which rounds once more.
      return (this.isPartitioned ? [...partitions.values()].reduce(merge, empty) : partitions.get(undefined)!)[total]!;
    };
    return `${this.call.js(DoubleType, [this.rows], kernel)}`;
  }
}

const listedSpread = (listed: Listed): Spread => ({
  count: listed.count,
  mean: (value) => listed.central(value, 'mean'),
  squares: (value) => listed.central(value, 'm2'),
  products: (a, b) => listed.total(JOINT, a, b, 'products'),
});

/** DuckDB's variance refuses NaN; its covariance is the same sum, and does not. */
function nativeSpread(call: CompiledAggregate, values: readonly Operand[]): Spread {
  const where = allPresent(values);
  const count = call.native('count', [values[0]!], { where });
  const products = (a: Operand, b: Operand): Sql => {
    const sum = `(${call.native('covar_pop', [a, b], { where })} * ${count})`;
    // A mean that overflowed can make a sum of squares negative.
    return a === b ? `(CASE WHEN ${sum} = CAST('-inf' AS DOUBLE) THEN CAST('nan' AS DOUBLE) ELSE ${sum} END)` : sum;
  };
  return {
    count,
    mean: (value) => `(${call.native('sum', [value], { where })} / ${count})`,
    squares: (value) => products(value, value),
    products,
  };
}

export function spreadOf(call: CompiledAggregate, values: readonly Operand[]): Spread {
  // DuckDB would take the different values of each column apart.
  if (call.distinct && values.length > 1) return listedSpread(new Listed(call, values));
  const native = nativeSpread(call, values);
  if (!call.fewRows || call.distinct) return native;
  const listed = listedSpread(new Listed(call, values, call.fewRows.isAmongThem));
  const best = (sum: (spread: Spread) => Sql): Sql =>
    `(CASE WHEN ${listed.count} = ${native.count} THEN ${sum(listed)} ELSE ${sum(native)} END)`;
  return {
    count: native.count,
    mean: (value) => best((spread) => spread.mean(value)),
    squares: (value) => best((spread) => spread.squares(value)),
    products: (a, b) => best((spread) => spread.products(a, b)),
  };
}

/** DuckDB's own skewness and kurtosis sum the raw powers, which loses every digit for values far from zero. */
export function shapeOf(call: CompiledAggregate, value: Operand): Shape {
  if (call.fewRows || call.distinct || !call.groupMean) {
    const listed = new Listed(call, [value]);
    const [m2, m3, m4] = (['m2', 'm3', 'm4'] as const).map((total) => listed.central(value, total)) as [Sql, Sql, Sql];
    return { count: listed.count, m2, m3, m4 };
  }
  const count = call.native('count', [value]);
  const distance = `(${value} - ${call.groupMean(value)})`;
  const sumOf = (power: number): Sql => call.native('sum', [new Array(power).fill(distance).join(' * ')]);
  // The mean was rounded, so the distances are all off by this much.
  const error = `(${sumOf(1)} / ${count})`;
  const isFlat = `${call.native('max', [value])} - ${call.native('min', [value])} = 0`;
  return {
    count,
    m2: `(CASE WHEN ${isFlat} THEN 0 ELSE ${sumOf(2)} - ${count} * pow(${error}, 2) END)`,
    m3: `(${sumOf(3)} - 3 * ${error} * ${sumOf(2)} + 2 * ${count} * pow(${error}, 3))`,
    m4: `(${sumOf(4)} - 4 * ${error} * ${sumOf(3)} + 6 * pow(${error}, 2) * ${sumOf(2)} - 3 * ${count} * pow(${error}, 4))`,
  };
}
