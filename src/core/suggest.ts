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

/** Whether two names differ in no more than case, separators, or so many slips in a long name. */
export function isNear(a: string, b: string, slips = 1): boolean {
  const [left, right] = [a, b].map((name) => name.slice(0, 200).toLowerCase().replace(/[ _-]/g, '')) as [
    string,
    string,
  ];
  return distance(left, right) <= (left.length > 4 ? slips : 0);
}
