import type { DataType } from '../types/data-types.ts';
import { sameShape } from '../types/type-traits.ts';
import type { AnalysedCall, ScalarDefinition } from './definition.ts';

/** The arguments of a function for which Spark casts nothing but an untyped null. */
export const exactArguments = (...types: DataType[]): Pick<ScalarDefinition, 'args' | 'coerce'> => ({
  args: types.map(() => 'any'),
  coerce: (call: AnalysedCall) =>
    call.args.map(({ type }, index) => {
      const expected = types[index]!;
      if (type.kind === 'void') return expected;
      if (sameShape(type, expected)) return undefined;
      throw call.unexpectedType(index, expected);
    }),
});
