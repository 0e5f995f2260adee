import type { Decimal } from '../types/decimal.ts';
import type { Column } from './column.ts';

/** How an aggregate's type follows from its values': as a sum's, as a mean's, or as one of them. */
export type AggregateKind = 'sum' | 'mean' | 'pick';

/** A `number` may be an int, whose sum is a long, or a double. */
type SumOf<T> = T extends number ? number | bigint : T extends string ? number : T;
type MeanOf<T> = T extends Decimal ? Decimal : number;

export type AggregateOf<Kind extends AggregateKind, T> = unknown extends T
  ? T
  : { sum: SumOf<NonNullable<T>>; mean: MeanOf<NonNullable<T>>; pick: T }[Kind] | null;

/** Stands for the type of an aggregate of a named column, until a frame that knows the column takes it. */
export interface PendingAggregate<Kind extends AggregateKind, Name extends string> {
  readonly $pending: { kind: Kind; name: Name };
}

type OfNamed<Kind extends AggregateKind, Name extends string> = string extends Name
  ? unknown
  : PendingAggregate<Kind, Name>;

/** An aggregate function whose type follows its column's. */
export type TypedAggregate<Kind extends AggregateKind, Rest extends unknown[] = []> = <Given extends Column | string>(
  value: Given,
  ...rest: Rest
) => Column<
  Given extends Column<infer T, infer Name>
    ? unknown extends T
      ? OfNamed<Kind, Name>
      : AggregateOf<Kind, T>
    : OfNamed<Kind, Given & string>
>;

/** The type of a column's values in a frame of this row. */
export type ValueIn<Row, T> = 0 extends 1 & T
  ? T
  : T extends PendingAggregate<infer Kind, infer Name>
    ? Name extends keyof Row
      ? AggregateOf<Kind, Row[Name]>
      : unknown
    : T;
