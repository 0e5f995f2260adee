import { isDeepStrictEqual } from 'node:util';
import type { Plan } from './plan.ts';
import type { ResolvedPlan } from './resolved-plan.ts';

const IDS: ReadonlySet<string> = new Set(['id', 'groupingId', 'generated']);
/** What is too large, or too alive, to be compared by its contents. */
const HELD: ReadonlySet<string> = new Set(['source', 'batches', 'udf', 'mapper', 'previous', 'observed', 'options']);

type Node = Readonly<Record<string, unknown>>;

const isNode = (value: unknown): value is Node =>
  Array.isArray(value) || (typeof value === 'object' && value !== null && value.constructor === Object);

/** Whether two plans differ only in their ids. It is a loop, since a chain of steps may be long. */
export function areSamePlan<Tree extends ResolvedPlan | Plan>(one: Tree, other: Tree): boolean {
  const [there, back] = [new Map<unknown, unknown>(), new Map<unknown, unknown>()];
  const correspond = (a: unknown, b: unknown): boolean => {
    if (!there.has(a) && !back.has(b)) {
      there.set(a, b);
      back.set(b, a);
    }
    return there.get(a) === b;
  };
  const pending: [key: string, a: unknown, b: unknown][] = [['', one, other]];
  while (pending.length > 0) {
    const [key, a, b] = pending.pop()!;
    if (HELD.has(key)) {
      if (a !== b) return false;
    } else if (isNode(a) && isNode(b)) {
      if (Object.keys(a).length !== Object.keys(b).length) return false;
      for (const name of Object.keys(a)) pending.push([Array.isArray(a) ? key : name, a[name], b[name]]);
    } else if (!(IDS.has(key) && typeof a === 'number' ? correspond(a, b) : isDeepStrictEqual(a, b))) return false;
  }
  return true;
}
