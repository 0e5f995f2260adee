import { SparkError } from '../../core/errors.ts';
import {
  ArrayType,
  BooleanType,
  type DataType,
  DateType,
  DecimalType,
  DoubleType,
  LongType,
  MAX_PRECISION,
  NullType,
  StringType,
  StructField,
  StructType,
} from '../../types/data-types.ts';
import { parseDecimal } from '../../types/decimal.ts';
import { dateRecognizer, timestampRecognizer } from '../datetime.ts';
import { integralParser } from '../numbers.ts';
import { widerScalar } from '../widening.ts';
import { elementParser, hasChildren, markupOf, membersOf, type XmlElement } from './elements.ts';
import type { XmlOptions } from './options.ts';
import { trimmed } from './row-parser.ts';

const elementType = (type: DataType): DataType => (type.kind === 'array' ? type.elementType : type);

function textType(text: string, xml: XmlOptions): DataType {
  if (text === '' || text === xml.nullValue) return NullType;
  if (!xml.infersTypes) return StringType;
  if (integralParser('long')(text) !== undefined) return LongType;
  const decimal = parseDecimal(text);
  if (decimal && xml.prefersDecimal && decimal.precision <= MAX_PRECISION)
    return new DecimalType(decimal.precision, decimal.scale);
  if (decimal) return DoubleType;
  if (/^(true|false)$/i.test(text)) return BooleanType;
  if (xml.prefersDate && dateRecognizer(xml)(text)) return DateType;
  return timestampRecognizer(xml)(text) ?? StringType;
}

/** Fields of one name become one, whose type is `merge` of theirs. */
function structOf(
  fields: readonly StructField[],
  xml: XmlOptions,
  merge: (a: DataType, b: DataType) => DataType,
): StructType {
  const byName = new Map<string, StructField>();
  for (const field of fields) {
    const key = xml.settings.nameKey(field.name);
    const earlier = byName.get(key);
    byName.set(key, earlier ? new StructField(earlier.name, merge(earlier.dataType, field.dataType)) : field);
  }
  return new StructType([...byName.values()].sort((a, b) => (a.name < b.name ? -1 : 1)));
}

function widerType(a: DataType, b: DataType, xml: XmlOptions): DataType {
  if (a.kind === 'void' || b.kind === 'void') return a.kind === 'void' ? b : a;
  if (a.kind === 'array' || b.kind === 'array') return new ArrayType(widerType(elementType(a), elementType(b), xml));
  if (a.kind !== 'struct' && b.kind !== 'struct') return widerScalar(a, b) ?? StringType;
  // Plain text fits a struct only if that has a field for text.
  const fieldsOf = (type: DataType): readonly StructField[] =>
    type.kind === 'struct' ? type.fields : [new StructField(xml.valueTag, type)];
  const holdsText = (type: DataType): boolean => fieldsOf(type).some(({ name }) => name === xml.valueTag);
  if (a.kind !== b.kind && !(holdsText(a) && holdsText(b))) return StringType;
  return structOf([...fieldsOf(a), ...fieldsOf(b)], xml, (x, y) => widerType(x, y, xml));
}

function objectType(element: XmlElement, xml: XmlOptions): StructType {
  const fields = membersOf(element, xml).map(([name, member]) => new StructField(name, memberType(member, xml)));
  return structOf(fields, xml, (a, b) => new ArrayType(widerType(elementType(a), b, xml)));
}

function memberType(member: string | XmlElement, xml: XmlOptions): DataType {
  if (typeof member === 'string') return textType(trimmed(member, xml), xml);
  const isObject = hasChildren(member) || (member.attributes.length > 0 && !xml.excludeAttributes);
  return isObject ? objectType(member, xml) : memberType(markupOf(member), xml);
}

/** What was always empty is text. */
function settled(type: DataType): DataType {
  if (type.kind === 'array') return new ArrayType(settled(type.elementType));
  if (type.kind === 'struct')
    return new StructType(type.fields.map(({ name, dataType }) => new StructField(name, settled(dataType))));
  return type.kind === 'void' ? StringType : type;
}

export function inferXmlSchema(text: string, xml: XmlOptions): DataType {
  const element = elementParser()(text);
  if (!(element instanceof SparkError)) return settled(objectType(element, xml));
  if (xml.mode === 'FAILFAST') throw element;
  return new StructType([new StructField(xml.corruptColumn, StringType)]);
}
