import { excerpt, SparkError } from '../../../core/errors.ts';
import type { Settings } from '../../../core/settings.ts';

type Parser<Result> = (text: string) => Result | undefined;

/** The parser that `spark.sql.legacy.timeParserPolicy` chooses. With EXCEPTION, text that only the old one takes fails. */
export function byPolicy<Result>(
  { timeParserPolicy }: Settings,
  modern: () => Parser<Result>,
  legacy: () => Parser<Result>,
): Parser<Result> {
  if (timeParserPolicy !== 'EXCEPTION') return timeParserPolicy === 'LEGACY' ? legacy() : modern();
  const parse = modern();
  let parseAsBefore: Parser<Result> | undefined;
  return (text) => {
    const result = parse(text);
    if (result !== undefined) return result;
    try {
      parseAsBefore ??= legacy();
    } catch (error) {
      if (!(error instanceof SparkError)) throw error;
      parseAsBefore = () => undefined;
    }
    if (parseAsBefore(text) === undefined) return undefined;
    throw new SparkError(
      'INCONSISTENT_BEHAVIOR_CROSS_VERSION.PARSE_DATETIME_BY_NEW_PARSER',
      `Spark 2 could parse '${excerpt(text)}', and today's parser cannot.`,
      { hint: 'Set spark.sql.legacy.timeParserPolicy to LEGACY to read it as before, or to CORRECTED to reject it.' },
    );
  };
}
