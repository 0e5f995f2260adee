import { distance } from 'fastest-levenshtein';

/** The candidates that are nearest to a misspelt name, the nearest first. */
export function nearest(name: string, candidates: Iterable<string>, count = 5): string[] {
  const wanted = name.slice(0, 200).toLowerCase();
  return [...new Set(candidates)]
    .map((candidate) => ({ candidate, cost: distance(wanted, candidate.slice(0, 200).toLowerCase()) }))
    .sort((a, b) => a.cost - b.cost)
    .slice(0, count)
    .map(({ candidate }) => candidate);
}
