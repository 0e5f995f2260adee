import { defineView, GLOBAL_DATABASE, newViewName } from '../catalog/views.ts';
import { invalidArgument, unsupported } from '../core/errors.ts';
import { describeValue } from '../data/js/import.ts';
import type { JsTypeOf } from '../data/js/types.ts';
import { udf } from '../functions/udf.ts';
import { Column, type ColumnOrName, type ColumnOrValue, columnExpr, valueExpr } from '../plan/column.ts';
import { alias, call, type Expr, sortKeyOf } from '../plan/expr.ts';
import type { Computed, Evaluated, JsValue } from '../plan/formulas.ts';
import { type PartitionContext, type PartitionMapper, type Plan, type PlanOf, plan } from '../plan/plan.ts';
import { FramePlots } from '../plot/frame-plots.ts';
import { isStreaming } from '../streaming/api/reads.ts';
import { DataStreamWriter } from '../streaming/api/writer.ts';
import {
  BooleanType,
  type Metadata,
  quoteName,
  type StructType,
  type TypeLike,
  toStructType,
} from '../types/data-types.ts';
import { asNullable } from '../types/type-traits.ts';
import {
  columnExprs,
  conditionExpr,
  joinTypeOf,
  type ListOf,
  listOf,
  partitionCount,
  refuseKeywords,
  seedOf,
} from './arguments.ts';
import type { ArrowFunction } from './arrow.ts';
import { type Encoder, type EncoderLike, resultEncoder, rowDecoder, toEncoder } from './encoders.ts';
import type { OverInput } from './frame-actions.ts';
import { FrameShortcuts } from './frame-shortcuts.ts';
import { GroupedData } from './grouped-data.ts';
import { KeyValueGroupedDataset, keyExpr } from './groups/dataset.ts';
import { NaFunctions } from './na.ts';
import type { Observation } from './observation.ts';
import { moduleNode, type PartitionModule } from './partition-module.ts';
import { inArrays, mapEach, type PartitionRows, type Produced, partitionMapper } from './partition-rows.ts';
import type {
  AllRenamed,
  ColumnIn,
  Flat,
  Joined,
  JoinTypeName,
  NameIn,
  OpenRow,
  OrNull,
  Path,
  Renamed,
  Selected,
  ValueIn,
  WithColumn,
  WithColumns,
  Without,
} from './row-types.ts';
import type { Misspelt, Mistaken, Unless } from './spelling-types.ts';
import { StatFunctions } from './stat.ts';

// biome-ignore lint/suspicious/noExplicitAny: the overloads state each result's row
export type AnyFrame = DataFrame<any>;

/** A table that is described, not held: each transformation gives a new frame at once, and an action runs it. */
export class DataFrame<
  // biome-ignore lint/suspicious/noTsIgnore: only this form reaches the declaration files
  /** @ts-ignore A frame with more columns serves for one with fewer, which the compiler cannot prove. */
  out Row extends object = OpenRow,
