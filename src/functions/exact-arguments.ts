import type { DataType } from '../types/data-types.ts';
import type { ScalarDefinition } from './definition.ts';

/** The arguments of a function for which Spark casts nothing but an untyped null. */
export const exactArguments = (...args: DataType[]): Pick<ScalarDefinition, 'args' | 'uncastAt'> => ({
  args,
  uncastAt: [...args.keys()],
});
