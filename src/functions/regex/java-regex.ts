import { remembered } from '../memo.ts';
import { backtrackingFinder, type Finder, type Match, widthAt } from './backtracker.ts';
import { parseRegex } from './parser.ts';
import type { ParsedRegex } from './syntax.ts';
import { toJavaScript } from './translation.ts';

function finderOf(parsed: ParsedRegex): Finder {
  const source = toJavaScript(parsed.root);
  if (source === undefined) return backtrackingFinder(parsed);
  const regExp = new RegExp(source, 'gu');
  return (text, from) => {
    regExp.lastIndex = from;
    let groups = regExp.exec(text);
    // V8 can find an empty match between the halves of an astral character.
    while (groups && groups.index > 0 && widthAt(text, groups.index - 1) === 2) {
      regExp.lastIndex = groups.index + 1;
      groups = regExp.exec(text);
    }
    return groups ? { index: groups.index, groups } : undefined;
  };
}

export const endOf = ({ index, groups }: Match): number => index + groups[0]!.length;

/** A regular expression with Java's syntax and meaning. */
export class JavaRegex {
  readonly parsed: ParsedRegex;
  readonly find: Finder;

  constructor(pattern: string) {
    this.parsed = parseRegex(pattern);
    this.find = finderOf(this.parsed);
  }

  findAll(text: string): Match[] {
    const matches: Match[] = [];
    for (let from = 0; from <= text.length; ) {
      const match = this.find(text, from);
      if (!match) break;
      matches.push(match);
      from = endOf(match) + (match.groups[0] === '' ? widthAt(text, match.index) : 0);
    }
    return matches;
  }
}

export const regexCache = (): ((pattern: string) => JavaRegex) => remembered((pattern) => new JavaRegex(pattern));

/** Text and group numbers in turn, from a replacement such as `$1-${name}`. Undefined if it is malformed. */
export function readReplacement(
  replacement: string,
  { groupCount, groupNames }: ParsedRegex,
): (string | number)[] | undefined {
  const parts: (string | number)[] = [];
  for (const [text, escaped, name, digits] of replacement.matchAll(/\\(.)|\$\{(\w+)\}|\$(\d+)|[^\\$]+|./gsu)) {
    if (digits !== undefined) {
      // As many digits count as still give a group.
      let length = 1;
      while (length < digits.length && Number(digits.slice(0, length + 1)) <= groupCount) length++;
      parts.push(Number(digits.slice(0, length)), digits.slice(length));
    } else if (name !== undefined) parts.push(groupNames.get(name) ?? Infinity);
    else if (text === '\\' || text === '$') return undefined;
    else parts.push(escaped ?? text);
  }
  return parts.some((part) => typeof part === 'number' && part > groupCount) ? undefined : parts;
}
