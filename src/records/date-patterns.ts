// The ways in which files spell dates and times.

/** Spark's patterns for the days that people write. */
export const DATE_PATTERNS: readonly string[] = [
  ...['d/M/yyyy', 'M/d/yyyy', 'd.M.yyyy', 'd-M-yyyy', 'M-d-yyyy', 'yyyy/M/d', 'yyyy.M.d', 'yyyyMMdd'],
  ...['MMM', 'MMMM'].flatMap((month) => [`d ${month} yyyy`, `d-${month}-yyyy`, `${month} d, yyyy`, `${month} d yyyy`]),
];
/** What may follow them. */
export const CLOCK_PATTERNS: readonly string[] = [' H:mm[:ss[.SSSSSS]]', ' h:mm[:ss] a', ', h:mm[:ss] a', ''];

/** The start of a text that may be in one of those patterns. */
export const WHOLE_DAY: RegExp =
  /^(?:\d{1,4}[./-]\d\d?[./-]\d{1,4}|\d\d?[ -][a-z]{3,9}[ -]\d{2,4}|[a-z]{3,9} \d\d?,? \d{4})/i;
export const SHORT_YEAR: RegExp = /^\d\d?([./ -])(?:\d\d?|[a-z]{3})\1\d\d(?![\d./-])/i;

// Sources of regular expressions for valid values in the usual form of ISO 8601.
const LEAP_DAY = '(?:\\d\\d(?:0[48]|[2468][048]|[13579][26])|(?:[02468][048]|[13579][26])00)-02-29';
const MONTH_AND_DAY = '(?:0[1-9]|1[0-2])-(?:0[1-9]|1\\d|2[0-8])|(?:0[13-9]|1[0-2])-(?:29|30)|(?:0[13578]|1[02])-31';
// V8 would count `\d{4}` in a loop, and that slows the check of a whole line by a tenth.
export const ISO_DATE: string = `(?!0000)(?:\\d\\d\\d\\d-(?:${MONTH_AND_DAY})|${LEAP_DAY})`;
export const ISO_DATE_AND_TIME: string = `${ISO_DATE}[T ](?:[01]\\d|2[0-3]):[0-5]\\d:[0-5]\\d(?:\\.\\d{1,6})?`;
export const ISO_OFFSET = '(?:Z|[+-](?:0\\d|1[0-7]):[0-5]\\d)';
