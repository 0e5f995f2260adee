import { readlinkSync } from 'node:fs';
import { Options } from './options.ts';

/** Spark's defaults for the settings that Firesteel reads, as `spark.conf.get` reports them. */
export const DEFAULT_CONF = new Options([
  ['spark.sql.ansi.enabled', true],
  ['spark.sql.caseSensitive', false],
  ['spark.sql.shuffle.partitions', 200],
  ['spark.sql.adaptive.enabled', true],
  ['spark.sql.adaptive.coalescePartitions.enabled', true],
  ['spark.sql.adaptive.advisoryPartitionSizeInBytes', '67108864b'],
  ['spark.sql.files.maxPartitionBytes', '134217728b'],
  ['spark.sql.files.openCostInBytes', '4194304b'],
  ['spark.sql.mapKeyDedupPolicy', 'EXCEPTION'],
  ['spark.sql.timestampType', 'TIMESTAMP_LTZ'],
  ['spark.sql.legacy.timeParserPolicy', 'CORRECTED'],
  ['spark.sql.legacy.viewSchemaBindingMode', true],
  ['spark.sql.legacy.viewSchemaCompensation', true],
  ['spark.sql.sources.default', 'parquet'],
  ['spark.sql.sources.partitionOverwriteMode', 'STATIC'],
  ['firesteel.csv.detect', true],
  ['firesteel.files.parsedCopyBytes', '4g'],
  ['firesteel.files.refuseTableFolders', true],
  ['firesteel.longs', 'bigint'],
]);

let system: { variable: string | undefined; zone: string } | undefined;

function systemTimeZone(): string {
  const variable = process.env.TZ;
  if (!system || system.variable !== variable) {
    // Asking Intl costs about 20 ms, which a machine on UTC need not pay.
    const isUtc = /(^|\/)UTC$/.test(variable ?? linkedZone());
    system = { variable, zone: isUtc ? 'UTC' : (new Intl.DateTimeFormat().resolvedOptions().timeZone ?? 'UTC') };
  }
  return system.zone;
}

function linkedZone(): string {
  try {
    return readlinkSync('/etc/localtime');
  } catch {
    return '';
  }
}

/** A session's configuration as one action sees it. */
export class Settings {
  readonly ansi: boolean;
  readonly caseSensitive: boolean;

  constructor(
    /** What the user has set, without defaults. */
    readonly conf: Options = new Options(),
    /** The `n` of `local[n]`. */
    readonly cores = 1,
    /** For the settings that a view or a function was made with: those of the action that reads it. @internal */
    readonly session?: Settings,
  ) {
    this.ansi = conf.boolean('spark.sql.ansi.enabled', true);
    this.caseSensitive = conf.boolean('spark.sql.caseSensitive', false);
  }

  get timeZone(): string {
    const chosen = this.conf.get('spark.sql.session.timeZone');
    if (chosen !== undefined) return chosen;
    return systemTimeZone();
  }

  get defaultParallelism(): number {
    return this.conf.integer('spark.default.parallelism', this.cores, 1);
  }

  /** How many partitions a range, local rows or files are cut into. */
  get leafParallelism(): number {
    return this.conf.integer('spark.sql.leafNodeDefaultParallelism', this.defaultParallelism, 1);
  }

  get shufflePartitions(): number {
    return this.conf.integer('spark.sql.shuffle.partitions', 200, 1);
  }

  /** Whether the type `timestamp`, and text with no zone, stand for `timestamp_ntz`. */
  get prefersNtz(): boolean {
    return (
      this.conf.choice('spark.sql.timestampType', ['TIMESTAMP_LTZ', 'TIMESTAMP_NTZ'], 'TIMESTAMP_LTZ') ===
      'TIMESTAMP_NTZ'
    );
  }

  /** @internal */
  get timeParserPolicy(): 'CORRECTED' | 'EXCEPTION' | 'LEGACY' {
    return this.conf.choice('spark.sql.legacy.timeParserPolicy', ['CORRECTED', 'EXCEPTION', 'LEGACY'], 'CORRECTED');
  }

  /** Whether date patterns are those of Spark 2. @internal */
  get hasLegacyPatterns(): boolean {
    return this.timeParserPolicy === 'LEGACY';
  }

  /** Whether one of the flags under `spark.sql.legacy` is on. @internal */
  isLegacy(flag: string, fallback = false): boolean {
    return this.conf.boolean(`spark.sql.legacy.${flag}`, fallback);
  }

  get longsAsNumbers(): boolean {
    return this.conf.choice('firesteel.longs', ['bigint', 'number'], 'bigint') === 'number';
  }

  /** The form under which two names are the same name. */
  nameKey(name: string): string {
    return this.caseSensitive ? name : name.toLowerCase();
  }

  sameName(a: string, b: string): boolean {
    if (a === b || this.caseSensitive || a.length !== b.length) return a === b;
    // A wide frame compares many names, and most differ plainly in an ASCII character.
    for (let index = a.length - 1; index >= 0; index--) {
      const left = a.charCodeAt(index);
      const right = b.charCodeAt(index);
      if ((left | right) < 0x80 && (left | 0x20) !== (right | 0x20)) return false;
    }
    return a.toLowerCase() === b.toLowerCase();
  }
}

export const changesMeaning = (key: string): boolean =>
  /^spark\.sql\.(ansi|parser|legacy(?!\.viewSchema)|groupBy|orderBy|caseSens|timestampType)/i.test(key);

/** The settings that say what SQL text means. A view or a function keeps those of its making. */
export function meaningOf({ conf, ansi, timeZone }: Settings): Record<string, string> {
  return {
    ...Object.fromEntries([...conf].filter(([key]) => changesMeaning(key))),
    'spark.sql.ansi.enabled': String(ansi),
    'spark.sql.session.timeZone': timeZone,
  };
}
