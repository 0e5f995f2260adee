import { raceFunctions } from '../queries/functions.ts';
import type { Bench } from '../workload.ts';

/** The functions, casts and operators that are used most. */
export default (bench: Bench): Promise<void> => raceFunctions(bench, 'common');
