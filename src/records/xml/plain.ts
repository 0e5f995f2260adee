import type { XmlElement } from './elements.ts';

// Most records are only tags, attributes and text. These are read without a DOM, which is several times faster.

const MAX_DEPTH = 100;
const NAME = String.raw`[A-Za-z_][\w.-]*`;
const SPACE = String.raw`[ \t\n]`;
const TAG = new RegExp(
  `<(?:/(${NAME})|(${NAME})((?:${SPACE}+${NAME}=(?:"[^<"\\t\\n]*"|'[^<'\\t\\n]*'))*)${SPACE}*(/?))>`,
  'y',
);
const ATTRIBUTE = new RegExp(`(${NAME})=(?:"([^"]*)"|'([^']*)')`, 'g');
/** Left to the full parser: other entities, namespaces, and characters that it refuses or changes. */
const UNUSUAL = /&(?!(?:lt|gt|amp|quot|apos);)|\]\]>|xmlns|[^\t\n\x20-\x7e\xa0-\u2027\u202a-\ufffc]/;
const ENTITIES: Readonly<Record<string, string>> = { lt: '<', gt: '>', amp: '&', quot: '"', apos: "'" };

const unescaped = (text: string): string =>
  text.includes('&') ? text.replace(/&(\w+);/g, (_, name: string) => ENTITIES[name]!) : text;

/** Undefined for any text that is not such an element, well-formed or not. */
export function plainElement(source: string): XmlElement | undefined {
  const text = source.includes('\r') ? source.replace(/\r\n?/g, '\n') : source;
  if (UNUSUAL.test(text)) return undefined;
  const open: (XmlElement & { content: (string | XmlElement)[] })[] = [];
  for (let at = 0; open.length < MAX_DEPTH; ) {
    TAG.lastIndex = at;
    const tag = TAG.exec(text);
    if (!tag) return undefined;
    at = TAG.lastIndex;
    const name = tag[2];
    if (name !== undefined) {
      const pairs = tag[3] ? [...tag[3].matchAll(ATTRIBUTE)] : [];
      if (pairs.length > 1 && new Set(pairs.map(([, key]) => key)).size < pairs.length) return undefined;
      const attributes = pairs.map(([, key, double, single]) => [key!, unescaped(double ?? single!)] as const);
      open.push({ name, attributes, content: [] });
    }
    if (name === undefined || tag[4]) {
      const closed = open.pop();
      if (!closed || closed.name !== (name ?? tag[1])) return undefined;
      if (open.length === 0) return at === text.length ? closed : undefined;
      open.at(-1)!.content.push(closed);
    }
    const next = text.indexOf('<', at);
    if (next < 0) return undefined;
    if (next > at) open.at(-1)!.content.push(unescaped(text.slice(at, next)));
    at = next;
  }
  return undefined;
}
