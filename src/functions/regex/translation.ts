import { type CharacterSet, intersection, LAST_CODE_POINT } from './character-sets.ts';
import { canBeEmpty, type NativeAssertion, partsOf, type RegexNode, someNode } from './syntax.ts';

type Dialect = 'javascript' | 're2';

/** RE2's own limit on counts, nested ones multiplied. */
const MAX_RE2_REPEATS = 1000;
/** In ranges of characters. It keeps a pattern well within RE2's memory. */
const MAX_RE2_SIZE = 4000;

function setSource(set: CharacterSet, dialect: Dialect): string {
  const character = (code: number): string =>
    /\w/.test(String.fromCodePoint(code))
      ? String.fromCodePoint(code)
      : `\\${dialect === 're2' ? 'x' : 'u'}{${code.toString(16)}}`;
  const ranges = intersection(set, [
    [0, 0xd7ff],
    [0xe000, LAST_CODE_POINT],
  ]);
  const [only] = ranges;
  if (!only) return '[^\\s\\S]';
  if (ranges.length === 1 && only[0] === only[1]) return character(only[0]);
  return `[${ranges.map(([first, last]) => (first === last ? character(first) : `${character(first)}-${character(last)}`)).join('')}]`;
}

function sourceOf(node: RegexNode, dialect: Dialect): string {
  const parts = partsOf(node).map((part) => sourceOf(part, dialect));
  switch (node.kind) {
    case 'set':
      return setSource(node.set, dialect);
    case 'choice':
      return `(?:${parts.join('|')})`;
    case 'group':
      return `(${parts[0]})`;
    case 'repeat':
      return `(?:${parts[0]}){${node.min},${node.max === Infinity ? '' : node.max}}${node.lazy ? '?' : ''}`;
    case 'look':
      return `(?${node.behind ? '<' : ''}${node.negated ? '!' : '='}${parts[0]})`;
    case 'assertion':
      return dialect === 're2' ? node.native!.source : node.source;
    default:
      return parts.join('');
  }
}

const hasGroup = (node: RegexNode): boolean => someNode(node, ({ kind }) => kind === 'group');

/** Whether a match of the node may leave one of its groups out. */
const maySkipGroup = (node: RegexNode): boolean =>
  someNode(node, (part) => (part.kind === 'choice' || (part.kind === 'repeat' && part.min === 0)) && hasGroup(part));

/**
 * Undefined where JavaScript would differ. It has no atomic groups, lets a reference to an unset group match,
 * forgets groups on each turn of a loop, refuses an empty turn, and fills groups backwards in a lookbehind.
 */
export function toJavaScript(root: RegexNode): string | undefined {
  const differs = (node: RegexNode): boolean => {
    if (node.kind === 'repeat') return canBeEmpty(node.body) || (node.max > 1 && maySkipGroup(node.body));
    return node.kind === 'look' ? hasGroup(node) : node.kind === 'atomic' || node.kind === 'backReference';
  };
  return someNode(root, differs) ? undefined : sourceOf(root, 'javascript');
}

const copiesOf = (node: RegexNode): number =>
  node.kind === 'repeat' ? Math.max(node.max === Infinity ? node.min : node.max, 1) : 1;
const repeatsOf = (node: RegexNode): number =>
  copiesOf(node) * partsOf(node).reduce((most, part) => Math.max(most, repeatsOf(part)), 1);
const sizeOf = (node: RegexNode): number =>
  node.kind === 'set' ? node.set.length : copiesOf(node) * partsOf(node).reduce((sum, part) => sum + sizeOf(part), 1);

export interface NativePattern {
  readonly source: string;
  /** The kinds of text on which it may differ from Java. */
  readonly wrongOn: readonly NonNullable<NativeAssertion['wrongOn']>[];
}

/** Undefined where RE2 lacks a construct, or would choose another match. */
export function toRe2(root: RegexNode): NativePattern | undefined {
  const differs = (node: RegexNode): boolean => {
    if (node.kind === 'repeat') return node.max > 1 && canBeEmpty(node.body);
    return node.kind === 'assertion'
      ? !node.native
      : node.kind === 'look' || node.kind === 'atomic' || node.kind === 'backReference';
  };
  if (someNode(root, differs) || repeatsOf(root) > MAX_RE2_REPEATS || sizeOf(root) > MAX_RE2_SIZE) return undefined;
  const kinds = ['finalLineEnd', 'beyondAscii'] as const;
  return {
    source: sourceOf(root, 're2'),
    wrongOn: kinds.filter((kind) =>
      someNode(root, (node) => node.kind === 'assertion' && node.native?.wrongOn === kind),
    ),
  };
}
