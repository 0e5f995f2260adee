import { invalidArgument } from '../../core/errors.ts';
import { udf } from '../../functions/udf.ts';
import { Column, type ColumnOrName } from '../../plan/column.ts';
import { alias, call, countOfRows, type Expr, type SortKey, sortKeyOf } from '../../plan/expr.ts';
import { type PartitionMapper, type Plan, type PlanOf, plan } from '../../plan/plan.ts';
import { StructField, StructType, type TypeLike } from '../../types/data-types.ts';
import { columnExprs, type ListOf } from '../arguments.ts';
import type { AnyFrame, DataFrame } from '../dataframe.ts';
import { Encoder, type EncoderLike, Encoders, resultEncoder } from '../encoders.ts';
import type { Produced } from '../partition-rows.ts';
import type { ColumnIn, Flat, Grouped, OpenRow, Selected } from '../row-types.ts';
import type { GroupFunction, GroupRows } from './mapper.ts';
import { type Side, sidesOf, sortedByKey } from './shuffle.ts';

type Eventually<Result> = Result | Promise<Result>;
type OfGroup<Key, Row, Result> = (key: Key, rows: GroupRows<Flat<Row>>) => Eventually<Result>;
type OfGroups<Key, Left, Right, Result> = (
  key: Key,
  left: GroupRows<Flat<Left>>,
  right: GroupRows<Flat<Right>>,
) => Eventually<Result>;
type Order<Row> = readonly ColumnIn<Row>[];

/** The key that `groupByKey`'s arguments describe: a function of the row and its type, or columns. */
export function keyExpr(args: readonly unknown[]): Expr {
  const [fn, type] = args as [unknown, Encoder | TypeLike | undefined];
  if (typeof fn !== 'function') {
    const columns = columnExprs(args as ListOf<ColumnOrName>);
    if (columns.length === 0) throw invalidArgument('groupByKey needs a column, or a function of the row.');
    const [first] = columns as [Expr];
    return columns.length > 1 ? call('struct', ...columns) : first.kind === 'alias' ? first.child : first;
  }
  if (type === undefined) {
    throw invalidArgument(
      'groupByKey needs the type of the keys that its function gives.',
      "Write groupByKey(fn, 'string'), give an encoder, or group by a column: groupByKey('name').",
    );
  }
  const keyType = type instanceof Encoder ? type.valueType : type;
  return udf(fn as () => unknown, keyType).withName('groupByKey')(new Column(call('struct', { kind: 'star' }))).expr;
}

/** A frame's rows in groups, for functions of your own. Each group streams, so it may be larger than memory. */
export class KeyValueGroupedDataset<Key = unknown, Row extends object = OpenRow> {
  /** @internal */
  constructor(
    private readonly frame: AnyFrame,
    private readonly key: Expr,
    private readonly frameOf: (query: Plan) => AnyFrame,
  ) {}

  /** A row for each group. */
  mapGroups<Mapped extends object, Input>(
    fn: OfGroup<Key, Row, NoInfer<Input>>,
    encoder: Encoder<Mapped, Input>,
  ): DataFrame<Mapped>;
  mapGroups(fn: OfGroup<Key, Row, unknown>, schema: StructType | string): DataFrame;
  mapGroups(fn: OfGroup<Key, Row, unknown>, encoder: EncoderLike): AnyFrame {
    requireFunction('mapGroups', fn);
    return this.mapped('mapGroups', [this.side()], async (key, rows) => [await fn(key as Key, rows)], encoder);
  }

  /** Any number of rows for each group, from a generator or as an array. */
  flatMapGroups<Mapped extends object, Input>(
    fn: OfGroup<Key, Row, Produced<NoInfer<Input>>>,
    encoder: Encoder<Mapped, Input>,
  ): DataFrame<Mapped>;
  flatMapGroups(fn: OfGroup<Key, Row, Produced<unknown>>, schema: StructType | string): DataFrame;
  flatMapGroups(fn: OfGroup<Key, Row, Produced<unknown>>, encoder: EncoderLike): AnyFrame {
    return this.mapped('flatMapGroups', [this.side()], fn as GroupFunction, encoder);
  }

  /** Like `flatMapGroups`, with each group's rows in the given order. */
  flatMapSortedGroups<Mapped extends object, Input>(
    order: Order<Row>,
    fn: OfGroup<Key, Row, Produced<NoInfer<Input>>>,
    encoder: Encoder<Mapped, Input>,
  ): DataFrame<Mapped>;
  flatMapSortedGroups(
    order: Order<Row>,
    fn: OfGroup<Key, Row, Produced<unknown>>,
    schema: StructType | string,
  ): DataFrame;
  flatMapSortedGroups(order: Order<Row>, fn: OfGroup<Key, Row, Produced<unknown>>, encoder: EncoderLike): AnyFrame {
    return this.mapped('flatMapSortedGroups', [this.side(order)], fn as GroupFunction, encoder);
  }

