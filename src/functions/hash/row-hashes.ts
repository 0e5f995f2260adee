import type { Batch, NumberArray } from '../../data/batch.ts';
import { batchOfRows } from '../../data/from-values.ts';
import { type DataType, IntegerType, LongType } from '../../types/data-types.ts';
import { containsType } from '../../types/type-traits.ts';
import { typesOf } from '../arguments.ts';
import { type Col, scalar } from '../define.ts';
import type { AnalysedCall, ScalarDefinition } from '../definition.ts';
import { murmur3OfRows } from './murmur3.ts';
import { xxh64OfRows } from './xxh64.ts';

function checkHashable(call: AnalysedCall): void {
  const holds = (kind: DataType['kind']): boolean =>
    call.args.some((arg) => containsType(arg.type, (type) => type.kind === kind));
  if (holds('map') && !call.settings.conf.boolean('spark.sql.legacy.allowHashOnMapType', false)) {
    throw call.mismatch('HASH_MAP_TYPE', 'Equal maps may hash differently. Hash array_sort(map_entries(...)) instead.');
  }
  if (holds('variant'))
    throw call.mismatch('HASH_VARIANT_TYPE', 'A variant has no hash. Hash its to_json(...) instead.');
}

const rowHash = (
  name: string,
  type: DataType,
  hashesOf: (rows: Batch, types: readonly DataType[]) => NumberArray,
): ScalarDefinition => ({
  name,
  args: ['any'],
  rest: 'any',
  returns: (call) => {
    checkHashable(call);
    return type;
  },
  nullable: false,
  takesNulls: true,
  neverFails: true,
  batch: ({ args }) => ({
    run: (rows) => ({ kind: 'fixed', length: rows.length, data: hashesOf(rows, typesOf(args)) }),
  }),
  js:
    ({ args }) =>
    (...values) =>
      hashesOf(batchOfRows([values], typesOf(args)), typesOf(args))[0]!,
});

/** The 32-bit Murmur3 hash of the columns: the number by which Spark assigns rows to partitions. */
export const hash = scalar<[...columns: Col[]], number>(rowHash('hash', IntegerType, murmur3OfRows));

/** The 64-bit xxHash of the columns, with seed 42. */
export const xxhash64 = scalar<[...columns: Col[]], bigint>(rowHash('xxhash64', LongType, xxh64OfRows));
