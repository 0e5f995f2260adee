import { findIn } from '../../plan/resolved-expr.ts';
import type { DataType } from '../../types/data-types.ts';
import { AnalysisError } from '../../types/errors.ts';
import type { Value } from '../../types/values.ts';
import type { AnalysedCall, CompiledCall, Operand } from '../definition.ts';
import { XorShiftRandom } from './xorshift.ts';

export const randomSeed = (): bigint => BigInt(Math.floor(Math.random() * 2 ** 53));

export function requireSeed(call: AnalysedCall, index: number): void {
  const seed = call.args[index];
  if (!seed) return;
  if (seed.type.kind !== 'integer' && seed.type.kind !== 'long' && seed.type.kind !== 'void')
    throw call.unexpectedType(index, 'integral');
  if (findIn(seed, ({ kind }) => kind === 'attribute'))
    throw new AnalysisError('SEED_EXPRESSION_IS_UNFOLDABLE', `The seed "${seed.label}" must be a constant.`);
  call.requireConstant(index);
}

/** What `draw` gives each row from Spark's generator, which starts anew in each partition. */
export function seededDraws(
  call: CompiledCall,
  seedIndex: number,
  type: DataType,
  draw: (random: XorShiftRandom) => Value,
): Operand {
  const seed = BigInt((call.constant(seedIndex) as number | bigint | null) ?? 0);
  const cursors = new Map<number, { random: XorShiftRandom; next: number }>();
  const { id, row } = call.partition();
  const drawFor = (partitionId: number, place: bigint): Value => {
    let cursor = cursors.get(partitionId);
    if (!cursor || cursor.next > place) {
      cursor = { random: new XorShiftRandom(seed + BigInt(partitionId)), next: 0 };
      cursors.set(partitionId, cursor);
    }
    for (; cursor.next++ < place; ) draw(cursor.random);
    return draw(cursor.random);
  };
  return call.js(type, [id, row], drawFor, { volatile: true });
}
