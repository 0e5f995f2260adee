// The queries that reduce a frame of any size to what a chart can show.

import type { ActionOptions } from '../api/action.ts';
import type { DataFrame } from '../api/dataframe.ts';
import { invalidArgument } from '../core/errors.ts';
import { fieldTypes } from '../data/layout.ts';
import { type DataType, quoteName } from '../types/data-types.ts';
import { isDatetime, isNumeric } from '../types/type-traits.ts';
import type { Axis, Box, Chart, PlotRequest, Series, XyKind } from './chart.ts';

const MAX_ROWS_SETTING = 'spark.sql.pyspark.plotting.max_rows';
const MAX_BINS = 10_000;
const MAX_SLICES = 12;
const MAX_OUTLIERS = 100;
const SAMPLE_SEED = 1;

/** The frame with its columns of numbers as the doubles `y0`, `y1` and so on, after `x` if there is one. */
interface Source {
  readonly frame: DataFrame;
  readonly names: readonly string[];
  readonly ys: readonly string[];
  readonly options: ActionOptions | undefined;
}

type Rows = readonly (readonly unknown[])[];

const numberAt = (row: readonly unknown[], index: number): number | null =>
  row[index] === null ? null : Number(row[index]);
const seriesOf = ({ names }: Source, rows: Rows): Series[] =>
  names.map((name, index) => ({ name, values: rows.map((row) => numberAt(row, index + 1)) }));
const doubleSql = (value: number): string => `CAST('${value}' AS DOUBLE)`;

async function firstRow({ frame, options }: Source, expressions: readonly string[]): Promise<unknown[]> {
  return (await frame.selectExpr(expressions).collectArrays(options))[0]!;
}

function maxRowsOf(frame: DataFrame): number {
  const maxRows = Number(frame.sparkSession.conf.get(MAX_ROWS_SETTING, '1000'));
  if (Number.isInteger(maxRows) && maxRows > 0) return maxRows;
  throw invalidArgument(`${MAX_ROWS_SETTING} takes a whole number above 0.`);
}

/** The sums for each `x`, in the order in which each first appears. */
function sums({ frame, ys }: Source): DataFrame {
  const numbered = frame.selectExpr('*', 'monotonically_increasing_id() AS place');
  return numbered
    .groupBy('x')
    .agg(Object.fromEntries([...ys.map((y) => [y, 'sum']), ['place', 'min']]))
    .toDF('x', ...ys, 'place')
    .orderBy('place');
}

async function bars(source: Source): Promise<{ rows: Rows; note?: string }> {
  const maxRows = maxRowsOf(source.frame);
  const rows = await sums(source)
    .limit(maxRows + 1)
    .collectArrays(source.options);
  return rows.length > maxRows ? { rows: rows.slice(0, maxRows), note: `Only the first ${maxRows} bars` } : { rows };
}

async function slices(source: Source): Promise<{ rows: Rows }> {
  const totals = sums(source).where('y0 IS NOT NULL');
  const [count, least, whole] = await firstRow({ ...source, frame: totals }, ['count(*)', 'min(y0)', 'sum(y0)']);
  if (Number(least) < 0)
    throw invalidArgument(`A pie cannot show the negative sums of ${quoteName(source.names[0]!)}.`);
  if (Number(count) <= MAX_SLICES) return { rows: await totals.collectArrays(source.options) };
  const largest = totals.orderBy(totals.col('y0').desc(), 'x').limit(MAX_SLICES - 1);
  const rows = await largest.collectArrays(source.options);
  const rest = rows.reduce((left, row) => left - Number(row[1]), Number(whole));
  return { rows: [...rows, [`${Number(count) - rows.length} others`, rest]] };
}

async function points({ frame, options }: Source, axis: Axis): Promise<{ rows: Rows; note?: string }> {
  const maxRows = maxRowsOf(frame);
  const placed = frame.where('x IS NOT NULL');
  const count = await placed.count(options);
  const kept = count > maxRows ? placed.sample(maxRows / count, SAMPLE_SEED) : placed;
  const rows = await (axis === 'category' ? kept : kept.orderBy('x')).collectArrays(options);
  return count > maxRows ? { rows, note: `A sample of ${rows.length} of ${count} rows` } : { rows };
}

async function histogram(source: Source, bins: number): Promise<Chart> {
  if (!Number.isInteger(bins) || bins < 1 || bins > MAX_BINS)
    throw invalidArgument(`A histogram has from 1 to ${MAX_BINS} bins, and not ${bins}.`);
  const { frame, names, ys, options } = source;
  const extremes = await firstRow(
    source,
    ys.flatMap((y) => [`min(${y})`, `max(${y})`]),
  );
  const found = extremes.filter((value) => value !== null).map(Number);
  const [least, most] = found.length > 0 ? [Math.min(...found), Math.max(...found)] : [0, 1];
  const margin = least === most ? Math.max(0.5, Math.abs(least) * 1e-9) : 0;
  const [low, high] = [least - margin, most + margin];
  const series: Series[] = [];
  for (const [index, y] of ys.entries()) {
    // Multiplying first keeps a value on an edge, such as 3 of 0 to 10, out of the bin below.
    const bin = `least(floor((${y} - ${doubleSql(low)}) * ${bins} / ${doubleSql(high - low)}), ${bins - 1}) AS bin`;
    const counts = await frame.where(`${y} IS NOT NULL`).selectExpr(bin).groupBy('bin').count().collectArrays(options);
    const values = new Array<number>(bins).fill(0);
    for (const [at, count] of counts) values[Number(at)] = Number(count);
    series.push({ name: names[index]!, values });
  }
  return { kind: 'hist', edges: Array.from({ length: bins + 1 }, (_, at) => low + ((high - low) * at) / bins), series };
}

