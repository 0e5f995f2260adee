import { type DataType, IntegerType, LongType } from '../../types/data-types.ts';
import { containsType } from '../../types/type-traits.ts';
import { type Col, scalar } from '../define.ts';
import type { AnalysedCall, ScalarDefinition } from '../definition.ts';
import { murmur3 } from './murmur3.ts';
import { rowHasher } from './value-hasher.ts';
import { xxh64 } from './xxh64.ts';

const SEED = 42;

function checkHashable(call: AnalysedCall): void {
  const holds = (kind: DataType['kind']): boolean =>
    call.args.some((arg) => containsType(arg.type, (type) => type.kind === kind));
  if (holds('map') && !call.settings.conf.boolean('spark.sql.legacy.allowHashOnMapType', false)) {
    throw call.mismatch('HASH_MAP_TYPE', 'Equal maps may hash differently. Hash array_sort(map_entries(...)) instead.');
  }
  if (holds('variant'))
    throw call.mismatch('HASH_VARIANT_TYPE', 'A variant has no hash. Hash its to_json(...) instead.');
}

const rowHash = (name: string, type: DataType): ScalarDefinition => ({
  name,
  args: ['any'],
  rest: 'any',
  returns: (call) => {
    checkHashable(call);
    return type;
  },
  nullable: false,
  takesNulls: true,
});

/** The 32-bit Murmur3 hash of the columns: the number by which Spark assigns rows to partitions. */
export const hash = scalar<[...columns: Col[]], number>({
  ...rowHash('hash', IntegerType),
  js: ({ args }) => {
    const hashRow = rowHasher(
      args.map(({ type }) => type),
      murmur3(),
    );
    return (...values) => hashRow(values, SEED);
  },
});

/** The 64-bit xxHash of the columns, with seed 42. */
export const xxhash64 = scalar<[...columns: Col[]], bigint>({
  ...rowHash('xxhash64', LongType),
  js: ({ args }) => {
    const hashRow = rowHasher(
      args.map(({ type }) => type),
      xxh64(),
    );
    const seed = BigInt(SEED);
    return (...values) => BigInt.asIntN(64, hashRow(values, seed));
  },
});
