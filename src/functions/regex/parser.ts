import { excerpt, SparkError, unsupported } from '../../core/errors.ts';
import {
  type CharacterSet,
  complement,
  type Folding,
  intersection,
  LAST_CODE_POINT,
  listed,
  single,
  union,
  withAllCases,
} from './character-sets.ts';
import { namedClass, shorthandClass, UNICODE_WORD } from './named-classes.ts';
import type { NativeAssertion, ParsedRegex, RegexNode } from './syntax.ts';

const MAX_NESTING = 200;
const MAX_COUNT = 0x7fffffff;
const LINE_ENDS = '\n\r\x85\u2028\u2029';
const LINE_END = String.raw`[\n\r\x85\u2028\u2029]`;
const NOT_INSIDE_CRLF = String.raw`(?!(?<=\r)\n)`;
const CONTROL_ESCAPES: Readonly<Record<string, number>> = { a: 7, e: 27, f: 12, n: 10, r: 13, t: 9 };

const assertion = (source: string, native?: NativeAssertion): RegexNode => ({ kind: 'assertion', source, native });
const setNode = (set: CharacterSet): RegexNode => ({ kind: 'set', set });

/** Java 17 takes any letter or digit for part of a word here, and the accents that follow one. */
function wordBoundary(negated: boolean, unicodeClasses: boolean): RegexNode {
  const base = String.raw`[\p{L}\p{Nd}]`;
  const before = unicodeClasses ? UNICODE_WORD : String.raw`_|${base}\p{Mn}*`;
  const after = unicodeClasses ? UNICODE_WORD : String.raw`_|${base}|\p{Mn}(?<=${base}\p{Mn}+)`;
  const [inside, outside] = negated ? ['=', '!'] : ['!', '='];
  const source = `(?:(?<=${before})(?${inside}${after})|(?<!${before})(?${outside}${after}))`;
  return assertion(source, { source: negated ? '\\B' : '\\b', wrongOn: 'beyondAscii' });
}

/** Spells out what `\Q...\E` quotes, so that the parser need not know of it. */
const unquoted = (pattern: string): string =>
  pattern.replace(/\\Q(.*?)(?:\\E|$)|\\./gs, (found, quoted?: string) =>
    quoted === undefined
      ? found
      : Array.from(quoted, (character) => `\\x{${character.codePointAt(0)!.toString(16)}}`).join(''),
  );

/** Reads the syntax of `java.util.regex.Pattern`. */
class RegexParser {
  private readonly text: string;
  private at = 0;
  private flags = '';
  private depth = 0;
  private groupCount = 0;
  private readonly groupNames = new Map<string, number>();

  constructor(private readonly pattern: string) {
    this.text = unquoted(pattern);
  }

  parse(): ParsedRegex {
    const root = this.choice();
    if (this.peek() !== undefined) throw this.error('a ) closes no group');
    return { root, groupCount: this.groupCount, groupNames: this.groupNames };
  }

  private error(why: string): SparkError {
    return new SparkError(
      'INVALID_PARAMETER_VALUE.PATTERN',
      `The regular expression '${excerpt(this.pattern, 200)}' is invalid: ${why}.`,
    );
  }

  private has(flag: string): boolean {
    return this.flags.includes(flag);
  }

  private get folding(): Folding {
    return !this.has('i') ? 'none' : this.has('u') ? 'unicode' : 'ascii';
  }

  /** Takes what a sticky pattern matches here. */
  private match(token: RegExp): RegExpExecArray | null {
    token.lastIndex = this.at;
    const found = token.exec(this.text);
    if (found) this.at = token.lastIndex;
    return found;
  }

