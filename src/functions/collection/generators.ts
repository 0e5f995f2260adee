import { IntegerType, NullType, StructField, StructType } from '../../types/data-types.ts';
import { asNullable, sameShape } from '../../types/type-traits.ts';
import { type Col, type Fn, generator, type Num } from '../define.ts';
import type { AnalysedCall, Call } from '../definition.ts';
import { packed } from '../sql-pieces.ts';
import { entryType } from './maps.ts';
import { arrayTypeAt, mapElements, mapEntries } from './parts.ts';

const POSITION = new StructField('pos', IntegerType, false);

function exploding(name: string, withPosition: boolean, outer: boolean): Fn<[collection: Col]> {
  const row = (index: string, ...values: object[]): string =>
    packed([...(withPosition ? [index] : []), ...values.map(String)]);
  const listsValues = ([collection]: Call['args']): boolean => !withPosition && collection!.type.kind === 'array';
  return generator({
    name,
    args: [['array', 'map']],
    typedAt: [0],
    parameterNames: ['collection'],
    outer,
    returns: (call) => {
      const { type } = call.args[0]!;
      const fields =
        type.kind === 'map'
          ? entryType(type).fields
          : [new StructField('col', arrayTypeAt(call).elementType, arrayTypeAt(call).containsNull)];
      return new StructType(withPosition ? [POSITION, ...fields] : fields);
    },
    listsValues,
    duckdb: (call, collection) => {
      if (listsValues(call.args)) return collection;
      return collection.type.kind === 'map'
        ? mapEntries(call, collection, (key, value, index) => row(index, key, value))
        : mapElements(call, collection, (value, index) => row(index, value));
    },
  });
}

/** A row for each element of an array, as `col`; or for each entry of a map, as `key` and `value`. */
export const explode: Fn<[collection: Col]> = exploding('explode', false, false);
/** Like `explode`, but an empty or null collection gives a row of nulls. */
export const explode_outer: Fn<[collection: Col]> = exploding('explode_outer', false, true);
/** Like `explode`, with each element's place from 0 as `pos`. */
export const posexplode: Fn<[collection: Col]> = exploding('posexplode', true, false);
/** Like `posexplode`, but an empty or null collection gives a row of nulls. */
export const posexplode_outer: Fn<[collection: Col]> = exploding('posexplode_outer', true, true);

const inlining = (name: string, outer: boolean): Fn<[structs: Col]> =>
  generator({
    name,
    args: ['array'],
    typedAt: [0],
    parameterNames: ['input'],
    outer,
    returns: (call) => {
      const { elementType, containsNull } = arrayTypeAt(call);
      if (elementType.kind === 'struct') return containsNull ? asNullable(elementType) : elementType;
      throw call.mismatch(
        'UNEXPECTED_INPUT_TYPE',
        `${name} takes an array of structs, and not "${arrayTypeAt(call).sql()}".`,
      );
    },
    duckdb: (_call, structs) => structs,
  });

/** A row for each struct of an array, with a column for each field. */
export const inline: Fn<[structs: Col]> = inlining('inline', false);
/** Like `inline`, but an empty or null array gives a row of nulls. */
export const inline_outer: Fn<[structs: Col]> = inlining('inline_outer', true);

const stackWidth = (call: Call): number => Math.ceil((call.args.length - 1) / (call.constant(0) as number));

function stackColumns(call: AnalysedCall): StructType {
  const rows = call.requireConstant(0) as number | null;
  if (rows === null || rows < 1)
    throw call.mismatch('VALUE_OUT_OF_RANGE', `The number of rows must be at least 1, and not ${rows}.`);
  const width = stackWidth(call);
  const fields = Array.from({ length: width }, (_, column) => {
    const types = call.args
      .slice(1)
      .flatMap(({ type }, index) => (index % width === column && type.kind !== 'void' ? [type] : []));
    const [type = NullType] = types;
    const other = types.find((candidate) => !sameShape(candidate, type));
    if (other)
      throw call.mismatch('STACK_COLUMN_DIFF_TYPES', `Column ${column} has both "${type.sql()}" and "${other.sql()}".`);
    return new StructField(`col${column}`, type);
  });
  return new StructType(fields);
}

/** Lays the values out, row by row, in so many rows. */
export const stack: Fn<[rows: Num, ...values: Num[]]> = generator({
  name: 'stack',
  args: [IntegerType, 'any'],
  rest: 'any',
  returns: stackColumns,
  duckdb: (call, _rows, ...values) => {
    const { fields } = call.type as StructType;
    const cell = (row: number, column: number): string =>
      `CAST(${values[row * fields.length + column] ?? 'NULL'} AS ${call.sqlType(fields[column]!.dataType)})`;
    return `[${Array.from({ length: call.constant(0) as number }, (_, row) => packed(fields.map((_, column) => cell(row, column)))).join(', ')}]`;
  },
});
