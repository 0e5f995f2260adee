import { canUpCast } from '../analyzer/cast-rules.ts';
import { matchName, unresolvedColumn } from '../analyzer/scope.ts';
import { AnalysisError, invalidArgument, SparkError } from '../core/errors.ts';
import type { Settings } from '../core/settings.ts';
import type { Batch } from '../data/batch.ts';
import { objectRows, objectsOfColumns } from '../data/js/export.ts';
import type { JsTypeOf } from '../data/js/types.ts';
import { valuesOf } from '../data/to-values.ts';
import { type DataType, quoteName, StructType, type TypeLike, toStructType } from '../types/data-types.ts';
import { valueCaster } from '../types/text/cast-value.ts';
import { sameShape } from '../types/type-traits.ts';
import type { Value } from '../types/values.ts';
import type { OpenRow } from './row-types.ts';

/** The schema of a typed row. `Input` is what a function such as `map` returns for each. */
export class Encoder<Row extends object = OpenRow, Input = Row> {
  /** Never set: it carries the type parameters. */
  declare readonly $type?: { row: Row; input: Input };
  /** @internal */
  readonly toRow: (value: unknown) => unknown;
  /** The type of what a function returns for it: the row, or its single value. @internal */
  readonly valueType: DataType;

  /** @internal */
  constructor(
    readonly schema: StructType,
    isSingleValue = false,
  ) {
    this.toRow = isSingleValue ? (value) => [value] : (value) => value;
    this.valueType = isSingleValue ? schema.fields[0]!.dataType : schema;
  }
}

type Fields = Readonly<Record<string, TypeLike>>;
type RowOfFields<Given> = { -readonly [Name in keyof Given]: JsTypeOf<Given[Name]> | null };
type ValueEncoder<Type> = Encoder<{ value: JsTypeOf<Type> | null }, JsTypeOf<Type> | null>;

/** The type of the rows of an encoder or of a frame. */
export type RowOf<Source> = Source extends { $type?: { row: infer Row } } ? Row : never;

const structOf = (entries: readonly [string, TypeLike][]): StructType =>
  entries.reduce((schema, [name, type]) => schema.add(name, type), new StructType());
const valueEncoder =
  <const Type extends string>(type: Type) =>
  (): ValueEncoder<Type> =>
    new Encoder(structOf([['value', type]]), true);

export const Encoders = {
  /** Columns in the order of their names, as a Java bean's are. */
  bean: <const Given extends Fields>(fields: Given): Encoder<RowOfFields<Given>> =>
    new Encoder(structOf(Object.entries(fields).sort(([a], [b]) => (a < b ? -1 : 1)))),
  /** Columns in the order given, as a Scala case class's are. */
  product: <const Given extends Fields>(fields: Given): Encoder<RowOfFields<Given>> =>
    new Encoder(structOf(Object.entries(fields))),
  /** The columns of a schema, for a row type that you state. */
  row: <Row extends object = OpenRow>(schema: StructType | string): Encoder<Row> => new Encoder(toStructType(schema)),
  // Single values, in one column named `value`.
  BOOLEAN: valueEncoder('boolean'),
  BYTE: valueEncoder('byte'),
  SHORT: valueEncoder('short'),
  INT: valueEncoder('int'),
  LONG: valueEncoder('long'),
  FLOAT: valueEncoder('float'),
  DOUBLE: valueEncoder('double'),
  DECIMAL: valueEncoder('decimal(38,18)'),
  STRING: valueEncoder('string'),
  BINARY: valueEncoder('binary'),
  DATE: valueEncoder('date'),
  TIMESTAMP: valueEncoder('timestamp'),
};

export type EncoderLike = Encoder<object, unknown> | StructType | string;

export const toEncoder = (given: EncoderLike): Encoder<object, unknown> =>
  given instanceof Encoder ? given : Encoders.row(given);

/** The encoder of the rows that a user's function gives. `name` is the method that takes the function. */
export function resultEncoder(name: string, given: EncoderLike | undefined): Encoder<object, unknown> {
  if (given !== undefined) return toEncoder(given);
  throw invalidArgument(
    `${name} needs the schema of its result.`,
    "Give an encoder, or DDL such as 'id INT, name STRING'.",
  );
}

/** Turns batches into rows: an encoder's fields, if there is one, each found by name and widened as Spark allows. */
export function rowDecoder<Row>(
  schema: StructType,
  encoder: Encoder<object, unknown> | undefined,
  settings: Settings,
): (batch: Batch) => Row[] {
  if (!encoder) return objectRows(schema, settings);
  const columns = schema.fields.map(({ name, dataType, nullable }, id) => ({ id, name, type: dataType, nullable }));
  const isSingleValue = encoder.toRow(null) !== null && columns.length === 1;
  const readers = encoder.schema.fields.map(({ name, dataType, nullable }) => {
    const source = isSingleValue ? columns[0] : matchName([name], columns, settings)?.attribute;
    if (!source) throw unresolvedColumn([name], columns);
    if (!canUpCast(source.type, dataType)) {
      throw new AnalysisError(
        'CANNOT_UP_CAST_DATATYPE',
        `Cannot up cast ${quoteName(source.name)} from "${source.type.sql()}" to "${dataType.sql()}".`,
        {
          hint: 'Cast the column first, or give the field a wider type.',
        },
      );
    }
    const cast = sameShape(source.type, dataType) ? undefined : valueCaster(source.type, dataType, 'ansi', settings);
    return (batch: Batch): ArrayLike<Value> => {
      const column = valuesOf(batch.vectors[source.id]!, source.type);
      if (!nullable && Array.prototype.includes.call(column, null)) {
        throw new SparkError(
          'NOT_NULL_ASSERT_VIOLATION',
          `${quoteName(source.name)} has a null, but the encoder's field allows none.`,
        );
      }
      return cast ? Array.from(column, (value) => (value === null ? null : cast(value))) : column;
    };
  });
  const build = objectsOfColumns<Row>(encoder.schema, settings);
  return (batch) =>
    build(
      readers.map((read) => read(batch)),
      batch.length,
    );
}
