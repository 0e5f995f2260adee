// The committed list of the queries that do not pass yet.
import { readFileSync, writeFileSync } from 'node:fs';
import type { Outcome } from './replay.ts';
import { REASONS, type Reason, type Verdict } from './verdicts.ts';

const PATH = new URL('misses.txt', import.meta.url);
const HEAD = `# The golden queries that do not pass yet: each file, and the places of its queries from 1.
# Written by \`npm run golden -- --update\`.`;

/** One file's misses, by the place of the query. */
export type Misses = ReadonlyMap<number, Reason>;

export const missesOf = (outcomes: readonly Outcome[]): Misses =>
  new Map(outcomes.flatMap(({ verdict }, index) => (verdict === 'passes' ? [] : [[index + 1, verdict] as const])));

export function readMisses(): Map<string, Misses> {
  const files = new Map<string, Map<number, Reason>>();
  let reason: Reason | undefined;
  for (const line of readFileSync(PATH, 'utf8').split('\n')) {
    if (line === '' || line.startsWith('#')) continue;
    if (line.startsWith('[')) {
      reason = line.slice(1, line.indexOf(']')) as Reason;
      continue;
    }
    const [file = '', ...ranges] = line.split(/:? /);
    const misses = files.get(file) ?? new Map();
    for (const [first = 0, last = first] of ranges.map((range) => range.split('-').map(Number)))
      for (let place = first; place <= last; place++) misses.set(place, reason);
    files.set(file, misses);
  }
  return files;
}

/** As in `1-3 7`. */
function rangesText(places: readonly number[]): string {
  const firsts = places.filter((place, index) => places[index - 1] !== place - 1);
  const lasts = places.filter((place, index) => places[index + 1] !== place + 1);
  return firsts.map((first, index) => (first === lasts[index] ? first : `${first}-${lasts[index]}`)).join(' ');
}

export function writeMisses(files: ReadonlyMap<string, Misses>): void {
  const sections = Object.entries(REASONS).map(([reason, meaning]) => {
    const lines = [...files.keys()].sort().flatMap((file) => {
      const places = [...files.get(file)!].flatMap(([place, why]) => (why === reason ? [place] : []));
      return places.length > 0 ? `${file}: ${rangesText(places.sort((a, b) => a - b))}` : [];
    });
    return [`[${reason}] ${meaning}`, ...lines].join('\n');
  });
  writeFileSync(PATH, `${[HEAD, ...sections].join('\n\n')}\n`);
}

export interface Change {
  readonly place: number;
  readonly listed: Verdict;
  readonly outcome: Outcome;
}

/** The queries whose verdict is not the listed one. */
export const changesFrom = (misses: Misses | undefined, outcomes: readonly Outcome[]): Change[] =>
  outcomes
    .map((outcome, index): Change => ({ place: index + 1, listed: misses?.get(index + 1) ?? 'passes', outcome }))
    .filter(({ listed, outcome }) => listed !== outcome.verdict);

export function describeOutcome(file: string, place: number, { query, verdict, printed }: Outcome): string {
  const theirs = query.fails ? (query.errorClass ?? query.output) : `${query.schema}\n${query.output}`;
  return `## ${file} ${place}: ${verdict}\n${query.sql}\n-- Spark: ${theirs.slice(0, 1500)}\n-- ours: ${printed.slice(0, 1500)}\n`;
}
