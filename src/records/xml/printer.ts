import { excerpt, invalidArgument } from '../../core/errors.ts';
import type { DataType, StructType } from '../../types/data-types.ts';
import type { Decimal } from '../../types/decimal.ts';
import { scientificText, textOf } from '../../types/text/value-text.ts';
import { isDatetime, isNumeric } from '../../types/type-traits.ts';
import type { Value } from '../../types/values.ts';
import { datetimePrinter } from '../datetime.ts';
import type { XmlOptions } from './options.ts';

type Entry = readonly [name: string, value: Value, type: DataType];

const ENTITIES: Readonly<Record<string, string>> = { '<': '&lt;', '>': '&gt;', '&': '&amp;', '"': '&quot;' };

function escaped(text: string, special: RegExp): string {
  return text.replace(special, (character) => {
    const code = character.charCodeAt(0);
    if (code < 0x20 && !'\t\n\r'.includes(character))
      throw invalidArgument(`XML cannot hold the control character ${code}, which is in '${excerpt(text)}'.`);
    return ENTITIES[character] ?? `&#x${code.toString(16)};`;
  });
}

const escapedText = (text: string): string => escaped(text, /[<&]|(?<=^|\])>|(?![\t\n\x7f-\x9f])\p{Cc}/gu);
export const escapedAttribute = (text: string): string => escaped(text, /[<&"]|(?![\x7f-\x9f])\p{Cc}/gu);

class XmlPrinter {
  private readonly printers = new Map<DataType, (value: Value) => string>();

  constructor(private readonly xml: XmlOptions) {}

  element(name: string, value: Value, type: DataType, depth: number): string {
    const tag = this.checkedName(name);
    const entries = value === null ? undefined : this.entriesOf(value, type);
    if (!entries) return `<${tag}>${escapedText(this.text(value, type))}</${tag}>`;
    const { attributePrefix, valueTag, nullValue } = this.xml;
    let [attributes, content, hasChildren] = ['', undefined as string | undefined, false];
    for (const [key, field, fieldType] of entries) {
      // An array is a repeated element.
      const [items, itemType] =
        fieldType.kind === 'array' && field !== null && type.kind !== 'array'
          ? [field as Value[], fieldType.elementType]
          : [[field], fieldType];
      for (const item of items.filter((candidate) => candidate !== null || nullValue !== undefined)) {
        if (key === valueTag) content = (content ?? '') + escapedText(this.text(item, itemType));
        else if (attributePrefix !== '' && key.startsWith(attributePrefix)) {
          attributes += ` ${this.checkedName(key.slice(attributePrefix.length))}="${escapedAttribute(this.text(item, fieldType))}"`;
        } else {
          content = (content ?? '') + this.newLine(depth + 1) + this.element(key, item, itemType, depth + 1);
          hasChildren = true;
        }
      }
    }
    return content === undefined
      ? `<${tag}${attributes}/>`
      : `<${tag}${attributes}>${content}${hasChildren ? this.newLine(depth) : ''}</${tag}>`;
  }

  private entriesOf(value: Value, type: DataType): Entry[] | undefined {
    if (type.kind === 'struct')
      return type.fields.map(({ name, dataType }, index) => [name, (value as Value[])[index]!, dataType]);
    if (type.kind === 'array')
      return (value as Value[]).map((item) => [this.xml.arrayElementName, item, type.elementType]);
    if (type.kind !== 'map') return undefined;
    return Array.from(value as Map<Value, Value>, ([key, item]) => [
      this.text(key, type.keyType),
      item,
      type.valueType,
    ]);
  }

  private newLine(depth: number): string {
    return this.xml.indent === '' ? '' : `\n${this.xml.indent.repeat(depth)}`;
  }

  private checkedName(name: string): string {
    if (!this.xml.validatesNames || /^[\p{L}_:][\p{L}\p{M}\p{Nd}_:.\u00b7-]*$/u.test(name)) return name;
    throw invalidArgument(`'${excerpt(name)}' is not a name that XML allows.`, 'Rename the field.');
  }

  private text(value: Value, type: DataType): string {
    if (value === null) return this.xml.nullValue ?? '';
    if (!this.printers.has(type)) this.printers.set(type, this.printerOf(type));
    return this.printers.get(type)!(value);
  }

  private printerOf(type: DataType): (value: Value) => string {
    if (isDatetime(type) || type.kind === 'time') return datetimePrinter(type, this.xml);
    if (type.kind === 'decimal') return (value) => scientificText(value as Decimal);
    if (isNumeric(type) || ['string', 'boolean', 'binary'].includes(type.kind))
      return textOf(type, this.xml.settings, 'show');
    throw invalidArgument(`${type.sql()} cannot be written as the text of XML.`, 'Cast it to a string first.');
  }
}

export function xmlRowPrinter(schema: StructType, xml: XmlOptions, depth = 0): (row: Value[]) => string {
  const printer = new XmlPrinter(xml);
  return (row) => printer.element(xml.rowTag, row, schema, depth) + (xml.indent === '' ? '\n' : '');
}
