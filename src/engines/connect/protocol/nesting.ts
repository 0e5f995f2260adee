import { SparkError } from '../../../core/errors.ts';
import { balanced, unionOf } from '../../../plan/balanced.ts';
import { type CallExpr, call, type Expr } from '../../../plan/expr.ts';
import type { Plan } from '../../../plan/plan.ts';

// A server takes messages nested 1,024 deep, which is about 500 steps. `reduce` easily builds longer chains.

/** A shorter chain keeps its shape, which shows in a column's default name. */
const LONG_CHAIN = 64;

export const tooDeep = (cause?: unknown): SparkError =>
  new SparkError(
    'NESTING_TOO_DEEP',
    'The query could not be passed to the cluster, most likely as it nests over 500 levels deep.',
    {
      hint: 'Cut it with checkpoint(), or add many columns in one select().',
      cause,
    },
  );

export function withinStack<Result>(encode: () => Result): Result {
  try {
    return encode();
  } catch (error) {
    throw error instanceof RangeError && error.message.includes('call stack') ? tooDeep(error) : error;
  }
}

/** A long chain of AND or OR, as a balanced tree with its terms in the same order. */
export function balancedCall(root: CallExpr): CallExpr {
  if (root.name !== 'and' && root.name !== 'or') return root;
  const reversed: Expr[] = [];
  let head: Expr = root;
  for (; head.kind === 'call' && head.name === root.name && head.args.length === 2; head = head.args[0]!)
    reversed.push(head.args[1]!);
  if (reversed.length < LONG_CHAIN) return root;
  return balanced([head, ...reversed.reverse()], (left, right) => call(root.name, left, right)) as CallExpr;
}

/** The same for a long chain of unions by position. */
export function balancedUnion(root: Plan): Plan {
  const reversed: Plan[] = [];
  let head = root;
  for (; head.kind === 'setOperation' && head.operation === 'union' && head.all && !head.byName; head = head.left)
    reversed.push(head.right);
  return reversed.length < LONG_CHAIN ? root : unionOf([head, ...reversed.reverse()]);
}
