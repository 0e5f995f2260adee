import { createRequire } from 'node:module';
import type * as Dom from '@xmldom/xmldom';
import { excerpt, messageOf, SparkError } from '../../core/errors.ts';

const MAX_XML_DEPTH = 500;

export const isElement = (node: Dom.Node): node is Dom.Element => node.nodeType === node.ELEMENT_NODE;
export const isText = (node: Dom.Node): node is Dom.Text =>
  node.nodeType === node.TEXT_NODE || node.nodeType === node.CDATA_SECTION_NODE;

const malformed = (text: string, why: string): SparkError =>
  new SparkError('MALFORMED_XML', `'${excerpt(text)}' cannot be read as XML: ${excerpt(why, 120)}`);

/** xmldom lets one pass. */
const hasBareAmpersand = (text: string): boolean =>
  text.includes('&') &&
  /&(?![#\w.-]+;)/.test(text.replace(/<!\[CDATA\[.*?(\]\]>|$)|<!--.*?(-->|$)|<\?.*?(\?>|$)/gs, ''));

function isTooDeep(root: Dom.Element): boolean {
  let level = [root];
  for (let depth = 0; depth < MAX_XML_DEPTH && level.length > 0; depth++)
    level = level.flatMap((element) => [...element.childNodes].filter(isElement));
  return level.length > 0;
}

/** Reads well-formed XML. It fetches nothing and expands no entities but the standard ones: any other is an error. */
export function documentParser(): (text: string) => Dom.Document | SparkError {
  const { DOMParser } = createRequire(import.meta.url)('@xmldom/xmldom') as typeof Dom;
  const onError = (_level: string, message: string): void => {
    if (!message.includes('replacement character')) throw new Error(message);
  };
  const normalizeLineEndings = (source: string): string => source.replace(/\r\n?/g, '\n');
  return (text) => {
    if (hasBareAmpersand(text)) return malformed(text, 'an & begins no entity');
    // Spark takes a prefix as part of the name, so it need not be declared.
    const xmlns = Object.fromEntries(
      Array.from(text.matchAll(/[<\s]([^\s<>:]+):/g), ([, prefix]) => [prefix!, `urn:${prefix}`]).filter(
        ([prefix]) => !/^xml(ns)?$/.test(prefix!),
      ),
    );
    try {
      const document = new DOMParser({ onError, normalizeLineEndings, xmlns, locator: false }).parseFromString(
        text,
        'text/xml',
      );
      return isTooDeep(document.documentElement!)
        ? malformed(text, `it nests more than ${MAX_XML_DEPTH} deep`)
        : document;
    } catch (error) {
      return malformed(text, /"(.*)" caused/s.exec(messageOf(error))?.[1] ?? messageOf(error));
    }
  };
}
