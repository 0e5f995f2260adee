import type { CharacterSet, Folding } from './character-sets.ts';

/** What RE2 does for an assertion, and the kind of text on which that differs from Java. */
export interface NativeAssertion {
  readonly source: string;
  readonly wrongOn?: 'finalLineEnd' | 'beyondAscii';
}

/** A regular expression with its flags worked into its parts. */
export type RegexNode = Readonly<
  | { kind: 'set'; set: CharacterSet }
  | { kind: 'sequence'; items: readonly RegexNode[] }
  | { kind: 'choice'; items: readonly RegexNode[] }
  | { kind: 'group'; index: number; body: RegexNode }
  | { kind: 'repeat'; body: RegexNode; min: number; max: number; lazy: boolean }
  | { kind: 'atomic'; body: RegexNode }
  | { kind: 'look'; body: RegexNode; behind: boolean; negated: boolean }
  /** A test of a position, such as `$`. The source is JavaScript's. */
  | { kind: 'assertion'; source: string; native?: NativeAssertion | undefined }
  | { kind: 'backReference'; index: number; folding: Folding }
>;

export interface ParsedRegex {
  readonly root: RegexNode;
  readonly groupCount: number;
  readonly groupNames: ReadonlyMap<string, number>;
}

export const partsOf = (node: RegexNode): readonly RegexNode[] =>
  'items' in node ? node.items : 'body' in node ? [node.body] : [];

export const someNode = (node: RegexNode, test: (node: RegexNode) => boolean): boolean =>
  test(node) || partsOf(node).some((part) => someNode(part, test));

export function canBeEmpty(node: RegexNode): boolean {
  switch (node.kind) {
    case 'set':
      return false;
    case 'choice':
      return node.items.some(canBeEmpty);
    case 'repeat':
      return node.min === 0 || canBeEmpty(node.body);
    case 'look':
      return true;
    default:
      return partsOf(node).every(canBeEmpty);
  }
}
