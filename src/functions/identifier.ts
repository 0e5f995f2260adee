import { AnalysisError } from '../core/errors.ts';
import { scalar } from './define.ts';

/** Checks that its argument is a constant string, as that of an IDENTIFIER clause must be. */
export const IDENTIFIER = '_identifier';

scalar({
  name: IDENTIFIER,
  args: ['any'],
  rewrite: (call) => {
    const { label, type } = call.args[0]!;
    const refusal = (subClass: string, problem: string): AnalysisError =>
      new AnalysisError(
        `NOT_A_CONSTANT_STRING.${subClass}`,
        `IDENTIFIER takes a constant string, and "${label}" ${problem}.`,
      );
    let value: unknown;
    try {
      value = call.requireConstant(0);
    } catch (error) {
      const isVariable = error instanceof AnalysisError && error.errorClass.endsWith('NON_FOLDABLE_INPUT');
      throw isVariable ? refusal('NOT_CONSTANT', 'is no constant') : error;
    }
    if (type.kind !== 'string') throw refusal('WRONG_TYPE', `has the type "${type.sql()}"`);
    if (value === null) throw refusal('NULL', 'is null');
    return call.args[0]!;
  },
});
