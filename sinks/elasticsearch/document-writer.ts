import {
  type DataType,
  isDatetime,
  type JsonColumn,
  type JsonRowWriter,
  jsonRowWriter,
  microsOf,
  type StructType,
  type Value,
} from 'firesteel/connector';
import { datePrinterFor } from './date-formats.ts';
import { atField, type DocumentStyle, jsonOf } from './documents.ts';
import { asOneLine, isJsonContainer } from './json.ts';
import { elementOf, type FieldMapping, mappingAt } from './mapping.ts';

/** What documents make of a struct, or of an array of them. */
export interface Layout<Type = StructType> {
  /** Its type less the fields that are left out. */
  readonly selected?: Type | undefined;
  /** The selected fields, with the names that documents give them. */
  readonly named?: Type | undefined;
  readonly mapping?: FieldMapping | undefined;
}

type Printer = (value: Value) => string;

/** The fields that take an object or an array, which a column of strings holds as JSON text. */
const TAKES_JSON =
  /^(object|nested|flattened|flat_object|(geo_|xy_)?(point|shape)|\w+_(range|vectors?)|join|percolator|completion|histogram|rank_features|aggregate_metric_double)$/;

function membersOf(struct: StructType, style: DocumentStyle, layout: Layout): JsonColumn[] {
  const { selected = struct, named = selected, mapping } = layout;
  let position = -1;
  return selected.fields.map((field, index): JsonColumn => {
    // Names may repeat, and the order is kept.
    position = struct.fields.findIndex(({ name }, at) => at > position && name === field.name);
    const [type, { name, dataType }] = [struct.fields[position]!.dataType, named.fields[index]!];
    const printer = printerOf(type, style, {
      selected: field.dataType,
      named: dataType,
      mapping: mappingAt(mapping, name),
    });
    const print: Printer = (value) => {
      try {
        return printer(value);
      } catch (error) {
        throw atField(field.name, error);
      }
    };
    return { name, position, type, print };
  });
}

function structPrinter(members: readonly JsonColumn[], { writeNulls }: DocumentStyle): Printer {
  const labelled = members.map((member) => ({ ...member, label: `${JSON.stringify(member.name)}:` }));
  return (fields) => {
    let json = '';
    for (const { position, label, print } of labelled) {
      const value = (fields as Value[])[position]!;
      if (value !== null || writeNulls) json += (json && ',') + label + (value === null ? 'null' : print(value));
    }
    return `{${json}}`;
  };
}

function printerOf(type: DataType, style: DocumentStyle, layout: Layout<DataType>): Printer {
  const { selected, named, mapping } = layout;
  if (type.kind === 'array') {
    const print = printerOf(type.elementType, style, layout);
    return (items) => `[${(items as Value[]).map((item) => (item === null ? 'null' : print(item)))}]`;
  }
  if (type.kind === 'struct') {
    const inner = { selected: elementOf(selected!), named: elementOf(named!), mapping } as Layout;
    return structPrinter(membersOf(type, style, inner), style);
  }
  if ((type.kind === 'string' || type.kind === 'variant') && mapping && TAKES_JSON.test(mapping.type ?? 'object'))
    return (text) => (isJsonContainer(text as string) ? asOneLine(text as string) : JSON.stringify(text));
  const printDate = isDatetime(type) && datePrinterFor(mapping?.format);
  // Where the field's format cannot hold the instant, the server refuses it.
  if (printDate) return (value) => printDate(microsOf(value as Date)) ?? jsonOf(value, type, style);
  return (value) => jsonOf(value, type, style);
}

/** Writes a frame's rows. It throws a `Misfit` for a value that cannot be sent, and may have written a part by then. */
export const documentWriter = (schema: StructType, style: DocumentStyle, layout: Layout = {}): JsonRowWriter =>
  jsonRowWriter(membersOf(schema, style, layout), style.writeNulls);
