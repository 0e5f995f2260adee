import { createHash } from 'node:crypto';
import { afterAll, describe, expect, it } from 'vitest';
import { service } from '../support/services.ts';
import { loadCases, titleOf, topicsNamed } from './harness/cases.ts';
import { difference, sideBySide } from './harness/outcomes.ts';
import { readRecordings } from './harness/recordings.ts';
import { Runner } from './harness/runner.ts';

const url = await service('spark');
const { CONFORMANCE_SAMPLE = '150', CONFORMANCE_SEED = '1', TOPIC } = process.env;

const all = [];
for (const topic of topicsNamed(TOPIC?.split(',') ?? [])) {
  const recorded = readRecordings(topic);
  for (const each of await loadCases(topic)) {
    const title = `${topic}: ${titleOf(each.name, each.setting.label)}`;
    const rank = createHash('sha256').update(`${CONFORMANCE_SEED} ${title}`).digest().readUInt32BE();
    all.push({ each, title, rank, expected: recorded(each) });
  }
}
// SQL goes to the server as text, so a sample tests the client as well as all of it would.
const sample = all
  .filter(({ each }) => !each.source)
  .sort((a, b) => a.rank - b.rank)
  .slice(0, CONFORMANCE_SAMPLE === 'all' ? undefined : Number(CONFORMANCE_SAMPLE));

describe.skipIf(!url).concurrent('a live Spark gives the recorded answers', () => {
  const runner = new Runner(url);
  afterAll(() => runner.close());
  for (const { each, title, expected } of [...all.filter(({ each }) => each.source), ...sample]) {
    it(title, async () => {
      if (!expected) expect.fail('It has no recording. Run: npm run conformance -- record');
      const actual = await runner.outcome(each);
      const wrong = difference(expected, actual, each);
      if (wrong) expect.fail(`Wrong ${wrong}.\n${sideBySide(expected, actual)}`);
    });
  }
});
