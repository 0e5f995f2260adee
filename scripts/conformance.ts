// Records real Spark's answers, and compares the embedded engine's with them. See test/conformance/README.md.
import { text } from 'node:stream/consumers';
import { parseArgs } from 'node:util';
import { runTasks } from '../src/core/tasks.ts';
import { type Case, caseOf, loadCases, settingOf, titleOf, topicsNamed } from '../test/conformance/harness/cases.ts';
import { difference, outcomeText, sideBySide, verdict } from '../test/conformance/harness/outcomes.ts';
import {
  type Recording,
  readRecordings,
  recordingOf,
  writeRecordings,
} from '../test/conformance/harness/recordings.ts';
import { Runner } from '../test/conformance/harness/runner.ts';
import { EMBEDDED } from '../test/support/sessions.ts';
import { withSpark } from '../test/support/spark-server.ts';

const USAGE = `npm run conformance -- record [TOPIC...] [--all] [--match TEXT]
npm run conformance -- check [TOPIC...] [--match TEXT] [--limit N] [--master URL]
npm run conformance -- ask [SQL...] [--no-ansi] [--zone ZONE] [--conf KEY=VALUE] [--view NAME=SQL] [--differences]`;
const AT_ONCE = 3;

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    all: { type: 'boolean' },
    match: { type: 'string' },
    limit: { type: 'string', default: '30' },
    master: { type: 'string', default: EMBEDDED },
    'no-ansi': { type: 'boolean' },
    zone: { type: 'string' },
    conf: { type: 'string', multiple: true, default: [] },
    view: { type: 'string', multiple: true, default: [] },
    differences: { type: 'boolean' },
  },
});
const [command, ...operands] = positionals;
const never = new AbortController().signal;
const matches = ({ name }: Case): boolean => name.toLowerCase().includes(flags.match?.toLowerCase() ?? '');

function onSpark(work: (spark: Runner) => Promise<void>): Promise<void> {
  return withSpark((url) => {
    const spark = new Runner(url);
    return work(spark).finally(() => spark.close());
  });
}

async function record(topic: string, spark: Runner): Promise<void> {
  const cases = await loadCases(topic);
  const recordings: (Recording | undefined)[] = cases.map(readRecordings(topic));
  let [asked, errors] = [0, 0];
  try {
    await runTasks(cases, AT_ONCE, never, async (each, index) => {
      const known = recordings[index];
      const isForced = (flags.all || flags.match !== undefined) && matches(each);
      if (known && known.source === each.source && !isForced) return;
      const outcome = await spark.outcome(each);
      if ('error' in outcome && outcome.error === 'crash') throw new Error(`${each.name}: ${outcome.message}`);
      recordings[index] = recordingOf(each, outcome);
      asked++;
      if ('error' in outcome) errors++;
      // These are more often a slip in the case than what it meant to test.
      if ('error' in outcome && /^(PARSE_SYNTAX|UNRESOLVED_|TABLE_OR_VIEW)/.test(outcome.error)) {
        console.log(`Meant to fail? ${each.name}\n  ${outcomeText(outcome)}`);
      }
    });
  } finally {
    writeRecordings(
      topic,
      recordings.filter((recording) => recording !== undefined),
    );
  }
  console.log(`${topic}: ${cases.length} cases, ${asked} recorded now, ${errors} of those as errors`);
}

async function check(topic: string): Promise<void> {
  const cases = (await loadCases(topic)).filter(matches);
  const recorded = readRecordings(topic);
  const runner = new Runner(flags.master);
  let failed = 0;
  for (const each of cases) {
    const judged = flags.master === EMBEDDED ? each : { ...each, differs: undefined };
    const problem = verdict(judged, recorded(each), await runner.outcome(each));
    if (!problem || ++failed > Number(flags.limit)) continue;
    console.log(`${titleOf(each.name, each.setting.label)}\n  ${problem.replace(/(.{700}).+/g, '$1...')}`);
  }
  await runner.close();
  console.log(
    `${topic}: ${failed} of ${cases.length} fail; ${cases.filter((each) => each.differs).length} are known to differ`,
  );
  if (failed > 0) process.exitCode = 1;
}

async function ask(spark: Runner): Promise<void> {
  const pairs = (list: readonly string[]): Record<string, string> =>
    Object.fromEntries(list.map((pair) => pair.split(/=(.*)/s, 2)));
  const setting = settingOf(
    { timeZone: flags.zone, conf: pairs(flags.conf), views: pairs(flags.view) },
    !flags['no-ansi'],
  );
  const queries =
    operands.length > 0 ? operands : (await text(process.stdin)).split('\n').filter((line) => line.trim());
  const embedded = new Runner(flags.master);
  const reports = await runTasks(queries, AT_ONCE, never, async (query) => {
    const each = caseOf(
      /^\s*(select|with|values|from|table|\(\s*select)\b/i.test(query) ? query : `SELECT ${query}`,
      setting,
    );
    const [theirs, ours] = await Promise.all([spark.outcome(each), embedded.outcome(each)]);
    const wrong = difference(theirs, ours, each);
    if (wrong) return `${query}\n  DIFFERENT ${wrong}\n${sideBySide(theirs, ours)}`;
    return flags.differences ? '' : `${query}\n  same:  ${outcomeText(theirs)}`;
  });
  await embedded.close();
  console.log(reports.filter(Boolean).join('\n'));
}

if (command === 'record') {
  const topics = topicsNamed(operands);
  await onSpark(async (spark) => {
    for (const topic of topics) await record(topic, spark);
  });
} else if (command === 'check') {
  for (const topic of topicsNamed(operands)) await check(topic);
} else if (command === 'ask') {
  await onSpark(ask);
} else {
  console.error(USAGE);
  process.exitCode = 2;
}
