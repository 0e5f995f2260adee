import { excerpt, SparkError } from '../../core/errors.ts';
import { ArrayType, BooleanType, IntegerType, StringType } from '../../types/data-types.ts';
import { intDefault } from '../arguments.ts';
import { aliasOf, type Col, type Num, scalar, type Text } from '../define.ts';
import type { CompiledCall } from '../definition.ts';
import { sqlInt, sqlString } from '../sql-pieces.ts';
import { MAX_INT } from '../string/common.ts';
import type { Match } from './backtracker.ts';
import { endOf, type JavaRegex, readReplacement } from './java-regex.ts';
import { constantPattern, matching } from './native.ts';
import { canBeEmpty, type ParsedRegex, type RegexNode, someNode } from './syntax.ts';

/** DuckDB names groups by one digit. */
const MAX_NATIVE_GROUP = 9;

/** Whether the text holds a match of a regular expression in Java's syntax. Write a constant pattern as `lit('...')`. */
export const rlike = scalar<[text: Col, pattern: Col], boolean | null>({
  name: 'rlike',
  aliases: ['regexp', 'regexp_like'],
  args: [StringType, StringType],
  label: (labels, { name }) => `${name.toUpperCase()}(${labels.join(', ')})`,
  returns: BooleanType,
  neverFails: (call) => constantPattern(call) !== undefined,
  ...matching(
    (text, regex) => regex.find(text, 0) !== undefined,
    (_, text, pattern) => `regexp_matches(${text}, ${pattern})`,
  ),
});
/** The same as `rlike`. */
export const regexp = aliasOf(rlike, 'regexp');
/** The same as `rlike`. */
export const regexp_like = aliasOf(rlike, 'regexp_like');

function groupOf({ groups }: Match, index: number): string {
  if (index >= 0 && index < groups.length) return groups[index] ?? '';
  throw new SparkError(
    'INVALID_PARAMETER_VALUE.REGEX_GROUP_INDEX',
    `There is no group ${index}: the pattern has groups 0 to ${groups.length - 1}.`,
  );
}

function nativeGroup(call: CompiledCall, { groupCount }: ParsedRegex): number | undefined {
  const index = call.constant(2);
  return typeof index === 'number' && index >= 0 && index <= Math.min(groupCount, MAX_NATIVE_GROUP) ? index : undefined;
}

/** A group of the first match: 1 by default, and 0 for all of it. Empty if the pattern or that group does not match. */
export const regexp_extract = scalar<[text: Col, pattern: Text, group?: Num], string | null>({
  name: 'regexp_extract',
  args: [StringType, StringType, IntegerType],
  defaults: [intDefault(1)],
  textAt: [1],
  returns: StringType,
  ...matching(
    (text, regex, index: number) => {
      const match = regex.find(text, 0);
      return match ? groupOf(match, index) : '';
    },
    (call, text, pattern, parsed) => {
      const group = nativeGroup(call, parsed);
      return group === undefined ? undefined : `regexp_extract(${text}, ${pattern}, ${group})`;
    },
  ),
});

/** A group of every match: 1 by default, and 0 for all of it. Write a constant pattern as `lit('...')`. */
export const regexp_extract_all = scalar<[text: Col, pattern: Col, group?: Num], string[] | null>({
  name: 'regexp_extract_all',
  args: [StringType, StringType, IntegerType],
  defaults: [intDefault(1)],
  returns: new ArrayType(StringType),
  ...matching(
    (text, regex, index: number) => regex.findAll(text).map((match) => groupOf(match, index)),
    (call, text, pattern, parsed) => {
      const group = nativeGroup(call, parsed);
      if (group === undefined || canBeEmpty(parsed.root)) return undefined;
      const all = `regexp_extract_all(${text}, ${pattern}, ${group})`;
      return group === 0
        ? all
        : `list_transform(${all}, ${call.lambda([StringType], (part) => `coalesce(${part}, '')`)})`;
    },
  ),
});

/** The number of matches. Write a constant pattern as `lit('...')`. */
export const regexp_count = scalar<[text: Col, pattern: Col], number | null>({
  name: 'regexp_count',
  args: [StringType, StringType],
  returns: IntegerType,
  ...matching(
    (text, regex) => regex.findAll(text).length,
    (_, text, pattern, { root }) =>
      canBeEmpty(root) ? undefined : sqlInt(`len(regexp_extract_all(${text}, ${pattern}))`),
  ),
});

/** The first match, or null if there is none or it is empty. Write a constant pattern as `lit('...')`. */
export const regexp_substr = scalar<[text: Col, pattern: Col], string | null>({
  name: 'regexp_substr',
  args: [StringType, StringType],
  returns: StringType,
  nullable: true,
  ...matching(
    (text, regex) => regex.find(text, 0)?.groups[0] || null,
    (_, text, pattern) => {
      const match = `regexp_extract(${text}, ${pattern})`;
      return `CASE WHEN ${match} <> '' THEN ${match} END`;
    },
  ),
});

