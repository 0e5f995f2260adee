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

const typersByOptions = new WeakMap<XmlOptions, (text: string) => DataType>();

function typerOf(xml: XmlOptions): (text: string) => DataType {
  const [parseLong, isDate, timestampType] = [integralParser('long'), dateRecognizer(xml), timestampRecognizer(xml)];
  return (text) => {
    if (text === '' || text === xml.nullValue) return NullType;
    if (!xml.infersTypes) return StringType;
    if (parseLong(text) !== undefined) return LongType;
    const decimal = parseDecimal(text);
    if (decimal && xml.prefersDecimal && decimal.precision <= MAX_PRECISION)
      return new DecimalType(decimal.precision, decimal.scale);
    if (decimal) return DoubleType;
    if (/^(true|false)$/i.test(text)) return BooleanType;
    if (xml.prefersDate && isDate(text)) return DateType;
    return timestampType(text) ?? StringType;
  };
}

function textType(text: string, xml: XmlOptions): DataType {
  if (!typersByOptions.has(xml)) typersByOptions.set(xml, typerOf(xml));
  return typersByOptions.get(xml)!(text);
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
  if (a === b) return a;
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

/** Learns a schema from records one by one, so that none is held. */
export class XmlInference {
  readonly #parse = elementParser();
  #type: DataType = new StructType();

  constructor(private readonly xml: XmlOptions) {}

  /** Gives what is wrong with the record, if anything is. */
  addRecord(text: string): SparkError | undefined {
    const { xml } = this;
    const element = this.#parse(text);
    const isMalformed = element instanceof SparkError;
    if (isMalformed && xml.mode === 'DROPMALFORMED') return element;
    const type = isMalformed ? new StructType().add(xml.corruptColumn, StringType) : objectType(element, xml);
    this.#type = widerType(this.#type, type, xml);
    return isMalformed ? element : undefined;
  }

  schema(): StructType {
    return settled(this.#type) as StructType;
  }
}

export function inferXmlSchema(text: string, xml: XmlOptions): DataType {
  const inference = new XmlInference(xml);
  const problem = inference.addRecord(text);
  if (problem && xml.mode === 'FAILFAST') throw problem;
  return inference.schema();
}
