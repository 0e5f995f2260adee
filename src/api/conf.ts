import { SparkError } from '../core/errors.ts';
import { isAmong } from '../core/option-names.ts';
import type { OptionValue } from '../core/options.ts';
import { DEFAULT_CONF } from '../core/settings.ts';
import { isNear } from '../core/suggest.ts';
import { zoneOf } from '../types/time/zones.ts';
import type { Runtime } from './runtime.ts';

const TIME_ZONE = 'spark.sql.session.timeZone';
const USUAL_KEYS = [...DEFAULT_CONF.keys(), TIME_ZONE, 'spark.default.parallelism', 'spark.driver.memory'];

/** A session's settings. A change holds for every action that starts after it. */
export class RuntimeConfig {
  readonly #runtime: Runtime;

  /** @internal */
  constructor(runtime: Runtime) {
    this.#runtime = runtime;
  }

  set(key: string, value: OptionValue): void {
    const conf = this.#runtime.conf.with({ [key]: value });
    // A bad value is refused now, and not by some later query.
    const settings = this.#runtime.settings(conf);
    void [
      settings.shufflePartitions,
      settings.leafParallelism,
      settings.longsAsNumbers,
      settings.prefersNtz,
      settings.hasLegacyPatterns,
    ];
    if (key.toLowerCase() === TIME_ZONE.toLowerCase()) checkZone(String(value));
    // Any key may be set, so only one that is nearly a known one is taken for a slip.
    const meant = isAmong(USUAL_KEYS, key) ? undefined : USUAL_KEYS.find((usual) => isNear(key, usual, 2));
    if (meant) this.#runtime.notice(`The setting '${key}' has no effect. The nearest name is '${meant}'.`);
    this.#runtime.conf = conf;
  }

  /** The value that was set, or else `fallback`, or else Spark's default. */
  get(key: string, fallback?: string): string {
    const value = this.#runtime.conf.get(key) ?? fallback ?? this.getOption(key);
    if (value !== undefined) return value;
    throw new SparkError('SQL_CONF_NOT_FOUND', `The setting "${key}" is not set, and has no default.`);
  }

  getOption(key: string): string | undefined {
    return key === TIME_ZONE
      ? this.#runtime.settings().timeZone
      : (this.#runtime.conf.get(key) ?? DEFAULT_CONF.get(key));
  }

  /** The settings that have been set. */
  getAll(): Record<string, string> {
    return Object.fromEntries(this.#runtime.conf);
  }

  unset(key: string): void {
    this.#runtime.conf = this.#runtime.conf.without(key);
  }
}

function checkZone(zone: string): void {
  try {
    zoneOf(zone);
  } catch (cause) {
    throw new SparkError('INVALID_CONF_VALUE.TIME_ZONE', `'${zone}' is no time zone.`, {
      cause,
      hint: "Give one such as 'Europe/Paris', 'UTC' or '+02:00'.",
    });
  }
}
