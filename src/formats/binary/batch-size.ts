import type { DataType } from '../../types/data-types.ts';
import { isNested } from '../../types/type-traits.ts';
import { MAX_PACKED_PRECISION } from './packed.ts';

const PACKED_ROWS = 16_384;
/** Objects that live through two collections of the young ones cost V8 far more. */
const OBJECT_ROWS = 1024;

const needsObjects = (type: DataType): boolean =>
  isNested(type) || type.kind === 'binary' || (type.kind === 'decimal' && type.precision > MAX_PACKED_PRECISION);

/** The most rows that a codec puts in a batch of these columns. */
export const batchRowsFor = (types: readonly DataType[]): number =>
  types.some(needsObjects) ? OBJECT_ROWS : PACKED_ROWS;
