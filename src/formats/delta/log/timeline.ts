import { AnalysisError } from '../../../core/errors.ts';
import { Timestamp } from '../../../types/temporal.ts';
import { parseTimestamp } from '../../../types/time/datetime-text.ts';
import { sessionZone } from '../../../types/time/zones.ts';
import { actionsOf } from './actions.ts';
import type { DeltaLog, LogListing } from './delta-log.ts';
import { IN_COMMIT_TIMESTAMPS } from './protocol.ts';
import { canReach, listLog, noTable, type Snapshot, snapshotAt, withRecentLog } from './snapshot.ts';

export const ENABLEMENT_VERSION = 'delta.inCommitTimestampEnablementVersion';
export const ENABLEMENT_TIMESTAMP = 'delta.inCommitTimestampEnablementTimestamp';

/** A version by its number, or by a time as text in the session's zone. */
export type PointInTime = Readonly<{ version?: number | undefined; timestamp?: string | undefined }>;

const isoOf = (millis: number): string => new Date(millis).toISOString();

/** The versions of a table, and when each was made. */
export class Timeline {
  #times: Promise<Map<number, number>> | undefined;

  private constructor(
    readonly log: DeltaLog,
    readonly listing: LogListing,
  ) {}

  static async of(log: DeltaLog): Promise<Timeline> {
    const listing = await listLog(log);
    if (listing.latest < 0) throw await noTable(log);
    return new Timeline(log, listing);
  }

  /** For work that needs only the latest versions, and may be done twice. */
  static recent<Result>(log: DeltaLog, use: (timeline: Timeline) => Promise<Result>): Promise<Result> {
    return withRecentLog(log, async (listing) => {
      if (listing.latest < 0) throw await noTable(log);
      return use(new Timeline(log, listing));
    });
  }

  /** With neither a version nor a time, it is the latest. */
  async snapshot({ version, timestamp }: PointInTime = {}): Promise<Snapshot> {
    const { log, listing } = this;
    const wanted = timestamp === undefined ? (version ?? listing.latest) : await this.#versionAsOf(timestamp);
    if (wanted >= 0 && wanted <= listing.latest) return snapshotAt(log, listing, wanted);
    const detail = `The Delta table ${log.name} has no version ${wanted}. Its latest is ${listing.latest}.`;
    throw new AnalysisError('DELTA_VERSION_NOT_FOUND', detail);
  }

  /** Milliseconds since 1970 by version. They rise, even where the files' times do not. */
  times(): Promise<ReadonlyMap<number, number>> {
    this.#times ??= this.#readTimes();
    return this.#times;
  }

  async #readTimes(): Promise<Map<number, number>> {
    const { log, listing } = this;
    const { properties } = (await this.snapshot()).layout;
    const stampedFrom = properties.boolean(IN_COMMIT_TIMESTAMPS, false)
      ? properties.integer(ENABLEMENT_VERSION, 0)
      : Infinity;
    const times = new Map<number, number>();
    let previous = -Infinity;
    for (const [version, { path, modifiedMillis }] of listing.commits) {
      const [info] = version >= stampedFrom ? actionsOf(await log.readActions(path), 'commitInfo') : [];
      previous = info?.inCommitTimestamp ?? Math.max(previous + 1, Math.floor(modifiedMillis));
      times.set(version, previous);
    }
    return times;
  }

  millisOf(text: string): number {
    const micros = parseTimestamp(text, sessionZone(this.log.context.job.settings));
    if (micros !== undefined) return new Timestamp(micros).getTime();
    throw new AnalysisError('DELTA_TIMESTAMP_INVALID', `'${text}' is not a timestamp.`, {
      hint: "Write it as '2026-01-31' or '2026-01-31 12:00:00'.",
    });
  }

  /** The last of the versions that pass `test` to have been made by then. */
  async lastVersionBy(timestamp: string, test = (_version: number): boolean => true): Promise<number> {
    const [millis, times] = [this.millisOf(timestamp), [...(await this.times())]];
    const found = times.findLast(([version, time]) => time <= millis && test(version));
    if (found) return found[0];
    const [, earliest = millis] = times.find(([version]) => test(version)) ?? [];
    const detail = `${timestamp} is before the earliest version of ${this.log.name} that can be read, of ${isoOf(earliest)}.`;
    throw new AnalysisError('DELTA_TIMESTAMP_EARLIER_THAN_COMMIT_RETENTION', detail);
  }

  /** The first version that was made then or later. */
  async firstVersionFrom(timestamp: string): Promise<number> {
    const [millis, times] = [this.millisOf(timestamp), [...(await this.times())]];
    const found = times.find(([, time]) => time >= millis);
    if (found) return found[0];
    const detail = `${timestamp} is after the latest version of ${this.log.name}, of ${isoOf(times.at(-1)?.[1] ?? 0)}.`;
    throw new AnalysisError('DELTA_TIMESTAMP_GREATER_THAN_COMMIT', detail, {
      hint: 'Give an earlier time, or a version.',
    });
  }

  /** A time after the latest version is refused, since what it means could still change. */
  async #versionAsOf(timestamp: string): Promise<number> {
    await this.firstVersionFrom(timestamp);
    return this.lastVersionBy(timestamp, (version) => canReach(this.listing, version));
  }
}
