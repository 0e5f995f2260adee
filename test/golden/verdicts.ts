import type { Answer } from './answer.ts';
import type { Query } from './suite.ts';

/** The ways not to pass, the worst first. */
export const REASONS = {
  internal: 'It fails with an internal error, or does not end.',
  wrongValue: 'It gives other rows.',
  wrongType: 'It gives other types.',
  answersWhereSparkFails: 'It gives rows, and Spark fails.',
  failsWhereSparkAnswers: 'It fails, and Spark gives rows.',
  otherErrorClass: 'It fails with another class than in Spark.',
  lastDigits: 'Floating-point numbers differ in their last digits.',
  otherOrder: 'The rows come in another order.',
  otherName: 'A column has another name.',
  refused: 'It is refused by name.',
  blocked: 'It needs something that an earlier statement failed to make.',
  notComparable: "Spark's runner rewrites the output or uses a legacy interval type, or the query reads a web address.",
} as const;

export type Reason = keyof typeof REASONS;
export type Verdict = Reason | 'passes';

const withoutIds = (text: string): string => text.replace(/#\d+/g, '#x');

const sortedLines = (text: string): string =>
  text
    .split('\n')
    .map((line) => line.trimEnd())
    .filter((line) => line !== '')
    .sort()
    .join('\n');

const roundedTo = (digits: number, text: string): string =>
  text.replace(/\d+\.\d+(E-?\d+)?/g, (number) => Number(number).toPrecision(digits));

/** Whether the outermost query ends in an ORDER BY. */
function promisesOrder(sql: string): boolean {
  const BRACKETED = /\([^()]*\)/;
  let outermost = sql.replace(/--.*/g, '');
  while (BRACKETED.test(outermost)) outermost = outermost.replace(BRACKETED, ' ');
  return /\border\s+by\b/i.test(outermost.split('|>').at(-1)!);
}

/** Names may hold any character, so the types are looked for in turn. */
function hasTypes(schema: string, types: readonly string[]): boolean {
  const columns = types.map((type) => `.*:${type.replace(/\W/g, '\\$&')}`);
  return new RegExp(`^struct<${columns.join(',')}>$`, 's').test(schema);
}

export function judgeAnswer(query: Query, answer: Answer): Verdict {
  if (query.fails) return 'answersWhereSparkFails';
  const hasNames = withoutIds(answer.schema) === query.schema;
  if (!hasNames && !hasTypes(query.schema, answer.types)) return 'wrongType';
  const output = withoutIds(answer.output).trimEnd();
  if (sortedLines(output) === sortedLines(query.output)) {
    if (output !== query.output && promisesOrder(query.sql)) return 'otherOrder';
  } else {
    if (!/double|float/.test(answer.schema)) return 'wrongValue';
    const agreesTo = (digits: number): boolean =>
      sortedLines(roundedTo(digits, output)) === sortedLines(roundedTo(digits, query.output));
    // Java 17 prints some numbers with more digits than they need, so one number may have two texts.
    if (!agreesTo(17)) return agreesTo(answer.schema.includes(':float') ? 7 : 11) ? 'lastDigits' : 'wrongValue';
  }
  return hasNames ? 'passes' : 'otherName';
}

export function judgeFailure(query: Query, errorClass: string | undefined): Verdict {
  if (query.fails && errorClass && errorClass === query.errorClass) return 'passes';
  if (!errorClass || errorClass === 'INTERNAL_ERROR') return 'internal';
  if (errorClass === 'UNSUPPORTED_FEATURE') return 'refused';
  if (!query.fails) return 'failsWhereSparkAnswers';
  return query.errorClass ? 'otherErrorClass' : 'passes';
}

/** Whether a difference in the answer is none of the engine's doing. */
export function isNotComparable(file: string, statement: string, { schema }: Query, verdict: Verdict): boolean {
  if (!['wrongValue', 'wrongType', 'otherName', 'otherOrder'].includes(verdict)) return false;
  if (/^(show (tables|views)|desc\w* (table )?(extended|formatted))/.test(statement)) return true;
  return file.startsWith('postgreSQL/') && /:interval[,>]/.test(schema);
}
