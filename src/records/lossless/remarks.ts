import { excerpt } from '../../core/errors.ts';
import { quoteName } from '../../types/data-types.ts';

/** Something that the user should hear of a column. */
export interface Remark {
  /** Completes "These columns too ...". */
  readonly topic: string;
  readonly column: string;
  readonly message: string;
}

const REMARKS_IN_FULL = 3;

/** A line for each remark. Where many have one topic, the later ones share a line. */
export function noticesOf(remarks: readonly Remark[]): string[] {
  return [...new Set(remarks.map(({ topic }) => topic))].flatMap((topic) => {
    const alike = remarks.filter((each) => each.topic === topic);
    const inFull = alike.slice(0, REMARKS_IN_FULL).map(({ message }) => message);
    const others = new Set(alike.slice(REMARKS_IN_FULL).map(({ column }) => quoteName(excerpt(column))));
    return others.size === 0 ? inFull : [...inFull, `These columns too ${topic}: ${[...others].join(', ')}.`];
  });
}