  private peek(): string | undefined {
    if (this.has('x')) this.match(/(?:[ \t-\r]|#[^\n\r]*)*/y);
    return this.text[this.at];
  }

  private accept(character: string): boolean {
    if (this.peek() !== character) return false;
    this.at++;
    return true;
  }

  private nextCode(): number {
    const found = this.match(/./suy);
    if (!found) throw this.error('it ends too soon');
    return found[0].codePointAt(0)!;
  }

  private nested<T>(read: () => T): T {
    if (++this.depth > MAX_NESTING) throw this.error(`it nests more than ${MAX_NESTING} deep`);
    const result = read();
    this.depth--;
    return result;
  }

  private choice(): RegexNode {
    const items = [this.sequence()];
    while (this.accept('|')) items.push(this.sequence());
    return items.length === 1 ? items[0]! : { kind: 'choice', items };
  }

  private sequence(): RegexNode {
    const items: RegexNode[] = [];
    while (!'|)'.includes(this.peek() ?? ')')) {
      const atom = this.atom();
      if (atom) items.push(this.repeated(atom));
    }
    return items.length === 1 ? items[0]! : { kind: 'sequence', items };
  }

  private repeated(body: RegexNode): RegexNode {
    const bounds = this.bounds();
    if (!bounds) return body;
    const lazy = this.accept('?');
    const [min, max] = bounds;
    if (lazy || !this.accept('+')) return { kind: 'repeat', body, min, max, lazy };
    // A possessive count goes back on none of its turns, not even to reach its least.
    const turn: RegexNode = body.kind === 'set' ? body : { kind: 'atomic', body };
    return { kind: 'atomic', body: { kind: 'repeat', body: turn, min, max, lazy } };
  }

  private bounds(): [min: number, max: number] | undefined {
    if (this.accept('?')) return [0, 1];
    if (this.accept('*')) return [0, Infinity];
    if (this.accept('+')) return [1, Infinity];
    if (!this.accept('{')) return undefined;
    const [, least, most = least] = this.match(/(\d+)(?:,(\d*))?\}/y) ?? [];
    const [min, max] = [Number(least), most === '' ? Infinity : Number(most)];
    if (min <= max && Math.max(min, Number(most)) <= MAX_COUNT) return [min, max];
    throw this.error('a { begins no count such as {2,5}');
  }

  private atom(): RegexNode | undefined {
    // Java lets a count repeat nothing.
    if (this.peek() === '{') return { kind: 'sequence', items: [] };
    const code = this.nextCode();
    switch (String.fromCodePoint(code)) {
      case '(':
        return this.nested(() => this.group());
      case '[':
        return setNode(this.characterClass());
      case '.':
        return setNode(complement(listed(this.has('s') ? '' : this.has('d') ? '\n' : LINE_ENDS)));
      case '^':
        return this.lineStart();
      case '$':
        return this.lineEnd(this.has('m'));
      case '\\':
        return this.escapedNode() ?? setNode(this.escapedClass() ?? this.cased(single(this.escapedCode())));
      case '*':
      case '+':
      case '?':
        throw this.error(`a ${String.fromCodePoint(code)} has nothing to repeat`);
      default:
        return setNode(this.cased(single(code)));
    }
  }

  private cased(set: CharacterSet): CharacterSet {
    return withAllCases(set, this.folding);
  }

  private lineStart(): RegexNode {
    if (!this.has('m')) return assertion('^', { source: '\\A' });
    return assertion(`(?!$)(?<=^|${this.has('d') ? '\\n)' : `${LINE_END})${NOT_INSIDE_CRLF}`}`);
  }

  private lineEnd(multiline: boolean): RegexNode {
    const [end, guard] = this.has('d') ? ['\\n', ''] : [`\\r\\n|${LINE_END}`, NOT_INSIDE_CRLF];
    if (multiline) return assertion(`(?=${end}|$)${guard}`);
    return assertion(`(?=(?:${end})?$)${guard}`, { source: '\\z', wrongOn: 'finalLineEnd' });
  }

