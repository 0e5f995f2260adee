import type { Options as FlagOptions } from 'yargs';

/** Where an application runs. */
export type Place = 'embedded' | 'connect' | 'spyt-connect' | 'operation' | 'spyt-driver';

interface SettingFlag {
  readonly key: string;
  /** Where the flag has a meaning. */
  readonly places: readonly Place[];
  readonly describe?: string;
}

const JVM: readonly Place[] = ['spyt-driver'];
const SPYT: readonly Place[] = ['spyt-connect', 'spyt-driver'];

/** spark-submit's flags that stand for a setting. */
export const SETTING_FLAGS: Readonly<Record<string, SettingFlag>> = {
  name: {
    key: 'spark.app.name',
    places: ['embedded', 'connect', 'operation', ...SPYT],
    describe: "The application's name",
  },
  files: {
    key: 'spark.files',
    places: ['operation', ...JVM],
    describe: "Files for the job's working directory, with commas between",
  },
  'driver-memory': {
    key: 'spark.driver.memory',
    places: ['operation', ...SPYT],
    describe: "The job's memory, such as 8g",
  },
  'driver-cores': { key: 'spark.driver.cores', places: ['operation', ...SPYT], describe: "The job's cores" },
  queue: { key: 'spark.ytsaurus.pool', places: ['operation'], describe: "The operation's pool" },
  'num-executors': { key: 'spark.executor.instances', places: SPYT },
  'executor-memory': { key: 'spark.executor.memory', places: SPYT },
  'executor-cores': { key: 'spark.executor.cores', places: SPYT },
  'total-executor-cores': { key: 'spark.cores.max', places: SPYT },
  jars: { key: 'spark.jars', places: JVM },
  packages: { key: 'spark.jars.packages', places: JVM },
  'exclude-packages': { key: 'spark.jars.excludes', places: JVM },
  repositories: { key: 'spark.jars.repositories', places: JVM },
  archives: { key: 'spark.archives', places: JVM },
  'py-files': { key: 'spark.submit.pyFiles', places: JVM },
  'python-version': { key: 'spark.pyspark.python', places: JVM },
  'driver-java-options': { key: 'spark.driver.extraJavaOptions', places: JVM },
  'driver-library-path': { key: 'spark.driver.extraLibraryPath', places: JVM },
  'driver-class-path': { key: 'spark.driver.extraClassPath', places: JVM },
  supervise: { key: 'spark.driver.supervise', places: JVM },
  principal: { key: 'spark.kerberos.principal', places: [] },
  keytab: { key: 'spark.kerberos.keytab', places: [] },
  'proxy-user': { key: '', places: [] },
  id: { key: '', places: [] },
  'local-files': { key: '', places: [] },
  'load-spark-defaults': { key: '', places: [] },
};

const SWITCHES = [
  'supervise',
  'local-files',
  'no-local-files',
  'load-spark-defaults',
  'verbose',
  'debug',
  'help',
  'version',
];

const text = (describe?: string): FlagOptions => ({ type: 'string', requiresArg: true, describe, hidden: !describe });

export const FLAGS: Readonly<Record<string, FlagOptions>> = {
  class: text('The export to run. Without it: the default export, the only SparkApp, or just the module'),
  'deploy-mode': text('client runs it here; cluster runs it on YTsaurus'),
  'properties-file': text('A file of settings, a key and a value on each line'),
  proxy: text("YTsaurus' HTTP proxy. YT_PROXY by default"),
  'discovery-path': { ...text('The folder of a SPYT cluster in Cypress'), alias: 'discovery-dir' },
  remote: text(),
  status: text('Print the state of the submission with this id'),
  kill: text('Kill the submission with this id'),
  verbose: { type: 'boolean', alias: 'v', describe: 'Print the settings, without secrets' },
  ...Object.fromEntries(
    Object.entries(SETTING_FLAGS).map(([name, { describe }]) => [
      name,
      SWITCHES.includes(name) ? { type: 'boolean', hidden: true } : text(describe),
    ]),
  ),
};

/** Puts `--` after the application, since all that follows it is its own, even `--help`. */
export function separateArguments(args: readonly string[]): string[] {
  const ours: string[] = [];
  let isSubmit = false;
  for (let at = 0; at < args.length; at++) {
    const arg = isSubmit && args[at] === '-c' ? '--conf' : args[at]!;
    const value = args[at + 1];
    if (arg === '--' && isSubmit) return value === undefined ? ours : [...ours, value, '--', ...args.slice(at + 2)];
    if (!arg.startsWith('-')) {
      if (isSubmit) return [...ours, arg, '--', ...args.slice(at + 1)];
      if (arg !== 'submit') return [...args];
      isSubmit = true;
    }
    if (!/^--[^=]+$/.test(arg) || SWITCHES.includes(arg.slice(2)) || value === undefined) ours.push(arg);
    // A value such as -Dkey=1 would pass for a flag.
    else ours.push(...(args[++at]!.startsWith('-') ? [`${arg}=${value}`] : [arg, value]));
  }
  return isSubmit ? ours : [...args];
}