async function boxes(source: Source): Promise<Chart> {
  const { frame, names, ys, options } = source;
  const allQuartiles = await firstRow(
    source,
    ys.map((y) => `percentile_approx(${y}, array(0.25D, 0.5D, 0.75D))`),
  );
  const found: Box[] = [];
  for (const [index, y] of ys.entries()) {
    const quartiles = allQuartiles[index] as [number, number, number] | null;
    if (!quartiles) {
      found.push({ name: names[index]!, summary: [], outliers: [] });
      continue;
    }
    const [lower, median, upper] = quartiles;
    const reach = 1.5 * (upper - lower);
    const isInside = `${y} BETWEEN ${doubleSql(lower - reach)} AND ${doubleSql(upper + reach)}`;
    const [least, most] = await firstRow({ ...source, frame: frame.where(isInside) }, [`min(${y})`, `max(${y})`]);
    const outside = frame.where(`NOT (${isInside})`).selectExpr(y, `-abs(${y} - ${doubleSql(median)}) AS nearness`);
    const outliers = await outside.distinct().orderBy('nearness', y).limit(MAX_OUTLIERS).collectArrays(options);
    found.push({
      name: names[index]!,
      summary: [Number(least), ...quartiles, Number(most)],
      outliers: outliers.map(([value]) => Number(value)),
    });
  }
  const isCut = found.some(({ outliers }) => outliers.length === MAX_OUTLIERS);
  return { kind: 'box', boxes: found, note: isCut ? `Only the ${MAX_OUTLIERS} farthest outliers` : undefined };
}

function axisOf(kind: XyKind, type: DataType): Axis {
  if (kind === 'bar' || kind === 'barh' || kind === 'pie') return 'category';
  if (isNumeric(type)) return 'value';
  return isDatetime(type) ? 'time' : 'category';
}

/** NaN and the infinities have no place on an axis, and count as null. */
const finiteSql = (name: string): string =>
  `CASE WHEN abs(CAST(${name} AS DOUBLE)) < ${doubleSql(Number.POSITIVE_INFINITY)} THEN CAST(${name} AS DOUBLE) END`;

const X_SQL: Readonly<Record<Axis, string>> = {
  category: "coalesce(CAST(x AS STRING), 'NULL')",
  value: finiteSql('x'),
  // The session's wall clock, which is then drawn as if it were UTC.
  time: 'CAST(x AS TIMESTAMP_NTZ)',
};

export async function chartOf(given: DataFrame, request: PlotRequest, options?: ActionOptions): Promise<Chart> {
  const { fields } = await given.schema();
  const names = request.columns ?? fields.filter((field) => isNumeric(field.dataType)).map(({ name }) => name);
  if (names.length === 0) throw invalidArgument(`The ${request.kind} plot needs a column of numbers.`);
  const ys = names.map((_, index) => `y${index}`);
  const xs = 'x' in request ? [request.x] : [];
  // A name such as `avg(a.b)` is taken whole if the frame has it.
  const pathOf = (name: string): string => (fields.some((field) => field.name === name) ? quoteName(name) : name);
  const chosen = given.select([...names, ...xs].map(pathOf)).toDF(...ys, ...xs.map(() => 'x'));
  const types = fieldTypes(await chosen.schema());
  for (const [index, name] of names.entries()) {
    if (!isNumeric(types[index]!))
      throw invalidArgument(
        `A plot needs numbers, and ${quoteName(name)} is ${types[index]!.sql()}.`,
        'Cast it first.',
      );
  }
  const sourceWith = (...first: string[]): Source => ({
    frame: chosen.selectExpr(...first, ...ys.map((y) => `${finiteSql(y)} AS ${y}`)),
    names,
    ys,
    options,
  });
  if (request.kind === 'hist') return histogram(sourceWith(), request.bins);
  if (request.kind === 'box') return boxes(sourceWith());

  const { kind, x: xName } = request;
  if (kind === 'pie' && names.length > 1) throw invalidArgument('A pie shows one column of numbers.');
  const axis = axisOf(kind, types.at(-1)!);
  const source = sourceWith(`${X_SQL[axis]} AS x`);
  const reduce = kind === 'pie' ? slices : kind === 'bar' || kind === 'barh' ? bars : points;
  const { rows, note }: { rows: Rows; note?: string } = await reduce(source, axis);
  const x = rows.map(([value]) => (axis === 'category' ? String(value) : Number(value)));
  return { kind, xName, axis, x, series: seriesOf(source, rows), note };
}
