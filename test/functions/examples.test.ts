import { readFileSync } from 'node:fs';
import { type StructType, typeFromJson } from 'firesteel';
import { beforeAll, describe, expect, it } from 'vitest';
import { asNullable } from '../../src/types/type-traits.ts';
import { EMBEDDED, openSession } from '../support/sessions.ts';
import { sharedPath } from '../support/shared-data.ts';
import { answerOf, comparable } from './examples.ts';

const file = sharedPath('formats', 'spark-examples.jsonl');

/** What else an example's answer depends on. Where ours differs, it counts as a miss but not as a fault. */
const UNREPEATABLE = {
  clock: /^SELECT (curdate|current_date|current_time|current_timestamp|now)\b/,
  chance: /^SELECT (uuid\(|shuffle\(|rand\(\)|random\(\)|hex\(aes_encrypt\('Spark', '\d+'\))/,
  user: /^SELECT (current|session)_user\(/,
  'a time zone in Asia': /^SELECT (current_timezone\(|unix_timestamp\('2016)/,
  // Spark refuses the first too, and prints the second without brackets.
  'a misprint': /^SELECT (from_avro\(s,|to_avro\(s\) IS)/,
  'spark.sql.parser.escapedStringLiterals': /'%SystemDrive%\\Users\\John'/,
};

type Verdict = 'exact' | 'values and types' | 'refused' | 'wrong';

function judge(example, answer): Verdict {
  if ('errorClass' in answer) return answer.errorClass.startsWith('UNSUPPORTED_') ? 'refused' : 'wrong';
  const expected = typeFromJson({ type: 'struct', fields: example.schema }) as StructType;
  const types = (schema) => schema.fields.map(({ dataType }) => asNullable(dataType).simpleString()).join();
  if (comparable(answer.lines) !== comparable(example.result) || types(answer.schema) !== types(expected))
    return 'wrong';
  const whole = (schema) =>
    JSON.stringify(schema.fields.map((field) => [field.name, field.nullable, field.dataType.jsonValue()]));
  return whole(answer.schema) === whole(expected) ? 'exact' : 'values and types';
}

describe.skipIf(!file)("the examples of Spark's documentation", () => {
  const results = [];
  const share = (...verdicts: Verdict[]) =>
    results.filter(({ verdict }) => verdicts.includes(verdict)).length / results.length;

  beforeAll(async () => {
    const spark = openSession(EMBEDDED, { 'spark.sql.session.timeZone': 'America/Los_Angeles' });
    for (const example of readFileSync(file, 'utf8')
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line.replaceAll('"type": "null"', '"type": "void"')))) {
      const answer = await answerOf(spark, example.query);
      if (example.query.startsWith('SET ')) await spark.sql('RESET spark.sql.parser.escapedStringLiterals').collect();
      results.push({ ...example, answer, verdict: judge(example, answer) });
    }
    await spark.stop();
  });

  it("give Spark's values and types in 88%", () => {
    expect(share('exact', 'values and types')).toBeGreaterThanOrEqual(0.88);
  });

  it("give Spark's names and nullability too in 80%", () => {
    expect(share('exact')).toBeGreaterThanOrEqual(0.8);
  });

  it('give no wrong value, and fail only by naming what is unsupported', () => {
    const wrong = results.filter(
      ({ verdict, query }) => verdict === 'wrong' && !Object.values(UNREPEATABLE).some((kind) => kind.test(query)),
    );
    expect(wrong.map(({ query, result, answer }) => [query, result, answer.lines ?? answer.message])).toEqual([]);
  });
});
