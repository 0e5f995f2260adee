import { invalidArgument } from '../core/errors.ts';
import { Options } from '../core/options.ts';
import { isConnectMaster, isLocalMaster } from './master.ts';

/** How `firesteel submit` hands its master and settings to the application: a JSON object of strings. */
export const SUBMIT_VARIABLE = 'FIRESTEEL_SUBMIT';

let hasBuiltSession = false;

export const submittedText = (conf: Options): string => JSON.stringify(Object.fromEntries(conf));

export function submittedConf(): Options {
  try {
    return new Options(Object.entries<string>(JSON.parse(process.env[SUBMIT_VARIABLE] || '{}')));
  } catch {
    throw invalidArgument(`${SUBMIT_VARIABLE} is not a JSON object.`, 'Unset it: it is for firesteel submit to set.');
  }
}

/** The settings that a new session starts with. The program's own win over them. */
export function initialConf(): Options {
  hasBuiltSession = true;
  return submittedConf().without('spark.master');
}

/** Whether the program has done any work of its own, or only declared an application. */
export const hasStartedWork = (): boolean => hasBuiltSession;

/**
 * The program's master wins over the submitted one, as in Spark. But a cluster's URL, submitted or in SPARK_REMOTE,
 * also moves a program that names a local master: that is how it moves unchanged.
 */
export function chosenMaster(own: string | undefined): string {
  const submitted = submittedConf().get('spark.master');
  const master = own ?? submitted ?? 'local[*]';
  if (!isLocalMaster(master)) return master;
  return isConnectMaster(submitted) ? submitted : process.env.SPARK_REMOTE || master;
}
