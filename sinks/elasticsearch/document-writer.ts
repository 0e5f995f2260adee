import { isUtf8 } from 'node:buffer';
import {
  type Batch,
  type DataType,
  type FixedVector,
  isDatetime,
  isIntegral,
  type ListVector,
  labelWriter,
  microsOf,
  type StructType,
  type StructVector,
  type Value,
  type Values,
  type Vector,
  valuesOf,
} from 'firesteel/connector';
import { datePrinterFor } from './date-formats.ts';
import { atField, DOUBLE_DIGITS, type DocumentStyle, jsonOf } from './documents.ts';
import { asOneLine, isJsonContainer } from './json.ts';
import { elementOf, type FieldMapping, mappingAt } from './mapping.ts';
import { dateWriter, decimalWriter, numberWriter, type RowWriter, textWriter, timestampWriter } from './vector-json.ts';

/** What documents make of a struct, or of an array of them. */
export interface Layout<Type = StructType> {
  /** Its type less the fields that are left out. */
  readonly selected?: Type | undefined;
  /** The selected fields, with the names that documents give them. */
  readonly named?: Type | undefined;
  readonly mapping?: FieldMapping | undefined;
}

/** Gives what writes a batch's rows. That throws a `Misfit` for a value that cannot be sent, and may have written a part. */
export type DocumentWriter = (batch: Batch) => RowWriter;

type VectorWriter = (vector: Vector) => RowWriter;

interface Member {
  /** As the frame has it. */
  readonly given: string;
  /** As the document has it. */
  readonly name: string;
  readonly position: number;
  readonly type: DataType;
  readonly layout: Layout<DataType>;
}

/** The fields that take an object or an array, which a column of strings holds as JSON text. */
const TAKES_JSON =
  /^(object|nested|flattened|flat_object|(geo_|xy_)?(point|shape)|\w+_(range|vectors?)|join|percolator|completion|histogram|rank_features|aggregate_metric_double)$/;

function membersOf(struct: StructType, { selected = struct, named = selected, mapping }: Layout): Member[] {
  let position = -1;
  return selected.fields.map((field, index) => {
    // Names may repeat, and the order is kept.
    position = struct.fields.findIndex(({ name }, at) => at > position && name === field.name);
    const { name, dataType } = named.fields[index]!;
    const layout = { selected: field.dataType, named: dataType, mapping: mappingAt(mapping, name) };
    return { given: field.name, name, position, type: struct.fields[position]!.dataType, layout };
  });
}

const isNull = ({ validity }: Vector, row: number): boolean => validity !== undefined && validity[row] === 0;

function objectWriter(members: readonly Member[], style: DocumentStyle): (vectors: readonly Vector[]) => RowWriter {
  const prepared = members.map(({ given, name, position, type, layout }) => {
    const [first, later] = [labelWriter(`{${JSON.stringify(name)}:`), labelWriter(`,${JSON.stringify(name)}:`)];
    return { given, position, first, later, isVoid: type.kind === 'void', writer: vectorWriter(type, style, layout) };
  });
  return (vectors) => {
    const fields = prepared.map(({ given, position, first, later, isVoid, writer }) => {
      const vector = vectors[position]!;
      return { given, first, later, isVoid, validity: vector.validity, write: writer(vector) };
    });
    return (out, row) => {
      let isEmpty = true;
      for (const field of fields) {
        const isAbsent = field.isVoid || field.validity?.[row] === 0;
        if (isAbsent && !style.writeNulls) continue;
        (isEmpty ? field.first : field.later)(out);
        isEmpty = false;
        try {
          if (isAbsent) out.text('null');
          else field.write(out, row);
        } catch (error) {
          throw atField(field.given, error);
        }
      }
      out.text(isEmpty ? '{}' : '}');
    };
  };
}

function arrayWriter(elementWriter: VectorWriter): VectorWriter {
  return (vector) => {
    const { offsets, items } = vector as ListVector;
    const write = elementWriter(items);
    return (out, row) => {
      out.text('[');
      for (let item = offsets[row]!; item < offsets[row + 1]!; item++) {
        if (item > offsets[row]!) out.text(',');
        if (isNull(items, item)) out.text('null');
        else write(out, item);
      }
      out.text(']');
    };
  };
}

/** Goes by way of JavaScript values, which are made only if a row needs them. */
function printing(type: DataType, print: (value: Value) => string): VectorWriter {
  return (vector) => {
    let values: Values | undefined;
    return (out, row) => {
      values ??= valuesOf(vector, type);
      out.text(print(values[row]!));
    };
  };
}

function vectorWriter(type: DataType, style: DocumentStyle, layout: Layout<DataType>): VectorWriter {
  const { selected, named, mapping } = layout;
  if (type.kind === 'array') return arrayWriter(vectorWriter(type.elementType, style, layout));
  if (type.kind === 'struct') {
    const inner = { selected: elementOf(selected!), named: elementOf(named!), mapping } as Layout;
    const writer = objectWriter(membersOf(type, inner), style);
    return (vector) => writer((vector as StructVector).fields);
  }
  const general = printing(type, (value) => jsonOf(value, type, style));
  if (type.kind === 'string' || type.kind === 'variant') {
    if (mapping && TAKES_JSON.test(mapping.type ?? 'object'))
      return printing(type, (text) =>
        isJsonContainer(text as string) ? asOneLine(text as string) : JSON.stringify(text),
      );
    return (vector) => (vector.kind === 'bytes' && isUtf8(vector.bytes) ? textWriter(vector) : general(vector));
  }
  if (isIntegral(type) || type.kind === 'double')
    return (vector) => numberWriter(vector as FixedVector, general(vector));
  if (type.kind === 'decimal' && !style.isInferred)
    return (vector) =>
      decimalWriter(vector as FixedVector, type.scale, type.precision > DOUBLE_DIGITS, general(vector));
  if (!isDatetime(type)) return general;
  const printDate = datePrinterFor(mapping?.format);
  // Where the field's format cannot hold the instant, the server refuses it.
  if (printDate) return printing(type, (value) => printDate(microsOf(value as Date)) ?? jsonOf(value, type, style));
  return (vector) =>
    type.kind === 'date'
      ? dateWriter(vector as FixedVector, general(vector))
      : timestampWriter(vector as FixedVector, type.kind === 'timestamp', general(vector));
}

export function documentWriter(schema: StructType, style: DocumentStyle, layout: Layout = {}): DocumentWriter {
  const writer = objectWriter(membersOf(schema, layout), style);
  return ({ vectors }) => writer(vectors);
}
