// A draw that was given no seed gets one when its column or frame is made, so that every action sees the same values.

import { type CallExpr, type Expr, mapChildren } from './expr.ts';
import type { PlanNode } from './plan.ts';
import { expressionsOf, mapExpressions } from './plan-expressions.ts';

/** The functions that draw, and how many arguments come before the seed. */
const SEED_POSITIONS: ReadonlyMap<string, number> = new Map(
  Object.entries({ rand: 0, random: 0, randn: 0, uuid: 0, shuffle: 1, randstr: 1, uniform: 2 }),
);
const MENTIONS_A_DRAW = new RegExp(`\\b(?:${[...SEED_POSITIONS.keys()].join('|')}|tablesample)\\b`, 'i');

const SEED_BITS = 53;
/** Odd, and close to 2^53 over the golden ratio, so that its multiples lie far apart. */
const SEED_STRIDE = 0x13c6ef372fe94fn;

export const newSeed = (): bigint => BigInt(Math.floor(Math.random() * 2 ** SEED_BITS));

/** The seed of the draw at `offset` in a text. Neighbouring seeds would not do: Spark adds each partition's id. */
export const seedWithin = (textSeed: bigint, offset: number): bigint =>
  BigInt.asUintN(SEED_BITS, textSeed + BigInt(offset) * SEED_STRIDE);

export const lacksSeed = (name: string, argumentCount: number): boolean =>
  SEED_POSITIONS.get(name.toLowerCase()) === argumentCount;

export const mayDraw = (text: string): boolean => MENTIONS_A_DRAW.test(text);

/** The call, with a seed if it draws and has none. */
export const withSeed = (call: CallExpr, seed = newSeed): CallExpr =>
  needsSeed(call) ? { ...call, seed: seed() } : call;

function needsSeed(expr: Expr): boolean {
  if (expr.kind === 'sql') return expr.seed === undefined && mayDraw(expr.text);
  return expr.kind === 'call' && expr.seed === undefined && lacksSeed(expr.name, expr.args.length);
}

/** As in Spark, SQL text and `call_function` draw anew in each place that a frame uses them. */
export function withSeeds<Node extends PlanNode>(node: Node): Node {
  if (node.kind === 'sql') return { ...node, seed: node.seed ?? newSeed() };
  const seeded = (expr: Expr): Expr =>
    mapChildren(needsSeed(expr) ? ({ ...expr, seed: newSeed() } as Expr) : expr, seeded);
  return expressionsOf(node).some(needsSeed) ? mapExpressions(node, seeded) : node;
}
