import { afterAll, describe, expect, it } from 'vitest';
import { EMBEDDED } from '../support/sessions.ts';
import { loadCases, titleOf, topicsNamed } from './harness/cases.ts';
import { verdict } from './harness/outcomes.ts';
import { readRecordings } from './harness/recordings.ts';
import { Runner } from './harness/runner.ts';

for (const topic of topicsNamed(process.env.TOPIC?.split(',') ?? [])) {
  const cases = await loadCases(topic);
  describe(`the embedded engine gives Spark's answers: ${topic}`, () => {
    const runner = new Runner(EMBEDDED);
    const recorded = readRecordings(topic);
    afterAll(() => runner.close());
    for (const each of cases) {
      it(titleOf(each.name, each.setting.label), async () => {
        const problem = verdict(each, recorded(each), await runner.outcome(each));
        if (problem) expect.fail(problem);
      });
    }
  });
}