> extends FrameShortcuts<Row> {
  /** Other columns. */
  #derived(node: OverInput): AnyFrame {
    return new DataFrame(this.sparkSession, this.planOver(node));
  }

  /** The same columns, so an encoder still holds. */
  #same(node: OverInput): DataFrame<Row> {
    return new DataFrame(this.sparkSession, this.planOver(node), this.encoder);
  }

  /** Keeps a frame from being taken for a row or for options. @internal */
  get [Symbol.toStringTag](): string {
    return 'DataFrame';
  }

  // Columns

  /**
   * A column that stays bound to this frame, so that it names one side of a join.
   * @example
   * sales.join(stores, sales.col('store').equalTo(stores.col('id')));
   */
  col<Name extends NameIn<Row>>(name: Name): Column<Row[Name], string extends keyof Row ? string : Name>;
  col(name: Path): Column;
  col(name: string): Column {
    return new Column(columnExpr(name, this.plan.id));
  }

  /** The columns whose names match a regular expression, given between backticks. */
  colRegex(pattern: string): Column {
    return new Column({ kind: 'regex', pattern, planId: this.plan.id });
  }

  /**
   * Keeps these columns, or computes new ones.
   * @example
   * sales.select('store', col('price').multiply(col('units')).as('revenue'));
   */
  select<const Items extends readonly ColumnIn<Row>[]>(
    this: Unless<Misspelt<Row, Items[number]>>,
    ...columns: Items
  ): DataFrame<Selected<Row, Items>>;
  select<const Items extends readonly ColumnIn<Row>[]>(
    this: Unless<Misspelt<Row, Items[number]>>,
    columns: Items,
  ): DataFrame<Selected<Row, Items>>;
  /** For names that are known only when the program runs, such as those of `columns()`, and for a generic row. */
  select<const Items extends ListOf<ColumnOrName>>(this: Unless<Mistaken<Row, Items>>, ...columns: Items): DataFrame;
  select(...columns: ListOf<ColumnOrName>): AnyFrame {
    return this.#derived({ kind: 'project', columns: columnExprs(columns) });
  }

  /**
   * Selects expressions written as SQL.
   * @example
   * sales.selectExpr('store', 'price * units AS revenue');
   */
  selectExpr(...expressions: ListOf<string>): DataFrame {
    return this.#derived({ kind: 'project', columns: listOf(expressions).map(conditionExpr) });
  }

  /**
   * Adds a column, or replaces the one of that name where it stands.
   * @example
   * sales.withColumn('size', when(col('units').gt(9), 'large').otherwise('small'));
   */
  withColumn<Name extends string, T, Formula = T, Reads extends string = never>(
    this: Unless<Misspelt<Row, Computed<unknown, Reads>>>,
    name: Name,
    column: Column<T, string, Formula, Reads>,
  ): DataFrame<WithColumn<Row, Name, ValueIn<Row, Formula>>>;
  withColumn(name: string, column: Column): AnyFrame {
    return this.#derived({ kind: 'withColumns', columns: [{ name, expr: requireColumn(column, 'withColumn') }] });
  }

  withColumns<const Columns extends Readonly<Record<string, Column>>>(
    columns: Columns,
  ): DataFrame<WithColumns<Row, Columns>> {
    return this.#derived({
      kind: 'withColumns',
      columns: Object.entries(columns).map(([name, column]) => ({ name, expr: requireColumn(column, 'withColumns') })),
    });
  }

  /**
   * Gives a column another name.
   * @example
   * sales.withColumnRenamed('store', 'storeId');
   */
  withColumnRenamed<From extends NameIn<Row>, To extends string>(
    from: From,
    to: To,
  ): DataFrame<Renamed<Row, From, To>> {
    return this.#derived({ kind: 'rename', renames: [[from, to]] });
  }

  withColumnsRenamed<
    const Renames extends { readonly [Name in keyof Renames]: Name extends NameIn<Row> ? string : never },
  >(renames: Renames): DataFrame<AllRenamed<Row, Renames>>;
  withColumnsRenamed(renames: Readonly<Record<string, string>>): AnyFrame {
    return this.#derived({ kind: 'rename', renames: Object.entries(renames) });
  }

  withMetadata(name: NameIn<Row>, metadata: Metadata): DataFrame<Row> {
    return this.#same({ kind: 'withColumns', columns: [{ name, expr: columnExpr(quoteName(name)), metadata }] });
  }

  /**
   * A name that the frame lacks is no error.
   * @example
   * sales.drop('price', 'units');
   */
  drop<Name extends NameIn<Row>>(...names: ListOf<Name>): DataFrame<Without<Row, Name>>;
  drop(...columns: ListOf<Column | NameIn<Row>>): DataFrame;
  drop(...given: ListOf<ColumnOrName>): AnyFrame {
    const columns = listOf(given);
    const names = columns.filter((column) => typeof column === 'string');
    return this.#derived({
      kind: 'drop',
      names,
      columns: columnExprs(columns.filter((column) => typeof column !== 'string')),
    });
  }

  /** Renames every column, in order. */
  toDF(...names: ListOf<string>): DataFrame {
    return names.length === 0 ? this.untyped() : this.#derived({ kind: 'toDF', names: listOf(names) });
  }

  /** Reorders and casts the columns, by name, to match a schema. */
  to(schema: StructType | string): DataFrame {
    return this.#derived({ kind: 'toSchema', schema: toStructType(schema, this.sparkSession.runtime.settings()) });
  }

  /**
   * With a name, the same as `alias`. With an encoder, rows reach JavaScript as its fields, and the columns stay as they
   * are. With neither, it only states the row's type, unchecked.
   */
  as(alias: string): DataFrame<Row>;
  as<Typed extends object>(encoder?: Encoder<Typed, unknown>): DataFrame<Typed>;
  as(given?: string | Encoder<object, unknown>): AnyFrame {
    return typeof given === 'string'
      ? this.alias(given)
      : new DataFrame(this.sparkSession, this.plan, given ?? this.encoder);
  }

  /** The same frame, with any column name taken by the compiler. */
  untyped(): DataFrame {
    return new DataFrame(this.sparkSession, this.plan);
  }

  /** Names the frame, so that `col('name.column')` finds its columns. */
  alias(name: string): DataFrame<Row> {
    return this.#same({ kind: 'alias', name });
  }

  // Rows

  /**
   * Keeps the rows that pass a Column, SQL text, or a function of the row.
   * @example
   * sales.filter(col('units').gt(1).and(col('day').isNotNull()));
   * sales.filter('units > 1');
   */
  filter<Reads extends string = never>(
    this: Unless<Misspelt<Row, Computed<unknown, Reads>>>,
    condition: Computed<unknown, Reads> | string | ((row: Flat<Row>) => boolean),
  ): DataFrame<Row>;
  filter(condition: Column | string | ((row: Flat<Row>) => boolean)): DataFrame<Row> {
    if (typeof condition !== 'function') return this.#same({ kind: 'filter', condition: conditionExpr(condition) });
    const test = udf((row: Flat<Row>) => Boolean(condition(row)), BooleanType).withName('filter');
    return this.filter(test(new Column(call('struct', { kind: 'star' }))));
  }

  where<Reads extends string = never>(
    this: Unless<Misspelt<Row, Computed<unknown, Reads>>>,
    condition: Computed<unknown, Reads> | string,
  ): DataFrame<Row>;
  where(condition: Column | string): DataFrame<Row> {
    return this.filter(condition);
  }

  distinct(): DataFrame<Row> {
    return this.#same({ kind: 'deduplicate' });
  }

  /**
   * Keeps the first of the rows that agree in these columns, or in all.
   * @example
   * sales.dropDuplicates('store', 'day');
   */
  dropDuplicates(...names: ListOf<NameIn<Row>>): DataFrame<Row> {
    refuseKeywords('dropDuplicates(...names)', ...names);
    return this.#same({ kind: 'deduplicate', names: names.length > 0 ? listOf(names) : undefined });
  }

  limit(count: number): DataFrame<Row> {
    return this.#same({ kind: 'limit', count });
  }

  offset(count: number): DataFrame<Row> {
    return this.#same({ kind: 'offset', count });
  }

  /**
   * Sorts by these columns, ascending unless `desc` says otherwise.
   * @example
   * sales.orderBy(desc('price'), 'store').limit(10);
   */
  orderBy<const Keys extends ListOf<ColumnIn<Row> | (string & {})>>(
    this: Unless<Mistaken<Row, Keys>>,
    ...columns: Keys
  ): DataFrame<Row>;
  orderBy(...columns: ListOf<ColumnOrName>): DataFrame<Row> {
    return this.#sorted(columns, true);
  }

  sort<const Keys extends ListOf<ColumnIn<Row> | (string & {})>>(
    this: Unless<Mistaken<Row, Keys>>,
    ...columns: Keys
  ): DataFrame<Row>;
  sort(...columns: ListOf<ColumnOrName>): DataFrame<Row> {
    return this.#sorted(columns, true);
  }

  sortWithinPartitions(...columns: ListOf<ColumnIn<Row>>): DataFrame<Row> {
    return this.#sorted(columns, false);
  }

  #sorted(columns: ListOf<ColumnOrName>, global: boolean): DataFrame<Row> {
    const keys = columnExprs(columns).map(sortKeyOf);
    if (keys.length === 0) throw invalidArgument('Sorting needs at least one column.');
    return this.#same({ kind: 'sort', keys, global });
  }

  /** About `fraction` of the rows. Without replacement, a seed picks the rows that Spark picks. */
  sample(fraction: number, seed?: number | bigint): DataFrame<Row>;
  sample(withReplacement: boolean, fraction: number, seed?: number | bigint): DataFrame<Row>;
  sample(...args: [boolean | number, (number | bigint)?, (number | bigint)?]): DataFrame<Row> {
    refuseKeywords('sample(withReplacement, fraction, seed)', ...args);
    const [withReplacement, fraction, seed] = (typeof args[0] === 'boolean' ? args : [false, ...args]) as [
      boolean,
      number,
      number | undefined,
    ];
    if (!(fraction >= 0 && (withReplacement ? Number.isFinite(fraction) : fraction <= 1))) {
      throw invalidArgument(`The fraction must be from 0${withReplacement ? '' : ' to 1'}, and not ${fraction}.`);
    }
    return this.#same({
      kind: 'sample',
      lower: 0,
      upper: fraction,
      withReplacement,
      seed: seedOf(seed),
      sorted: false,
    });
  }

  /** Frames that share no row and together have all, in about these proportions. */
  randomSplit<const Weights extends readonly number[]>(
    weights: Weights,
    seed?: number | bigint,
  ): { [At in keyof Weights]: DataFrame<Row> };
  randomSplit(weights: readonly number[], given?: number | bigint): readonly DataFrame<Row>[] {
    refuseKeywords('randomSplit(weights, seed)', weights, given);
    const total = weights.reduce((sum, weight) => sum + weight, 0);
    if (!(total > 0) || weights.some((weight) => weight < 0))
      throw invalidArgument('The weights must not be negative, and must not all be 0.');
    const seed = seedOf(given);
    let upper = 0;
    return weights.map((weight) => {
      const lower = upper;
      upper += weight / total;
      return this.#same({ kind: 'sample', lower, upper, withReplacement: false, seed, sorted: true });
    });
  }

  get na(): NaFunctions<Row> {
    return new NaFunctions((node) => this.#same(node));
  }

  get plot(): FramePlots<Row> {
    return new FramePlots(this.untyped());
  }

  get stat(): StatFunctions<Row> {
    return new StatFunctions(this.untyped(), (node) => this.#derived(node));
  }

  // Grouping

  /**
   * Groups the rows that agree in these columns, for `agg` or `count`.
   * @example
   * sales.groupBy('store').agg(sum('units').as('units'), avg('price').as('price'));
   */
  groupBy<const Keys extends readonly ColumnIn<Row>[]>(
    this: Unless<Misspelt<Row, Keys[number]>>,
    ...keys: Keys
  ): GroupedData<Row, Selected<Row, Keys>>;
  groupBy<const Keys extends readonly ColumnIn<Row>[]>(
    this: Unless<Misspelt<Row, Keys[number]>>,
    keys: Keys,
  ): GroupedData<Row, Selected<Row, Keys>>;
  groupBy<const Keys extends ListOf<ColumnOrName>>(this: Unless<Mistaken<Row, Keys>>, ...keys: Keys): GroupedData<Row>;
  groupBy(...keys: ListOf<ColumnOrName>): GroupedData<Row, object> {
    return this.#grouped({ kind: 'groupBy' }, keys);
  }

  /** Groups by each leading run of the keys, and by none. */
  rollup<const Keys extends readonly ColumnIn<Row>[]>(...keys: Keys): GroupedData<Row, OrNull<Selected<Row, Keys>>> {
    return this.#grouped({ kind: 'rollup' }, keys);
  }

  /** Groups by every subset of the keys. */
  cube<const Keys extends readonly ColumnIn<Row>[]>(...keys: Keys): GroupedData<Row, OrNull<Selected<Row, Keys>>> {
    return this.#grouped({ kind: 'cube' }, keys);
  }

  groupingSets<const Keys extends readonly ColumnIn<Row>[]>(
    sets: readonly (readonly ColumnIn<Row>[])[],
    ...keys: Keys
  ): GroupedData<Row, OrNull<Selected<Row, Keys>>> {
    return this.#grouped({ kind: 'sets', sets: sets.map((set) => columnExprs(set)) }, keys);
  }

  #grouped<Keys extends object>(
    grouping: PlanOf<'aggregate'>['grouping'],
    keys: ListOf<ColumnOrName>,
  ): GroupedData<Row, Keys> {
    return new GroupedData((node) => this.#derived(node), grouping, columnExprs(keys));
  }

  /** Groups for a function of your own. The key is a column's value, an object of several, or what `fn` gives. */
  groupByKey<Name extends NameIn<Row>>(column: Name): KeyValueGroupedDataset<Row[Name], Row>;
  groupByKey<Formula>(column: Computed<Formula, string>): KeyValueGroupedDataset<JsValue<Evaluated<Row, Formula>>, Row>;
  groupByKey<const Keys extends readonly [ColumnIn<Row>, ColumnIn<Row>, ...ColumnIn<Row>[]]>(
    ...columns: Keys
  ): KeyValueGroupedDataset<Flat<Selected<Row, Keys>>, Row>;
  groupByKey<Key>(
    fn: (row: Flat<Row>) => NoInfer<Key>,
    encoder: Encoder<object, Key>,
  ): KeyValueGroupedDataset<Key, Row>;
  groupByKey<const Type extends TypeLike>(
    fn: (row: Flat<Row>) => unknown,
    type: Type,
  ): KeyValueGroupedDataset<JsTypeOf<Type> | null, Row>;
  groupByKey(...args: readonly unknown[]): unknown {
    return new KeyValueGroupedDataset(this, keyExpr(args), (query) => new DataFrame(this.sparkSession, query));
  }

  /** Aggregates all the rows as one group. */
  agg<const Items extends readonly Column[]>(
    this: Unless<Misspelt<Row, Items[number]>>,
    ...aggregates: Items
  ): DataFrame<Selected<Row, Items>>;
  agg(functionsByColumn: Readonly<Record<string, string>>): DataFrame;
  agg(...aggregates: never[]): AnyFrame {
    return this.groupBy().agg(...aggregates);
  }

  /** Count, mean, standard deviation, least and greatest of these columns, or of all numeric and string ones. */
  describe(...names: ListOf<NameIn<Row>>): DataFrame {
    return this.#derived({ kind: 'describe', names: listOf(names) });
  }

  /** Like `describe`, with quartiles; or the named statistics, such as `mean` and `90%`. */
  summary(...statistics: ListOf<string>): DataFrame {
    return this.#derived({ kind: 'summary', statistics: listOf(statistics) });
  }

  /** Turns columns into rows of a name and a value. With no `values`, all that are not `ids`. */
  unpivot(ids: readonly ColumnIn<Row>[], variableName: string, valueName: string): DataFrame;
  unpivot(
    ids: readonly ColumnIn<Row>[],
    values: readonly ColumnIn<Row>[] | null,
    variableName: string,
    valueName: string,
  ): DataFrame;
  unpivot(ids: readonly ColumnOrName[], ...rest: unknown[]): DataFrame {
    const [values, variable, value] = (rest.length === 2 ? [null, ...rest] : rest) as [
      ColumnOrName[] | null,
      string,
      string,
    ];
    return this.#derived({
      kind: 'unpivot',
      ids: columnExprs(ids),
      values: values ? columnExprs(values) : undefined,
      variable,
      value,
    });
  }

  melt(
    ids: readonly ColumnIn<Row>[],
    values: readonly ColumnIn<Row>[] | null,
    variableName: string,
    valueName: string,
  ): DataFrame {
    return this.unpivot(ids, values, variableName, valueName);
  }

  /** Swaps rows and columns. The values of `index`, or of the first column, become the names. */
  transpose(index?: ColumnIn<Row>): DataFrame {
    return this.#derived({ kind: 'transpose', index: index === undefined ? undefined : columnExpr(index) });
  }

  // Two frames

  /**
   * Joins on a condition, or on columns that both sides have, which then appear once.
   * @example
   * sales.join(stores, col('store').equalTo(col('id')), 'left');
   * sales.join(stores.withColumnRenamed('id', 'store'), 'store');
   */
  join<Other extends object, Type extends JoinTypeName = 'inner'>(
    other: DataFrame<Other>,
    condition?: Column,
    type?: Type,
  ): DataFrame<Joined<Row, Other, Type>>;
  join<Other extends object, Key extends NameIn<Row> & NameIn<Other>, Type extends JoinTypeName = 'inner'>(
    other: DataFrame<Other>,
    using: Key | readonly Key[],
    type?: Type,
  ): DataFrame<Joined<Row, Other, Type, Key>>;
  join(other: AnyFrame, on?: Column | string | readonly string[], type = 'inner'): AnyFrame {
    refuseKeywords('join(other, on, how)', on, type);
    const using = typeof on === 'string' || Array.isArray(on) ? [on].flat() : undefined;
    if (using?.some((name) => typeof name !== 'string'))
      throw invalidArgument('A list given to join holds names.', 'Combine conditions with and().');
    const condition = using || on === undefined || on === null ? undefined : conditionExpr(on as Column);
    return new DataFrame(
      this.sparkSession,
      plan({ kind: 'join', ...this.#sides(other), type: joinTypeOf(type), using, condition }),
    );
  }

  crossJoin<Other extends object>(other: DataFrame<Other>): DataFrame<Joined<Row, Other, 'cross'>> {
    return this.join(other, undefined, 'cross');
  }

  /** Joins a frame that may name this one's columns, through `outer()`. */
  lateralJoin(
    other: AnyFrame,
    condition?: Column,
    type: 'inner' | 'cross' | 'left' | 'leftouter' | 'left_outer' = 'inner',
  ): DataFrame {
    return new DataFrame(
      this.sparkSession,
      plan({ kind: 'join', ...this.#sides(other), type: joinTypeOf(type), condition: condition?.expr, lateral: true }),
    );
  }

  /** The rows of both, repeats kept. Columns are matched by position. */
  union(other: AnyFrame): DataFrame<Row> {
    return this.#combined(other, { operation: 'union', all: true });
  }

  unionAll(other: AnyFrame): DataFrame<Row> {
    return this.union(other);
  }

  /**
   * A union whose columns are matched by name. With `allowMissingColumns`, one that a side lacks is null there.
   * @example
   * sales.unionByName(sales.select('units', 'price', 'day', 'store'));
   */
  unionByName(other: AnyFrame, allowMissingColumns?: false): DataFrame<Row>;
  unionByName(other: AnyFrame, allowMissingColumns: boolean): DataFrame;
  unionByName(other: AnyFrame, allowMissingColumns = false): AnyFrame {
    refuseKeywords('unionByName(other, allowMissingColumns)', allowMissingColumns);
    return this.#combined(other, { operation: 'union', all: true, byName: true, allowMissingColumns });
  }

  intersect(other: AnyFrame): DataFrame<Row> {
    return this.#combined(other, { operation: 'intersect', all: false });
  }

  intersectAll(other: AnyFrame): DataFrame<Row> {
    return this.#combined(other, { operation: 'intersect', all: true });
  }

  except(other: AnyFrame): DataFrame<Row> {
    return this.#combined(other, { operation: 'except', all: false });
  }

  subtract(other: AnyFrame): DataFrame<Row> {
    return this.except(other);
  }

  exceptAll(other: AnyFrame): DataFrame<Row> {
    return this.#combined(other, { operation: 'except', all: true });
  }

  #combined(other: AnyFrame, how: Omit<PlanOf<'setOperation'>, 'id' | 'kind' | 'left' | 'right'>): DataFrame<Row> {
    return new DataFrame(
      this.sparkSession,
      plan({ kind: 'setOperation', ...this.#sides(other), ...how }),
      this.encoder,
    );
  }

  #sides(other: AnyFrame): { left: Plan; right: Plan } {
    if (!(other instanceof DataFrame)) throw invalidArgument('The other side must be a DataFrame.');
    if (other.sparkSession !== this.sparkSession) throw invalidArgument('The two frames belong to different sessions.');
    return { left: this.plan, right: other.plan };
  }

  /** The frame's one value, as a subquery. */
  scalar(): Column {
    return new Column({ kind: 'subquery', mode: 'scalar', plan: this.plan, values: [] });
  }

  /** Whether the frame has a row, as a subquery. */
  exists(): Column<boolean> {
    return new Column({ kind: 'subquery', mode: 'exists', plan: this.plan, values: [] });
  }

  // JavaScript

  /** A row for each row. `fn` may give a promise. */
  map<Mapped extends object, Input>(
    fn: (row: Flat<Row>) => NoInfer<Input> | Promise<NoInfer<Input>>,
    encoder: Encoder<Mapped, Input>,
  ): DataFrame<Mapped>;
  map(fn: (row: Flat<Row>) => unknown, schema: StructType | string): DataFrame;
  map(fn: (row: Flat<Row>) => unknown, encoder: EncoderLike): AnyFrame {
    return this.#mapped('map', encoder, (rows, { signal }) => mapEach(rows, fn, signal));
  }

  /** Any number of rows for each row. */
  flatMap<Mapped extends object, Input>(
    fn: (row: Flat<Row>) => Produced<NoInfer<Input>>,
    encoder: Encoder<Mapped, Input>,
  ): DataFrame<Mapped>;
  flatMap(fn: (row: Flat<Row>) => Produced<unknown>, schema: StructType | string): DataFrame;
  flatMap(fn: (row: Flat<Row>) => Produced<unknown>, encoder: EncoderLike): AnyFrame {
    return this.#mapped('flatMap', encoder, (rows) =>
      inArrays('flatMap', async function* () {
        for await (const row of rows) yield* await fn(row);
      }),
    );
  }

  /** New rows for each partition, from a generator or as an array. A module runs on a cluster's executors. */
  mapPartitions<Mapped extends object, Input>(
    fn: PartitionFunction<Row, NoInfer<Input>>,
    encoder: Encoder<Mapped, Input>,
  ): DataFrame<Mapped>;
  mapPartitions(fn: PartitionFunction<Row, unknown> | PartitionModule, schema: StructType | string): DataFrame;
  mapPartitions(fn: PartitionFunction<Row, unknown> | PartitionModule, encoder: EncoderLike): AnyFrame {
    if (typeof fn !== 'function')
      return this.#derived(moduleNode(fn, toEncoder(encoder).schema, this.sparkSession.runtime));
    return this.#mapped('mapPartitions', encoder, (rows, context) =>
      inArrays('mapPartitions', () => fn(rows, context)),
    );
  }

  /** New rows for each partition, in Arrow. `fn` takes a whole IPC stream for each batch, and gives such streams. */
  mapInArrow(fn: ArrowFunction, schema: StructType | string): DataFrame {
    const wanted = asNullable(resultEncoder('mapInArrow', schema).schema);
    const mapper: PartitionMapper = async function* (...input) {
      yield* (await import('./arrow.ts')).arrowMapper(fn, wanted)(...input);
    };
    return this.#derived({ kind: 'mapPartitions', mapper, schema: wanted });
  }

  /** Each row as JSON text, in the column `value`. */
  toJSON(): DataFrame<{ value: string }> {
    return this.#derived({
      kind: 'project',
      columns: [alias(call('to_json', call('struct', { kind: 'star' })), 'value')],
    });
  }

  #mapped(name: string, given: EncoderLike, produce: Parameters<typeof partitionMapper<Flat<Row>>>[3]): AnyFrame {
    const encoder = resultEncoder(name, given);
    const mapper = partitionMapper<Flat<Row>>(
      name,
      (schema) => rowDecoder(schema, this.encoder, this.sparkSession.runtime.settings()),
      encoder,
      produce,
      () => this.sparkSession.runtime.settings(),
    );
    return this.#derived({ kind: 'mapPartitions', mapper, schema: encoder.schema });
  }

  /** Calls `fn` with this frame, so that steps of your own chain like the others. */
  transform<Result, Args extends unknown[]>(fn: (frame: this, ...args: Args) => Result, ...args: Args): Result {
    return fn(this, ...args);
  }

  // Partitions and storage

  /** Deals the rows out in turn or, with columns, by Spark's hash of them. */
  repartition(count: number, ...columns: ListOf<ColumnIn<Row>>): DataFrame<Row>;
  repartition(...columns: ListOf<ColumnIn<Row>>): DataFrame<Row>;
  repartition(...args: readonly unknown[]): DataFrame<Row> {
    return this.#repartitioned(args, (key) => key);
  }

  /** Partitions that each hold a range of the columns' values. */
  repartitionByRange(count: number, ...columns: ListOf<ColumnIn<Row>>): DataFrame<Row>;
  repartitionByRange(...columns: ListOf<ColumnIn<Row>>): DataFrame<Row>;
  repartitionByRange(...args: readonly unknown[]): DataFrame<Row> {
    if (args.flat().every((arg) => typeof arg === 'number'))
      throw invalidArgument('repartitionByRange needs at least one column.');
    return this.#repartitioned(args, (key) => ({ ...sortKeyOf(key), kind: 'sort' }));
  }

  #repartitioned(args: readonly unknown[], toKey: (column: Expr) => Expr): DataFrame<Row> {
    const partitions = typeof args[0] === 'number' ? partitionCount(args[0]) : undefined;
    const keys = columnExprs(args.slice(partitions === undefined ? 0 : 1) as ColumnOrName[]).map(toKey);
    return this.#same({ kind: 'repartition', partitions, keys });
  }

  /** Joins neighbouring partitions, down to `count`, without moving rows between them. */
  coalesce(count: number): DataFrame<Row> {
    return this.#same({ kind: 'coalesce', partitions: partitionCount(count) });
  }

  hint(name: string, ...parameters: ColumnOrValue[]): DataFrame<Row> {
    return this.#same({ kind: 'hint', name, parameters: parameters.map(valueExpr) });
  }

  /** Keeps the rows from their first run on, for every query that is built on this frame. */
  cache(): this {
    this.sparkSession.runtime.setCached(this.plan, true);
    return this;
  }

  /** The same as `cache`. A storage level is taken and makes no difference. */
  persist(_storageLevel?: string): this {
    return this.cache();
  }

  unpersist(_blocking?: boolean): this {
    this.sparkSession.runtime.setCached(this.plan, false);
    return this;
  }

  get isCached(): boolean {
    return this.sparkSession.runtime.cached.has(this.plan);
  }

  /** Runs the frame now, and gives a frame of its rows that no longer depends on how they were made. */
  async checkpoint(): Promise<DataFrame<Row>> {
    const key = await this.sparkSession.runtime.run(undefined, (engine, job) => engine.checkpoint(this.plan, job));
    return new DataFrame(this.sparkSession, plan({ kind: 'stored', key }), this.encoder);
  }

  localCheckpoint(): Promise<DataFrame<Row>> {
    return this.checkpoint();
  }

  /** Computes aggregates of the rows that pass, during the next action. */
  observe(observation: Observation, ...metrics: Column[]): DataFrame<Row> {
    if (metrics.length === 0) throw invalidArgument('observe needs at least one aggregate.');
    observation.attach(this.sparkSession.runtime);
    return this.#same({ kind: 'observe', name: observation.name, metrics: columnExprs(metrics) });
  }

  // Streams

  /** Whether the frame comes from `readStream`, so that only `writeStream` can run it. */
  get isStreaming(): boolean {
    return isStreaming(this.plan, this.sparkSession.runtime);
  }

  get writeStream(): DataStreamWriter<Row> {
    return new DataStreamWriter(this);
  }

  /** It changes nothing: a watermark matters only to operations that keep state, which a stream refuses. */
  withWatermark(eventTime: NameIn<Row>, delayThreshold: string): DataFrame<Row> {
    refuseKeywords('withWatermark(eventTime, delayThreshold)', eventTime, delayThreshold);
    return this;
  }

  /** Is refused: it needs state between batches. */
  dropDuplicatesWithinWatermark(..._names: ListOf<NameIn<Row>>): DataFrame<Row> {
    throw unsupported('dropDuplicatesWithinWatermark', 'Use foreachBatch, and MERGE each batch into a Delta table.');
  }

  // Views

  /** Names the frame for `spark.sql` and `spark.table`. It fails if the name is taken. */
  createTempView(name: string): void {
    defineView(this.sparkSession.runtime, [newViewName(name)], this.plan, false);
  }

  /**
   * Names the frame for `spark.sql`, in place of any view of that name.
   * @example
   * sales.createOrReplaceTempView('sales');
   * await spark.sql('SELECT count(*) FROM sales').show();
   */
  createOrReplaceTempView(name: string): void {
    defineView(this.sparkSession.runtime, [newViewName(name)], this.plan, true);
  }

  /** A view named `global_temp.<name>`. It belongs to this session alone. */
  createGlobalTempView(name: string): void {
    defineView(this.sparkSession.runtime, [GLOBAL_DATABASE, newViewName(name)], this.plan, false);
  }

  createOrReplaceGlobalTempView(name: string): void {
    defineView(this.sparkSession.runtime, [GLOBAL_DATABASE, newViewName(name)], this.plan, true);
  }
}

type PartitionFunction<Row, Result> = (
  rows: PartitionRows<Flat<Row>>,
  context: PartitionContext,
) => Produced<Result> | Promise<Produced<Result>>;

function requireColumn(column: Column, method: string): Expr {
  if (column instanceof Column) return column.expr;
  throw invalidArgument(
    `${method} takes a Column, and not ${describeValue(column)}.`,
    "Use lit(value) for a constant, col('name') for a column, or expr('...') for SQL.",
  );
}
