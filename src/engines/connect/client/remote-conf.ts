import { SparkError } from '../../../core/errors.ts';
import type { Job } from '../../../core/job.ts';
import { DEFAULT_CONF, type Settings } from '../../../core/settings.ts';
import { type Connection, RPC } from './connection.ts';

/** The connector for Elasticsearch runs in the client, and its settings may hold a password. */
const CLIENT_ONLY = /^(firesteel\.|es\.|opensearch\.|spark\.(master|remote|app\.name)$)/i;
const S3_SETTING = /^spark\.hadoop\.(?=fs\.s3a\.)/;
const MAX_ITERATIONS = 'spark.sql.analyzer.maxIterations';
/** Keys match in any case here, but Spark would ignore one that is not spelt as its own. */
const SPELLINGS = new Map(DEFAULT_CONF.keys().map((key) => [key.toLowerCase(), key]));
/** Stands for a value that a failed call may or may not have changed. */
const UNKNOWN = '\0';

/** The settings that the server must have. Those that decide answers are sent even when the user left them alone. */
export function wantedConf(settings: Settings): ReadonlyMap<string, string> {
  const conf = settings.conf.with({
    // The server resolves a whole plan at once, and each step of it may take an iteration. It allows 100.
    [MAX_ITERATIONS]: settings.conf.get(MAX_ITERATIONS) ?? 4096,
    'spark.sql.session.timeZone': settings.timeZone,
    'spark.sql.ansi.enabled': settings.ansi,
    'spark.sql.caseSensitive': settings.caseSensitive,
  });
  const sent = [...conf].filter(([key]) => !CLIENT_ONLY.test(key));
  // A running server hands a session's settings to Hadoop as they are, and strips `spark.hadoop.` only at its start.
  const forS3 = sent.flatMap(([key, value]) =>
    S3_SETTING.test(key) ? [[key.replace(S3_SETTING, ''), value] as const] : [],
  );
  return new Map([...forS3, ...sent].map(([key, value]) => [SPELLINGS.get(key.toLowerCase()) ?? key, value]));
}

/** The settings of a session on the server, kept equal to the client's by sending what changed. */
export class RemoteConf {
  readonly #sent = new Map<string, string>();
  readonly #refused = new Set<string>();
  #pending: Promise<unknown> = Promise.resolve();

  constructor(private readonly connection: Connection) {}

  sync(wanted: ReadonlyMap<string, string>, job: Job): Promise<void> {
    const done = this.#pending.then(() => this.#sync(wanted, job));
    this.#pending = done.catch(() => {});
    return done;
  }

  async #sync(wanted: ReadonlyMap<string, string>, job: Job): Promise<void> {
    const keys = [...this.#sent.keys()].filter((key) => !wanted.has(key));
    if (keys.length > 0) {
      for (const key of keys) this.#sent.set(key, UNKNOWN);
      await this.connection.call(RPC.config, { operation: { opType: { case: 'unset', value: { keys } } } }, job);
      for (const key of keys) this.#sent.delete(key);
    }
    const changed = [...wanted].filter(([key, value]) => this.#sent.get(key) !== value && !this.#refused.has(key));
    if (changed.length > 0) await this.#set(changed, job);
  }

  async #set(entries: readonly (readonly [string, string])[], job: Job): Promise<void> {
    const pairs = entries.map(([key, value]) => ({ key, value }));
    for (const { key } of pairs) this.#sent.set(key, UNKNOWN);
    try {
      await this.connection.call(RPC.config, { operation: { opType: { case: 'set', value: { pairs } } } }, job);
      for (const { key, value } of pairs) this.#sent.set(key, value);
    } catch (error) {
      if (!(error instanceof SparkError && error.errorClass.startsWith('CANNOT_MODIFY'))) throw error;
      if (entries.length > 1) {
        for (const entry of entries) await this.#set([entry], job);
        return;
      }
      const { key } = pairs[0]!;
      this.#sent.delete(key);
      this.#refused.add(key);
      job.notice(`${key} is fixed when a cluster starts, so this session's value is not used.`);
    }
  }

  async get(key: string, job: Job): Promise<string | undefined> {
    const opType = { case: 'getOption' as const, value: { keys: [key] } };
    return (await this.connection.call(RPC.config, { operation: { opType } }, job)).pairs[0]?.value;
  }
}
