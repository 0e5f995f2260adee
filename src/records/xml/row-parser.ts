import { SparkError, unsupported } from '../../core/errors.ts';
import type { DataType, MapType, StructType } from '../../types/data-types.ts';
import { isDatetime, isIntegral } from '../../types/type-traits.ts';
import type { Value } from '../../types/values.ts';
import { trimEnd, trimStart } from '../csv/tokenizer.ts';
import { datetimeParser } from '../datetime.ts';
import { decimalDigits, decimalOfType, integralParser } from '../numbers.ts';
import { corruptColumnOf, notOfType, type RecordParser, type TextParser } from '../parser.ts';
import { floatingParser } from '../scalars.ts';
import { elementParser, hasChildren, isBlank, markupOf, membersOf, type XmlElement } from './elements.ts';
import type { XmlOptions } from './options.ts';

/** Undefined for what is not of the type. */
type Reader = (source: string | XmlElement) => Value | undefined;

export const trimmed = (text: string, xml: XmlOptions): string => (xml.trims ? trimStart(trimEnd(text)) : text);

function textParser(type: DataType, xml: XmlOptions): TextParser {
  if (isIntegral(type)) return integralParser(type.kind);
  if (isDatetime(type) || type.kind === 'time') return datetimeParser(type, xml);
  switch (type.kind) {
    case 'string':
      return (text) => text;
    case 'boolean':
      return (text) => (/^(true|1)$/i.test(text) ? true : /^(false|0)$/i.test(text) ? false : undefined);
    case 'float':
    case 'double': {
      const parse = floatingParser(type.kind);
      return (text) => parse(text) ?? parse(text.replace(/(?<=\d),/g, ''));
    }
    case 'decimal': {
      const digitsOf = decimalDigits(xml.locale);
      return (text) => decimalOfType(digitsOf(text) ?? '', type);
    }
    case 'void':
      return () => null;
    default:
      throw unsupported(`Reading XML as ${type.sql()}`);
  }
}

function scalarReader(type: DataType, xml: XmlOptions): Reader {
  const parse = textParser(type, xml);
  return (source) => {
    const isElement = typeof source !== 'string';
    if (isElement && hasChildren(source) && type.kind !== 'string') return undefined;
    const text = trimmed(isElement ? markupOf(source) : source, xml);
    return text === xml.nullValue || (text === '' && type.kind !== 'string') ? null : parse(text);
  };
}

function mapReader({ keyType, valueType }: MapType, xml: XmlOptions): Reader {
  if (keyType.kind !== 'string') throw unsupported(`Reading XML as a map whose keys are ${keyType.sql()}`);
  const read = readerOf(valueType, xml);
  return (source) => {
    if (typeof source === 'string') return undefined;
    const [first] = source.content;
    if (first === undefined) return null;
    if (typeof first === 'string' && !isBlank(first)) return undefined;
    const entries = membersOf(source, xml).map(([name, member]) => [name, read(member)] as const);
    return entries.some(([, value]) => value === undefined) ? undefined : new Map(entries as [string, Value][]);
  };
}

/** Like Spark, it stops at the first member that does not fit, and keeps those before it. */
function fieldsReader(
  { fields }: StructType,
  xml: XmlOptions,
): (element: XmlElement) => { row: Value[]; problem?: string } {
  const places = new Map(fields.map(({ name }, place) => [xml.settings.nameKey(name), place]));
  const wildcard = places.get(xml.settings.nameKey(xml.wildcardColumn));
  const readers = fields.map(({ dataType }) => readerOf(dataType, xml));
  return (element) => {
    const row: Value[] = fields.map(() => null);
    for (const [name, member] of membersOf(element, xml)) {
      const place = places.get(xml.settings.nameKey(name)) ?? (typeof member === 'string' ? undefined : wildcard);
      if (place === undefined) continue;
      const value = readers[place]!(member);
      const { dataType } = fields[place]!;
      if (value === undefined)
        return { row, problem: notOfType(typeof member === 'string' ? member : markupOf(member), name, dataType) };
      if (dataType.kind !== 'array') row[place] = value;
      else if (row[place]) (row[place] as Value[]).push(value);
      else row[place] = [value];
    }
    return { row };
  };
}

/** An array is a repeated element, so its reader reads one of them. */
function readerOf(type: DataType, xml: XmlOptions): Reader {
  if (type.kind === 'array' && type.elementType.kind !== 'array') return readerOf(type.elementType, xml);
  if (type.kind === 'map' && type.valueType.kind !== 'array') return mapReader(type, xml);
  if (type.kind !== 'struct') return scalarReader(type, xml);
  const read = fieldsReader(type, xml);
  return (source) => {
    const result = typeof source === 'string' ? undefined : read(source);
    return result?.problem === undefined ? result?.row : undefined;
  };
}

export function xmlRowParser(schema: StructType, xml: XmlOptions): RecordParser {
  const [parse, read, corrupt] = [elementParser(), fieldsReader(schema, xml), corruptColumnOf(schema, xml)];
  return (text) => {
    const element = parse(text);
    const { row, problem } =
      element instanceof SparkError
        ? { row: schema.fields.map((): Value => null), problem: element.detail }
        : read(element);
    if (corrupt >= 0) row[corrupt] = problem === undefined ? null : text;
    return { rows: [row], problem };
  };
}
