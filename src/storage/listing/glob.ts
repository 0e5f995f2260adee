import { invalidArgument, type SparkError } from '../../core/errors.ts';

const MAX_ALTERNATIVES = 10_000;
const MAX_LENGTH = 100_000;

export const hasGlob = (text: string): boolean => /[*?[{\\]/.test(text);

function malformed(glob: string, reason: string): SparkError {
  const hint = 'Put a backslash before a character that is meant as it stands.';
  return invalidArgument(`The pattern ${glob.slice(0, 300)} ${reason}.`, hint);
}

/** The alternatives of the first `{a,b}` group, each within the rest of the pattern. */
function expandFirstGroup(glob: string): string[] | undefined {
  const cuts: number[] = [];
  let depth = 0;
  for (let index = 0; index < glob.length; index++) {
    const character = glob[index];
    if (character === '\\') index++;
    else if (character === '{' ? depth++ === 0 : character === ',' && depth === 1) cuts.push(index);
    else if (character === '}' && depth > 0 && --depth === 0) {
      const [before, after] = [glob.slice(0, cuts[0]), glob.slice(index + 1)];
      return cuts.map((cut, position) => before + glob.slice(cut + 1, cuts[position + 1] ?? index) + after);
    }
  }
  if (depth > 0) throw malformed(glob, 'has a { that is not closed');
  return undefined;
}

/** Patterns without braces. A group may hold slashes, as in `{1997/q4,1998/q1}`. */
export function expandBraces(glob: string): string[] {
  if (glob.length > MAX_LENGTH) throw malformed(glob, `is longer than ${MAX_LENGTH} characters`);
  const done: string[] = [];
  const waiting = [glob];
  for (let next = waiting.pop(); next !== undefined; next = waiting.pop()) {
    const alternatives = expandFirstGroup(next);
    if (done.length + waiting.length + (alternatives?.length ?? 1) > MAX_ALTERNATIVES) {
      throw malformed(glob, `has more than ${MAX_ALTERNATIVES} alternatives`);
    }
    if (alternatives) waiting.push(...alternatives.reverse());
    else done.push(next);
  }
  return done;
}

type Step = '*' | ((character: string) => boolean);

const TOKEN = /\\(.)|\[([!^]?)((?:\\.|[^\]\\])+)\]|./gsu;
const CLASS_MEMBER = /\\?(.)(?:-\\?(.))?/gsu;

function stepsOf(glob: string): Step[] {
  return [...glob.matchAll(TOKEN)].map(([token, escaped, negation, members]): Step => {
    if (members !== undefined) {
      const ranges = [...members.matchAll(CLASS_MEMBER)];
      return (character) =>
        ranges.some(([, first = '', last = first]) => first <= character && character <= last) === !negation;
    }
    if (token === '[') throw malformed(glob, 'has a [ that is not closed');
    if (token === '*') return '*';
    return (character) => token === '?' || character === (escaped ?? token);
  });
}

/** Goes back to the latest star alone, so that no pattern takes more than quadratic time. */
function matches(steps: readonly Step[], characters: readonly string[]): boolean {
  let [step, position, star, resumeAt] = [0, 0, -1, 0];
  while (position < characters.length) {
    const current = steps[step];
    if (current === '*') [star, resumeAt] = [step++, position];
    else if (current?.(characters[position]!)) [step, position] = [step + 1, position + 1];
    else if (star >= 0) [step, position] = [star + 1, ++resumeAt];
    else return false;
  }
  return steps.slice(step).every((rest) => rest === '*');
}

/** Tests one name against a Hadoop glob: `*`, `?`, `[a-c]`, `[^a]`, `{a,b}` and `\`. */
export function nameMatcher(glob: string): (name: string) => boolean {
  const alternatives = expandBraces(glob).map(stepsOf);
  return (name) => alternatives.some((steps) => matches(steps, [...name]));
}
