import { raceFunctions } from '../queries/functions.ts';
import type { Bench } from '../workload.ts';

/** The rest of the function table. */
export default (bench: Bench): Promise<void> => raceFunctions(bench, 'other');