  /** Folds each group's rows, with the first as the start. `combine` gives a row of the same columns. */
  reduceGroups(
    combine: (total: Flat<Row>, row: Flat<Row>) => Eventually<Flat<Row>>,
  ): DataFrame<{ key: Key; value: Flat<Row> }> {
    requireFunction('reduceGroups', combine);
    const reduce: GroupFunction = async (key, rows) => {
      let [total, isFirst]: [unknown, boolean] = [undefined, true];
      for await (const batch of rows.batches()) {
        for (const row of batch) {
          total = isFirst ? row : combine(total as Flat<Row>, row);
          if (total instanceof Promise) total = await total;
          isFirst = false;
        }
      }
      return [[key, total]];
    };
    const sides = [this.side()];
    const schemaOf = (input: StructType): StructType => {
      const { key, rows } = sidesOf(input, sides);
      const value = new StructField('value', this.frame.encoder?.schema ?? rows[0]!.schema);
      return new StructType([new StructField('key', key.dataType, key.nullable), value]);
    };
    return this.grouped('reduceGroups', sides, reduce, schemaOf, (input) => Encoders.row(schemaOf(input)));
  }

  /** Any number of rows for each key that either side has. The keys' types are widened as in a union. */
  cogroup<Other extends object, Mapped extends object, Input>(
    other: KeyValueGroupedDataset<Key | null, Other>,
    fn: OfGroups<Key, Row, Other, Produced<NoInfer<Input>>>,
    encoder: Encoder<Mapped, Input>,
  ): DataFrame<Mapped>;
  cogroup<Other extends object>(
    other: KeyValueGroupedDataset<Key | null, Other>,
    fn: OfGroups<Key, Row, Other, Produced<unknown>>,
    schema: StructType | string,
  ): DataFrame;
  cogroup(other: KeyValueGroupedDataset<unknown>, fn: unknown, encoder: EncoderLike): AnyFrame {
    return this.mapped('cogroup', [this.side(), this.checked(other).side()], fn as GroupFunction, encoder);
  }

  /** Like `cogroup`, with the rows of each side in its own order. */
  cogroupSorted<Other extends object, Mapped extends object, Input>(
    other: KeyValueGroupedDataset<Key | null, Other>,
    order: Order<Row>,
    otherOrder: Order<Other>,
    fn: OfGroups<Key, Row, Other, Produced<NoInfer<Input>>>,
    encoder: Encoder<Mapped, Input>,
  ): DataFrame<Mapped>;
  cogroupSorted<Other extends object>(
    other: KeyValueGroupedDataset<Key | null, Other>,
    order: Order<Row>,
    otherOrder: Order<Other>,
    fn: OfGroups<Key, Row, Other, Produced<unknown>>,
    schema: StructType | string,
  ): DataFrame;
  cogroupSorted(
    other: KeyValueGroupedDataset<unknown>,
    order: Order<Row>,
    otherOrder: Order<OpenRow>,
    fn: unknown,
    encoder: EncoderLike,
  ): AnyFrame {
    const sides = [this.side(order), this.checked(other).side(otherOrder)];
    return this.mapped('cogroupSorted', sides, fn as GroupFunction, encoder);
  }

  /** Each group's `key`, and its aggregates. */
  agg<const Items extends readonly Column[]>(
    ...aggregates: Items
  ): DataFrame<Grouped<{ key: Key }, Selected<Row, Items>>> {
    return this.aggregated(columnExprs(aggregates));
  }

  /** Each group's `key`, and its number of rows as `count`. */
  count(): DataFrame<{ key: Key; count: bigint }> {
    return this.aggregated([alias(countOfRows(), 'count')]);
  }

  /** Each group's `key`. */
  keys(): DataFrame<{ key: Key }> {
    return this.frame.select(new Column(alias(this.key, 'key'))).distinct() as AnyFrame;
  }

  private aggregated(aggregates: readonly Expr[]): AnyFrame {
    const keys = [alias(this.key, 'key')];
    return this.frameOf(this.frame.planOver({ kind: 'aggregate', grouping: { kind: 'groupBy' }, keys, aggregates }));
  }

  private side(order: readonly ColumnOrName[] = []): Side {
    const { plan: rows, encoder } = this.frame;
    const keys: SortKey[] = columnExprs([order].flat()).map(sortKeyOf);
    return { rows, encoder, key: this.key, order: keys };
  }

  private checked(other: KeyValueGroupedDataset<unknown>): KeyValueGroupedDataset<unknown> {
    if (!(other instanceof KeyValueGroupedDataset)) throw invalidArgument('The other side must come from groupByKey.');
    if (other.frame.sparkSession === this.frame.sparkSession) return other;
    throw invalidArgument('The two frames belong to different sessions.');
  }

  private mapped(name: string, sides: readonly Side[], fn: GroupFunction, given: EncoderLike): AnyFrame {
    requireFunction(name, fn);
    const encoder = resultEncoder(name, given);
    return this.grouped(name, sides, fn, encoder.schema, () => encoder);
  }

  private grouped(
    name: string,
    sides: readonly Side[],
    fn: GroupFunction,
    schema: PlanOf<'mapPartitions'>['schema'],
    encoderFor: (input: StructType) => Encoder<object, unknown>,
  ): AnyFrame {
    const { runtime } = this.frame.sparkSession;
    const mapper: PartitionMapper = async function* (batches, input, context) {
      const { groupMapper } = await import('./mapper.ts');
      yield* groupMapper(name, sides, fn, encoderFor(input), runtime.settings())(batches, input, context);
    };
    return this.frameOf(plan({ kind: 'mapPartitions', input: sortedByKey(sides), mapper, schema }));
  }
}

function requireFunction(name: string, fn: unknown): void {
  if (typeof fn !== 'function') throw invalidArgument(`${name} takes a function.`);
}
