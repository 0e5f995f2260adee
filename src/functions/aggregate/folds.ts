// Aggregates of truth values and of bits.

import type { DataType } from '../../types/data-types.ts';
import { BooleanType } from '../../types/data-types.ts';
import { firstType } from '../arguments.ts';
import type { Col, Fn } from '../define.ts';
import { aggregate, aliasOf } from '../define.ts';

const folding = <Result>(
  name: string,
  native: string,
  aliases: string[],
  argument: DataType | 'integral',
): Fn<[value: Col], Result> =>
  aggregate({
    name,
    aliases,
    args: [argument],
    returns: firstType,
    duckdb: (call, value) => call.native(native, [value]),
  });

/** Whether the condition holds in every row where it is not null. */
export const bool_and: Fn<[condition: Col], boolean | null> = folding('bool_and', 'bool_and', ['every'], BooleanType);
/** The same as `bool_and`. */
export const every: Fn<[condition: Col], boolean | null> = aliasOf(bool_and, 'every');
/** Whether the condition holds in some row. */
export const bool_or: Fn<[condition: Col], boolean | null> = folding(
  'bool_or',
  'bool_or',
  ['some', 'any'],
  BooleanType,
);
/** The same as `bool_or`. */
export const some: Fn<[condition: Col], boolean | null> = aliasOf(bool_or, 'some');
/** The bits that every value has. */
export const bit_and: Fn<[value: Col]> = folding('bit_and', 'bit_and', [], 'integral');
/** The bits that some value has. */
export const bit_or: Fn<[value: Col]> = folding('bit_or', 'bit_or', [], 'integral');
/** The bits that an odd number of the values have. */
export const bit_xor: Fn<[value: Col]> = folding('bit_xor', 'bit_xor', [], 'integral');
