/** Code points as sorted ranges that neither overlap nor touch. Both ends are included. */
export type CharacterSet = readonly (readonly [first: number, last: number])[];

export const LAST_CODE_POINT = 0x10ffff;

export function union(...sets: readonly CharacterSet[]): CharacterSet {
  const merged: [number, number][] = [];
  for (const [first, last] of sets.flat().sort((a, b) => a[0] - b[0])) {
    const previous = merged.at(-1);
    if (previous && first <= previous[1] + 1) previous[1] = Math.max(previous[1], last);
    else merged.push([first, last]);
  }
  return merged;
}

export function complement(set: CharacterSet): CharacterSet {
  const starts = [0, ...set.map(([, last]) => last + 1)];
  return starts
    .map((start, index) => [start, (set[index]?.[0] ?? LAST_CODE_POINT + 1) - 1] as const)
    .filter(([first, last]) => first <= last);
}

export const intersection = (a: CharacterSet, b: CharacterSet): CharacterSet =>
  complement(union(complement(a), complement(b)));
export const single = (code: number): CharacterSet => [[code, code]];

export function includes(set: CharacterSet, code: number): boolean {
  let [low, high] = [0, set.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (set[middle]![1] < code) low = middle + 1;
    else high = middle;
  }
  return low < set.length && set[low]![0] <= code;
}

/** From text such as `a-z_`. */
export const listed = (text: string): CharacterSet =>
  union(
    Array.from(
      text.matchAll(/(.)(?:-(.))?/gs),
      ([, first, last = first]) => [first!.charCodeAt(0), last!.charCodeAt(0)] as const,
    ),
  );

/** Every code point but the surrogates, in order. */
function allCharacters(): string {
  const units = new Uint16Array(0xf800 + 0x200000);
  let at = 0;
  for (let code = 0; code <= 0xffff; code++) if (code < 0xd800 || code > 0xdfff) units[at++] = code;
  for (let offset = 0; offset < 0x100000; offset++) {
    units[at++] = 0xd800 + (offset >> 10);
    units[at++] = 0xdc00 + (offset & 0x3ff);
  }
  return Buffer.from(units.buffer).toString('utf16le');
}

const scanned = new Map<string, CharacterSet>();

/** The members of one of JavaScript's classes, such as `\p{L}`. It throws a SyntaxError if there is no such class. */
export function unicodeSet(source: string): CharacterSet {
  const known = scanned.get(source);
  if (known) return known;
  const runs = new RegExp(`${source}{1,4096}`, 'gu');
  const lastOf = (run: string): number => [...run.slice(-2)].at(-1)!.codePointAt(0)!;
  const set = union(Array.from(allCharacters().matchAll(runs), ([run]) => [run.codePointAt(0)!, lastOf(run)] as const));
  scanned.set(source, set);
  return set;
}

export type Folding = 'none' | 'ascii' | 'unicode';

/** The one code point that stands for all cases of a letter. */
export function foldCase(code: number, folding: Folding): number {
  if (folding === 'none') return code;
  if (code < 0x80 || folding === 'ascii') return code >= 0x41 && code <= 0x5a ? code + 0x20 : code;
  const letter = String.fromCodePoint(code);
  const capital = letter.toUpperCase();
  return ([...capital].length === 1 ? capital : letter).toLowerCase().codePointAt(0)!;
}

const caseFamilies = new Map<Folding, number[][]>();

function familiesOf(folding: Folding): number[][] {
  const families = new Map<number, number[]>();
  for (const [first, last] of folding === 'ascii' ? listed('A-Za-z') : unicodeSet('\\p{Changes_When_Casemapped}')) {
    for (let code = first; code <= last; code++) {
      const folded = foldCase(code, folding);
      families.set(folded, [...(families.get(folded) ?? []), code]);
    }
  }
  return [...families.values()];
}

/** The set with the other cases of its letters. */
export function withAllCases(set: CharacterSet, folding: Folding): CharacterSet {
  if (folding === 'none') return set;
  if (!caseFamilies.has(folding)) caseFamilies.set(folding, familiesOf(folding));
  const touched = caseFamilies.get(folding)!.filter((family) => family.some((code) => includes(set, code)));
  return union(set, ...touched.flat().map(single));
}
