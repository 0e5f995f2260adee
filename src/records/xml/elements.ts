import type { Element } from '@xmldom/xmldom';
import { SparkError } from '../../core/errors.ts';
import { documentParser, isElement, isText } from './document.ts';
import type { XmlOptions } from './options.ts';
import { plainElement } from './plain.ts';

export interface XmlElement {
  readonly name: string;
  readonly attributes: readonly (readonly [name: string, value: string])[];
  /** Text that no element interrupts is one string. */
  readonly content: readonly (string | XmlElement)[];
}

/** What may become a field: an attribute, a child, or text, which is named by the option `valueTag`. */
export type Member = readonly [name: string, value: string | XmlElement];

function elementOf(node: Element): XmlElement {
  const content: (string | XmlElement)[] = [];
  for (const child of node.childNodes) {
    if (isElement(child)) content.push(elementOf(child));
    else if (isText(child)) content.push(typeof content.at(-1) === 'string' ? content.pop() + child.data : child.data);
  }
  return { name: node.tagName, attributes: Array.from(node.attributes, ({ name, value }) => [name, value]), content };
}

export function elementParser(): (text: string) => XmlElement | SparkError {
  const parse = documentParser();
  return (text) => {
    const plain = plainElement(text);
    if (plain) return plain;
    // Spark stops reading at the end of the outer element.
    const document = parse(text.slice(0, text.lastIndexOf('>') + 1) || text);
    return document instanceof SparkError ? document : elementOf(document.documentElement!);
  };
}

export const isBlank = (text: string): boolean => !/[^ \t\r\n]/.test(text);
export const hasChildren = ({ content }: XmlElement): boolean => content.some((part) => typeof part !== 'string');

export function membersOf({ attributes, content }: XmlElement, xml: XmlOptions): Member[] {
  const nameOf = (name: string): string => (xml.ignoreNamespaces ? name.slice(name.lastIndexOf(':') + 1) : name);
  const members: Member[] = xml.excludeAttributes
    ? []
    : attributes.map(([name, value]) => [xml.attributePrefix + nameOf(name), value]);
  for (const part of content) {
    if (typeof part !== 'string') members.push([nameOf(part.name), part]);
    else if (!isBlank(part)) members.push([xml.valueTag, part]);
  }
  return members;
}

/** An element's content as Spark gives it to a string field: with its tags, and nothing escaped. */
export function markupOf({ content }: XmlElement): string {
  const tagged = (element: XmlElement): string =>
    `<${element.name}${element.attributes.map(([name, value]) => ` ${name}="${value}"`).join('')}>${markupOf(element)}</${element.name}>`;
  return content.map((part) => (typeof part === 'string' ? part : tagged(part))).join('');
}
