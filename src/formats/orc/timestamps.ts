import type { Job } from '../../core/job.ts';
import { numberAt, setNumber, wordsOf } from '../../core/words.ts';
import type { FixedVector } from '../../data/batch.ts';
import { HybridZone, localFromHybrid, MODERN_SECOND, systemZone } from '../../records/binary/hybrid-calendar.ts';
import { exactLong } from '../../types/time/calendar.ts';
import { toInstant } from '../../types/time/zones.ts';
import { IntegerChannel } from './channels.ts';
import type { ValueEncoder } from './column-writer.ts';
import type { Compression } from './streams.ts';
import type { Stripe } from './stripe.ts';
import type { OrcType } from './types.ts';

// An ORC timestamp is a wall clock: seconds since 2015-01-01 00:00 in the writer's zone, and nanoseconds. Spark reads
// it as the instant with that wall clock in its JVM's zone, whatever the session's zone is. Before 1970 the seconds
// are rounded towards zero, unless the fraction is under a millisecond.

const EPOCH_SECOND = 1_420_070_400;
const NANOS_PER_SECOND = 1e9;
const NANOS_PER_MILLI = 1e6;
/** Within this many seconds of 1970, microseconds fit a double. */
const EXACT_SECONDS = 9e9;
/** The low three bits of stored nanoseconds tell how many zeros were cut off. */
const ZEROS_FACTOR = [1, 100, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8];
const MILLIS_PER_HOUR = 3_600_000;
const LAST_SECOND_NOTICE =
  'A timestamp lies within a second before 1970-01-01 UTC. Firesteel and Arrow read it from ORC, but Spark fails on it ' +
  '(and writes its own a second late). Parquet and Avro have no such gap.';

const baseSecond = (zone: HybridZone): number =>
  EPOCH_SECOND - zone.offsetAt(EPOCH_SECOND - zone.offsetAt(EPOCH_SECOND));

/** Reads microseconds. */
export function timestampReader(stripe: Stripe, { id, kind }: OrcType): (count: number) => BigInt64Array {
  const seconds = stripe.integers(id, 'data', true);
  const fractions = stripe.integers(id, 'secondary', false);
  const reader = kind === 'timestamp' ? systemZone() : new HybridZone('UTC');
  const writer = kind === 'timestamp' && stripe.timeZone ? new HybridZone(stripe.timeZone) : reader;
  const base = baseSecond(writer);
  const inOneZone = writer.name === reader.name;

  function readInto(longs: BigInt64Array, words: Int32Array, row: number): void {
    let second = seconds.next() + base;
    const stored = fractions.next();
    let nanos = Math.floor(stored / 8) * ZEROS_FACTOR[stored & 7]!;
    if (Math.abs(nanos) >= NANOS_PER_SECOND) throw new Error("a timestamp's fraction is a second or more");
    if (nanos < 0 || (second < 0 && nanos >= NANOS_PER_MILLI)) second--;
    if (nanos < 0) nanos += NANOS_PER_SECOND;
    const micro = Math.floor(nanos / 1000);
    const unmoved = second >= MODERN_SECOND && (inOneZone || writer.offsetAt(second) === reader.offsetAt(second));
    if (unmoved && second < EXACT_SECONDS) setNumber(words, row, second * 1e6 + micro);
    else {
      const micros = BigInt(second) * 1_000_000n + BigInt(micro);
      longs[row] = exactLong(unmoved ? micros : moved(micros));
    }
  }

  function moved(micros: bigint): bigint {
    const local = writer.localOf(micros);
    return toInstant(stripe.tail.hybridCalendar ? localFromHybrid(local) : local, reader.zone);
  }

  return (count) => {
    const longs = new BigInt64Array(count);
    const words = wordsOf(longs);
    for (let row = 0; row < count; row++) readInto(longs, words, row);
    return longs;
  };
}

function storedNanos(nanos: number): number {
  if (nanos === 0) return 0;
  let zeros = 0;
  while (zeros < 7 && nanos % ZEROS_FACTOR[zeros + 1]! === 0) zeros++;
  return (nanos / ZEROS_FACTOR[zeros]!) * 8 + zeros;
}

export function timestampEncoder(compression: Compression, job: Job): ValueEncoder {
  const data = new IntegerChannel(compression, true);
  const secondary = new IntegerChannel(compression, false);
  const zone = systemZone();
  const base = baseSecond(zone);
  // The statistics are wall clocks, which go back when summer time ends.
  const slack = zone.zone.fixedOffset === undefined ? 2 * MILLIS_PER_HOUR : 0;
  const wallMillis = (second: number): number => (second + zone.offsetAt(second)) * 1000;
  return {
    channels: { data, secondary },
    write(values: FixedVector, statistics) {
      const longs = values.data as BigInt64Array;
      const words = wordsOf(longs);
      let [first, last] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
      for (let index = 0; index < values.length; index++) {
        const micros = numberAt(words, index);
        let second = Math.floor(micros / 1e6);
        let micro = micros - second * 1e6;
        // Later than that, the quotient could be rounded up to a whole second.
        if (second < MODERN_SECOND || second >= 2 ** 32)
          [second, micro] = splitSeconds(zone.atStandardOffset(longs[index]!));
        first = Math.min(first, second);
        last = Math.max(last, second);
        const roundsUp = second < 0 && micro >= 1000;
        data.integers.add(second + Number(roundsUp) - base);
        if (roundsUp && second === -1) {
          // Rounded up, it would pass for the first second of 1970. A negative fraction tells them apart, as in Arrow.
          secondary.integers.addWide(BigInt(storedNanos((micro - 1e6) * 1000)));
          job.notice(LAST_SECOND_NOTICE);
        } else {
          secondary.integers.add(storedNanos(micro * 1000));
        }
      }
      if (values.length > 0) statistics.includeRange(wallMillis(first) - slack, wallMillis(last) + 999 + slack);
    },
  };
}

function splitSeconds(micros: bigint): [second: number, micro: number] {
  const number = Number(micros);
  const remainder = Number.isSafeInteger(number) ? number % 1e6 : Number(micros % 1_000_000n);
  const micro = remainder < 0 ? remainder + 1e6 : remainder;
  return [Math.round((number - micro) / 1e6), micro];
}
