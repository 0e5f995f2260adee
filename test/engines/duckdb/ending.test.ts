import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import fc from 'fast-check';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { scratchFolder, start } from '../../support/processes.ts';
import { EMBEDDED, openSession } from '../../support/sessions.ts';
import { QUERIES } from './fixtures/queries.mjs';

const PROGRAM = fileURLToPath(new URL('fixtures/ending.mjs', import.meta.url));
const PROMPT_MILLIS = 2000;
const ENDS = {
  exit: { code: 7, signal: null, stderr: '' },
  'uncaught error': { code: 1, signal: null, stderr: expect.stringContaining('Uncaught.') },
  'failed neighbour': { code: 1, signal: null, stderr: expect.stringContaining('UNRESOLVED_COLUMN') },
  SIGTERM: { code: null, signal: 'SIGTERM', stderr: '' },
  terminate: { code: 0, signal: null, stderr: '' },
};

const data = mkdtempSync(join(tmpdir(), 'firesteel-test-'));
const orc = join(data, 'orc');
afterAll(() => rmSync(data, { recursive: true }));
beforeAll(async () => {
  const spark = openSession(EMBEDDED);
  await spark.range(500_000).selectExpr('md5(CAST(id AS STRING)) AS text').write.orc(orc);
  await spark.stop();
});

const pairs = Object.keys(ENDS).flatMap((way) => Object.keys(QUERIES).map((query) => ({ way, query })));
const moment = fc.record({ isWarm: fc.constantFrom(true, true, false), afterMillis: fc.integer({ min: 0, max: 250 }) });
const scenarios = fc
  .sample(fc.noBias(moment), { seed: 1, numRuns: Number(process.env.FIRESTEEL_ENDING_RUNS ?? pairs.length) })
  .map((when, run) => ({ ...pairs[run % pairs.length], ...when }));

test.each(scenarios)('$way ends a process $afterMillis ms into $query', async (scenario) => {
  const [TMPDIR, output] = [scratchFolder(), scratchFolder()];
  const { child, done } = start(process.execPath, [PROGRAM, JSON.stringify({ ...scenario, orc, output })], {
    env: { TMPDIR },
  });
  const watchdog = setTimeout(() => child.kill('SIGKILL'), 30_000);
  // The engine's process shares stderr, so this waits for that too.
  const ended = await done.finally(() => clearTimeout(watchdog));
  expect(ended).toMatchObject(ENDS[scenario.way]);
  expect(Date.now() - Number(ended.stdout)).toBeLessThan(PROMPT_MILLIS);
  expect([...readdirSync(TMPDIR), ...readdirSync(output)]).toEqual([]);
});