/** Where the first match begins, from 1; or 0 if there is none. As in Spark, `group` has no effect. */
export const regexp_instr = scalar<[text: Col, pattern: Col, group?: Num], number | null>({
  name: 'regexp_instr',
  args: [StringType, StringType, IntegerType],
  defaults: [intDefault(0)],
  returns: IntegerType,
  ...matching((text, regex) => {
    const match = regex.find(text, 0);
    return match ? [...text.slice(0, match.index)].length + 1 : 0;
  }),
});

function replaceAll(whole: string, regex: JavaRegex, replacement: string, position: number): string {
  if (position > 1 && position > whole.length) return whole;
  // Anchors and lookbehinds do not see what lies before the position.
  const text = whole.slice(position - 1);
  const matches = regex.findAll(text);
  if (matches.length === 0) return whole;
  const parts = readReplacement(replacement, regex.parsed);
  if (!parts) {
    throw new SparkError(
      'INVALID_REGEXP_REPLACE',
      `The replacement '${excerpt(replacement)}' names a group that the pattern lacks, or has a stray $ or \\.`,
      {
        hint: 'Put a backslash before a $ or \\ that is plain text.',
      },
    );
  }
  let [result, end] = [whole.slice(0, position - 1), 0];
  for (const match of matches) {
    result += text.slice(end, match.index);
    for (const part of parts) result += typeof part === 'string' ? part : groupOf(match, part);
    end = endOf(match);
  }
  return result + text.slice(end);
}

/** Replaces every match at or after `position`. In `replacement`, `$1` and `${name}` stand for groups. */
export const regexp_replace = scalar<[text: Col, pattern: Text, replacement: Text, position?: number], string | null>({
  name: 'regexp_replace',
  args: [StringType, StringType, StringType, IntegerType],
  defaults: [intDefault(1)],
  textAt: [1, 2],
  returns: (call) => {
    const position = call.requireConstant(3) as number | null;
    if (position === null || position > 0) return StringType;
    throw call.mismatch('VALUE_OUT_OF_RANGE', `The position must be 1 to ${MAX_INT}, not ${position}.`);
  },
  ...matching(replaceAll, (call, text, pattern, parsed) => {
    const replacement = call.constant(2);
    const parts = typeof replacement === 'string' ? readReplacement(replacement, parsed) : undefined;
    if (!parts || call.constant(3) !== 1 || canBeEmpty(parsed.root)) return undefined;
    if (parts.some((part) => typeof part === 'number' && part > MAX_NATIVE_GROUP)) return undefined;
    const rewrite = parts
      .map((part) => (typeof part === 'number' ? `\\${part}` : part.replaceAll('\\', '\\\\')))
      .join('');
    return `regexp_replace(${text}, ${pattern}, ${sqlString(call, rewrite)}, 'g')`;
  }),
});

function splitAt(text: string, regex: JavaRegex, limit: number): string[] {
  const { root } = regex.parsed;
  const byCharacter = root.kind === 'sequence' && root.items.length === 0;
  const parts: string[] = [];
  let end = 0;
  for (const match of regex.findAll(text)) {
    if (parts.length === limit - 1 || (byCharacter && match.index === text.length)) break;
    // An empty match at the start makes no empty first part.
    if (endOf(match) === 0) continue;
    parts.push(text.slice(end, match.index));
    end = endOf(match);
  }
  return [...parts, text.slice(end)];
}

/** The one text that the pattern matches, if it is that plain. */
function plainText(node: RegexNode): string | undefined {
  if (node.kind === 'sequence') {
    const parts = node.items.map(plainText);
    return parts.includes(undefined) ? undefined : parts.join('');
  }
  const [range, more] = node.kind === 'set' ? node.set : [];
  return range && !more && range[0] === range[1] ? String.fromCodePoint(range[0]) : undefined;
}

/** Splits around the matches of a regular expression. With a `limit` above 0, the last of so many parts holds the rest. */
export const split = scalar<[text: Col, pattern: Text, limit?: Num], string[] | null>({
  name: 'split',
  args: [StringType, StringType, IntegerType],
  defaults: [intDefault(-1)],
  textAt: [1],
  returns: new ArrayType(StringType, false),
  ...matching(splitAt, (call, text, pattern, { root }) => {
    const limit = call.constant(2);
    // DuckDB searches each remainder as a new text, which would mislead an anchor.
    if (
      typeof limit !== 'number' ||
      limit > 0 ||
      canBeEmpty(root) ||
      someNode(root, ({ kind }) => kind === 'assertion')
    )
      return undefined;
    const delimiter = plainText(root);
    return delimiter
      ? `string_split(${text}, ${sqlString(call, delimiter)})`
      : `regexp_split_to_array(${text}, ${pattern})`;
  }),
});
