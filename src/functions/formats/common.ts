import { AnalysisError, SparkError } from '../../types/errors.ts';
import type { RecordOptions } from '../../types/records/options.ts';
import { excerpt, type RecordParser } from '../../types/records/parser.ts';
import type { Value } from '../../types/values.ts';
import type { AnalysedCall, Call } from '../definition.ts';

/** Spark leaves the schema and options out of the column's name. */
export const firstArgumentLabel = ([value]: readonly string[], { name }: Call): string => `${name}(${value})`;

export function refuseDropping<Options extends Pick<RecordOptions, 'mode'>>(options: Options, call: Call): Options {
  if (options.mode !== 'DROPMALFORMED') return options;
  throw new AnalysisError(
    'PARSE_MODE_UNSUPPORTED',
    `The mode of \`${call.name}\` is PERMISSIVE or FAILFAST: it cannot drop a row.`,
  );
}

/** The one row of a text, if it has any. */
export function onlyRow(parse: RecordParser, { mode }: Pick<RecordOptions, 'mode'>): (text: string) => Value[] | null {
  return (text) => {
    const { rows, problem } = parse(text);
    if (problem === undefined || mode !== 'FAILFAST') return rows[0] ?? null;
    throw new SparkError(
      'MALFORMED_RECORD_IN_PARSING.WITHOUT_SUGGESTION',
      `The record ${excerpt(text)} is malformed: ${problem}.`,
      {
        hint: "Set the option 'mode' to 'PERMISSIVE' to get nulls instead.",
      },
    );
  };
}

/** The example that a `schema_of` function is given. */
export function requireExample(call: AnalysedCall): string {
  const text = call.requireConstant(0) as string | null;
  if (text === null) throw call.mismatch('UNEXPECTED_NULL', 'The example must not be null.');
  return text;
}