  /** Undefined for `(?i)`, whose flags last to the end of the group around it. */
  private group(): RegexNode | undefined {
    const outerFlags = this.flags;
    const body = (): RegexNode => {
      const inner = this.choice();
      if (!this.accept(')')) throw this.error('a group is not closed');
      this.flags = outerFlags;
      return inner;
    };
    if (!this.accept('?')) return { kind: 'group', index: ++this.groupCount, body: body() };
    if (this.accept('>')) return { kind: 'atomic', body: body() };
    const look = this.match(/(<?)([=!])/y);
    if (look) return { kind: 'look', behind: look[1] === '<', negated: look[2] === '!', body: body() };
    const name = this.match(/<([a-zA-Z][a-zA-Z0-9]*)>/y)?.[1];
    if (name !== undefined) {
      if (this.groupNames.has(name)) throw this.error(`two groups are named ${name}`);
      this.groupNames.set(name, ++this.groupCount);
      return { kind: 'group', index: this.groupCount, body: body() };
    }
    const [, on = '', off = '', end] = this.match(/([idmsuxUc]*)(?:-([idmsuxUc]*))?([:)])/y) ?? [];
    if (end === undefined) throw this.error('a (? begins no known kind of group');
    if (on.includes('c')) throw unsupported('The flag (?c) in a regular expression');
    const withImplied = (flags: string): string => flags.replace('U', 'Uu');
    this.flags = [...new Set(this.flags + withImplied(on))].filter((flag) => !withImplied(off).includes(flag)).join('');
    return end === ':' ? body() : undefined;
  }

  /** The escapes that have no meaning inside a class. */
  private escapedNode(): RegexNode | undefined {
    const missing = this.match(/[GX]|b\{g\}/y);
    if (missing) throw unsupported(`\\${missing[0]} in a regular expression`);
    const token = this.match(/[AzZbBR1-9]|k<(\w+)>/y);
    switch (token?.[0]) {
      case undefined:
        return undefined;
      case 'A':
        return assertion('^', { source: '\\A' });
      case 'z':
        return assertion('$', { source: '\\z' });
      case 'Z':
        return this.lineEnd(false);
      case 'b':
      case 'B':
        return wordBoundary(token[0] === 'B', this.has('U'));
      case 'R': {
        const crlf: RegexNode = { kind: 'sequence', items: [setNode(listed('\r')), setNode(listed('\n'))] };
        return { kind: 'choice', items: [crlf, setNode(shorthandClass('v', false)!)] };
      }
      default:
        return this.backReference(token![0], token![1]);
    }
  }

  private backReference(digit: string, name: string | undefined): RegexNode {
    let index = name === undefined ? Number(digit) : this.groupNames.get(name);
    if (index === undefined) throw this.error(`no group is named ${name}`);
    // Further digits count as long as they give a group that has begun.
    while (
      name === undefined &&
      /\d/.test(this.text[this.at] ?? '') &&
      index * 10 + Number(this.text[this.at]) <= this.groupCount
    ) {
      index = index * 10 + Number(this.text[this.at++]);
    }
    return { kind: 'backReference', index, folding: this.folding };
  }

  private escapedClass(): CharacterSet | undefined {
    const [token, braced, bare] = this.match(/[dswhv]|p(?:\{([^}]*)\}|(.))/iy) ?? [];
    if (token === undefined) return undefined;
    const letter = token[0]!.toLowerCase();
    const set =
      letter === 'p'
        ? namedClass(braced ?? bare!, this.has('i'), this.has('U'))
        : shorthandClass(letter, this.has('U'));
    if (!set) throw this.error(`there is no class \\${token}`);
    return letter === token[0] ? set : complement(set);
  }

  private escapedCode(): number {
    const pair = this.match(/u([dD][89abAB][\da-fA-F]{2})\\u([dD][c-fC-F][\da-fA-F]{2})/y);
    if (pair) return String.fromCharCode(Number.parseInt(pair[1]!, 16), Number.parseInt(pair[2]!, 16)).codePointAt(0)!;
    const hex = this.match(/x[\da-fA-F]{2}|x\{[\da-fA-F]+\}|u[\da-fA-F]{4}/y);
    if (hex) {
      const code = Number.parseInt(hex[0].replace(/^.\{?/, ''), 16);
      if (code > LAST_CODE_POINT) throw this.error(`\\${hex[0]} is no character`);
      return code;
    }
    const octal = this.match(/0(?:[0-3][0-7]{2}|[0-7]{1,2})/y);
    if (octal) return Number.parseInt(octal[0], 8);
    if (this.match(/c/y)) return this.nextCode() ^ 64;
    if (this.match(/N\{/y))
      throw unsupported('\\N{name} in a regular expression', 'Write the character, or its code as in \\x{263a}.');
    const letter = this.match(/[a-zA-Z\d]/y)?.[0];
    if (letter === undefined) return this.nextCode();
    const control = CONTROL_ESCAPES[letter];
    if (control === undefined) throw this.error(`\\${letter} has no meaning here`);
    return control;
  }

  /** What follows a `[`. A `^` negates all of it, intersections and inner classes included. */
  private characterClass(): CharacterSet {
    const negated = this.match(/\^/y) !== null;
    const operands: CharacterSet[][] = [[]];
    for (let first = true; first || !this.accept(']'); first = false) {
      if (this.peek() === undefined) throw this.error('a [ is not closed');
      if (this.match(/&&/y)) operands.push([]);
      else operands.at(-1)!.push(this.accept('[') ? this.nested(() => this.characterClass()) : this.classMember());
    }
    const present = operands.filter((members) => members.length > 0).map((members) => union(...members));
    if (present.length === 0) throw this.error('an && has nothing on either side');
    const set = present.reduce(intersection);
    return negated ? complement(set) : set;
  }

  private classMember(): CharacterSet {
    const escaped = this.accept('\\');
    const named = escaped ? this.escapedClass() : undefined;
    if (named) return named;
    const first = escaped ? this.escapedCode() : this.nextCode();
    if (this.peek() !== '-' || !this.match(/-(?![[\]])/y)) return this.cased(single(first));
    const last = this.accept('\\') ? this.escapedCode() : this.nextCode();
    if (last < first) throw this.error('a range of characters runs backwards');
    return this.cased([[first, last]]);
  }
}

export const parseRegex = (pattern: string): ParsedRegex => new RegexParser(pattern).parse();
