import { SparkSession } from 'firesteel';

export type Conf = Readonly<Record<string, string | number | boolean>>;

/** A session of its own, which the caller stops. Its zone is UTC, and it shuffles into few partitions. */
export function openSession(master: string, conf: Conf = {}): SparkSession {
  const all: Conf = { 'spark.sql.session.timeZone': 'UTC', 'spark.sql.shuffle.partitions': 4, ...conf };
  return Object.entries(all)
    .reduce((builder, [key, value]) => builder.config(key, value), SparkSession.builder.master(master))
    .create();
}

/** As many cores as the Spark under test has, so that both engines make the same partitions. */
export const EMBEDDED = 'local[2]';
