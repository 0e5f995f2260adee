import { SparkError } from '../../core/errors.ts';
import { foldCase, includes } from './character-sets.ts';
import type { ParsedRegex, RegexNode } from './syntax.ts';

export interface Match {
  readonly index: number;
  /** The whole match, then each group. */
  readonly groups: ArrayLike<string | undefined>;
}

/** The first match that starts at or after `from`. */
export type Finder = (text: string, from: number) => Match | undefined;

/** Whether the rest of the pattern matches from this position. */
type Step = (at: number) => boolean;
type NodeOf<Kind> = Extract<RegexNode, { kind: Kind }>;

export const widthAt = (text: string, at: number): number => (text.codePointAt(at)! > 0xffff ? 2 : 1);
const widthBefore = (text: string, at: number): number => (at >= 2 ? widthAt(text, at - 2) : 1);

/** The most UTF-16 units that a match may span. */
function longest(node: RegexNode): number {
  if (node.kind === 'set') return 2;
  if (node.kind === 'backReference') return Infinity;
  if (node.kind === 'look' || node.kind === 'assertion') return 0;
  if ('items' in node) return node.items.reduce((sum, item) => sum + longest(item), 0);
  return longest(node.body) * (node.kind === 'repeat' ? node.max : 1) || 0;
}

/** Matches as Java does, for the patterns that neither RE2 nor JavaScript can take exactly. */
class Backtracker {
  private text = '';
  private readonly groups: (string | undefined)[];
  private readonly first: Step;

  constructor({ root, groupCount }: ParsedRegex) {
    this.groups = new Array(groupCount + 1);
    this.first = this.compile({ kind: 'group', index: 0, body: root }, () => true);
  }

  find(text: string, from: number): Match | undefined {
    this.text = text;
    this.groups.fill(undefined);
    for (let index = from; index <= text.length; index += widthAt(text, index)) {
      if (this.first(index)) return { index, groups: [...this.groups] };
    }
    return undefined;
  }

  private compile(node: RegexNode, next: Step): Step {
    switch (node.kind) {
      case 'set':
        return (at) => this.takes(node, at) && next(at + widthAt(this.text, at));
      case 'sequence':
        return node.items.reduceRight((rest, item) => this.compile(item, rest), next);
      case 'choice': {
        const options = node.items.map((item) => this.compile(item, next));
        return (at) => options.some((option) => option(at));
      }
      case 'group':
        return this.group(node, next);
      case 'repeat':
        return node.body.kind === 'set' ? this.run(node, node.body, next) : this.loop(node, next);
      case 'atomic': {
        let end = 0;
        const body = this.compile(node.body, (at) => {
          end = at;
          return true;
        });
        return (at) => body(at) && next(end);
      }
      case 'look': {
        const holds = node.behind ? this.behind(node.body) : this.compile(node.body, () => true);
        return (at) => holds(at) !== node.negated && next(at);
      }
      case 'assertion': {
        const test = new RegExp(node.source, 'uy');
        return (at) => {
          test.lastIndex = at;
          return test.test(this.text) && next(at);
        };
      }
      case 'backReference':
        return this.backReference(node, next);
    }
  }

  private takes({ set }: NodeOf<'set'>, at: number): boolean {
    return at < this.text.length && includes(set, this.text.codePointAt(at)!);
  }

  private group({ index, body }: NodeOf<'group'>, next: Step): Step {
    let start = 0;
    const inner = this.compile(body, (at) => {
      const earlier = this.groups[index];
      this.groups[index] = this.text.slice(start, at);
      if (next(at)) return true;
      this.groups[index] = earlier;
      return false;
    });
    return (at) => {
      const outerStart = start;
      start = at;
      const matched = inner(at);
      start = outerStart;
      return matched;
    };
  }

  /** A repeated character needs no recursion, so it may be of any length. */
  private run({ min, max, lazy }: NodeOf<'repeat'>, set: NodeOf<'set'>, next: Step): Step {
    return (start) => {
      let [at, count] = [start, 0];
      for (; ; count++) {
        if (lazy && count >= min && next(at)) return true;
        if (count === max || !this.takes(set, at)) break;
        at += widthAt(this.text, at);
      }
      for (; !lazy && count >= min; count--) {
        if (next(at)) return true;
        at -= widthBefore(this.text, at);
      }
      return false;
    };
  }

  private loop({ body, min, max, lazy }: NodeOf<'repeat'>, next: Step): Step {
    let [count, turnStart] = [0, -1];
    const turn = (at: number, done: number): boolean => {
      const [outerCount, outerStart] = [count, turnStart];
      [count, turnStart] = [done + 1, at];
      const matched = inner(at);
      [count, turnStart] = [outerCount, outerStart];
      return matched;
    };
    const proceed = (at: number, done: number): boolean => {
      if (done < min) return turn(at, done);
      if (done >= max) return next(at);
      return lazy ? next(at) || turn(at, done) : turn(at, done) || next(at);
    };
    // A turn that takes nothing is the last.
    const inner = this.compile(body, (at) => (at === turnStart ? next(at) : proceed(at, count)));
    return (at) => proceed(at, 0);
  }

  /** Java tries the nearest start first. */
  private behind(body: RegexNode): Step {
    let target = 0;
    const inner = this.compile(body, (at) => at === target);
    const reach = longest(body);
    return (at) => {
      target = at;
      for (let start = at; start >= Math.max(at - reach, 0); start -= widthBefore(this.text, start))
        if (inner(start)) return true;
      return false;
    };
  }

  private backReference({ index, folding }: NodeOf<'backReference'>, next: Step): Step {
    return (at) => {
      const wanted = this.groups[index];
      if (wanted === undefined || at + wanted.length > this.text.length) return false;
      for (let offset = 0; offset < wanted.length; offset += widthAt(wanted, offset)) {
        if (foldCase(wanted.codePointAt(offset)!, folding) !== foldCase(this.text.codePointAt(at + offset)!, folding))
          return false;
      }
      return next(at + wanted.length);
    };
  }
}

export function backtrackingFinder(regex: ParsedRegex): Finder {
  const backtracker = new Backtracker(regex);
  return (text, from) => {
    try {
      return backtracker.find(text, from);
    } catch (cause) {
      if (!(cause instanceof RangeError)) throw cause;
      throw new SparkError(
        'REGEX_TOO_DEEP',
        `A group of a regular expression repeats too often in a text of ${text.length} characters.`,
        {
          cause,
          hint: 'Repeat a class of characters, as in [ab]*, in place of a group such as (a|b)*.',
        },
      );
    }
  };
}
