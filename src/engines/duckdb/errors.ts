import { messageOf, SparkError } from '../../core/errors.ts';
import { tooLargeError } from '../../data/batch.ts';

const ANSI_HINT = 'Cast to a wider type, use a try_ function such as try_add, or set spark.sql.ansi.enabled to false.';

/** An error that our SQL raises, whose message is its class, a colon and its text. */
export function raisedError(message: string): SparkError {
  const colon = message.indexOf(':');
  return new SparkError(message.slice(0, colon), message.slice(colon + 1));
}

/** One of DuckDB's errors, as Spark would have it. */
export function sparkErrorOf(cause: unknown): SparkError {
  const message = messageOf(cause).replace(/\n\nLINE \d+: .*$/s, '');
  if (message.endsWith(tooLargeError().message)) return tooLargeError();
  const overflow = /Overflow in \w+ of (U?INT\d+|DECIMAL\S*) \((.*?)\)[!.]/.exec(message);
  if (overflow) {
    const errorClass = overflow[1]!.startsWith('DECIMAL')
      ? 'NUMERIC_VALUE_OUT_OF_RANGE.WITH_SUGGESTION'
      : /^INT(8|16)$/.test(overflow[1]!)
        ? 'BINARY_ARITHMETIC_OVERFLOW'
        : 'ARITHMETIC_OVERFLOW';
    return new SparkError(errorClass, `${overflow[2]} overflows its type.`, { hint: ANSI_HINT });
  }
  if (
    /^Out of Range Error: Overflow|(Date|Timestamp|Interval value).* (out of|not in timestamp) range|Overflow in timestamp/i.test(
      message,
    )
  ) {
    return new SparkError('ARITHMETIC_OVERFLOW', `${message.replace(/^[^:]*: /, '')}`, { hint: ANSI_HINT });
  }
  if (/More than one row returned by a subquery/.test(message)) {
    return new SparkError(
      'SCALAR_SUBQUERY_TOO_MANY_ROWS',
      'More than one row returned by a subquery used as an expression.',
    );
  }
  // With ANSI mode off, such a bound wraps around to the other side.
  if (/^Parser Error: frame starting from/.test(message))
    return new SparkError('CAST_OVERFLOW', "A bound of a window's range does not fit the type of its sort key.");
  if (/^Out of Memory Error/.test(message)) {
    return new SparkError(
      'UNABLE_TO_ACQUIRE_MEMORY',
      `The query ran out of memory: ${message.split('\n')[0]!.replace(/^[^:]*: /, '')}`,
      {
        cause,
        hint: 'Raise spark.driver.memory, or use fewer cores with local[n].',
      },
    );
  }
  if (/No space left on device|Disk quota exceeded/.test(message)) {
    return new SparkError('DISK_FULL', `The disk is full: ${message.replace(/^[^:]*: /, '')}`, {
      cause,
      hint: 'Free some space. TMPDIR chooses where temporary files go.',
    });
  }
  return new SparkError('INTERNAL_ERROR', `The embedded engine could not run this query: ${message.split('\n')[0]}`, {
    cause,
  });
}
