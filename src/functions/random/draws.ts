import { AnalysisError } from '../../core/errors.ts';
import { findIn, type Resolved, rewrite } from '../../plan/resolved-expr.ts';
import { type DataType, IntegerType, LongType } from '../../types/data-types.ts';
import type { Value } from '../../types/values.ts';
import { definitions } from '../define.ts';
import type { AnalysedCall, CompiledCall, Operand, Sql } from '../definition.ts';

/** More rows than all of DuckDB's threads have in hand at once. */
const RECENT_ROWS = 1 << 18;

/** Gives the draw in an analysed call the seed that the user left out. Its name and its checks have not seen it. */
export function seeded(call: Resolved, seed: bigint): Resolved {
  return rewrite(call, (part) => {
    if (part.kind !== 'call') return undefined;
    const definition = definitions.get(part.name);
    if (definition?.kind !== 'scalar' || !definition.perPartition || part.args.length === definition.args.length)
      return undefined;
    const argument: Resolved = { kind: 'literal', value: seed, type: LongType, nullable: false, label: `${seed}` };
    return { ...part, args: [...part.args, argument] };
  });
}

export function requireSeed(call: AnalysedCall, index: number): void {
  const seed = call.args[index];
  if (!seed) return;
  if (seed.type.kind !== 'integer' && seed.type.kind !== 'long' && seed.type.kind !== 'void')
    throw call.unexpectedType(index, 'integral');
  if (findIn(seed, ({ kind }) => kind === 'attribute'))
    throw new AnalysisError('SEED_EXPRESSION_IS_UNFOLDABLE', `The seed "${seed.label}" must be a constant.`);
  call.requireConstant(index);
}

const seedOf = (call: CompiledCall, index: number): bigint =>
  BigInt((call.constant(index) as number | bigint | null) ?? 0);

/** The row's partition and its place there, as one long. */
export function rowId(call: CompiledCall): Sql {
  const { id, row } = call.partition();
  return `CAST(${id} AS BIGINT) * ${2 ** 33} + ${row}`;
}

/**
 * A UBIGINT of random bits: a hash of the seed and the row's place, which needs no JavaScript and no order of
 * evaluation. Each `stream` gives other bits.
 */
export function randomBits(call: CompiledCall, seedIndex: number, stream = 0): Sql {
  const { run, isInLambda } = call.partition();
  const mixed = (bits: Sql, value: Sql | Operand): Sql => `hash(xor(${bits}, hash(${value})))`;
  const seed = `hash(${call.literal(seedOf(call, seedIndex), LongType)})`;
  const bits = [`${stream}`, ...run, rowId(call)].reduce(mixed, seed);
  return isInLambda ? mixed(bits, call.js(IntegerType, [asLong(call, bits)], turnCounter(), { volatile: true })) : bits;
}

export const asLong = (call: CompiledCall, bits: Sql): Operand =>
  call.operand(`CAST(${bits} >> 1 AS BIGINT)`, LongType, false);

/** Tells how often it has been called for a row. All the calls for one come while DuckDB has its vector in hand. */
function turnCounter(): (row: bigint) => number {
  let [recent, older] = [new Map<bigint, number>(), new Map<bigint, number>()];
  return (row) => {
    const turn = (recent.get(row) ?? older.get(row) ?? 0) + 1;
    if (recent.size === RECENT_ROWS) [recent, older] = [new Map(), recent];
    recent.set(row, turn);
    return turn;
  };
}

/** What `draw` gives each row from Spark's generator, which starts anew in each partition. */
export function seededDraws<Random>(
  call: CompiledCall,
  seedIndex: number,
  type: DataType,
  Generator: new (seed: bigint) => Random,
  draw: (random: Random) => Value,
): Operand {
  const { id, row, run, isInLambda } = call.partition();
  // A row's place does not say how far Spark's generator has come, so each draw has a generator of its own.
  if (isInLambda || run.length > 0)
    return call.js(type, [asLong(call, randomBits(call, seedIndex))], (bits: bigint) => draw(new Generator(bits)));
  const seed = seedOf(call, seedIndex);
  const cursors = new Map<number, { random: Random; next: number }>();
  const drawFor = (partitionId: number, place: bigint): Value => {
    let cursor = cursors.get(partitionId);
    if (!cursor || cursor.next > place) {
      cursor = { random: new Generator(seed + BigInt(partitionId)), next: 0 };
      cursors.set(partitionId, cursor);
    }
    for (; cursor.next++ < place; ) draw(cursor.random);
    return draw(cursor.random);
  };
  return call.js(type, [id, row], drawFor, { volatile: true });
}
