// Replays Spark's golden SQL files, and renews the list of misses. See test/golden/README.md.

import { parseArgs } from 'node:util';
import { runTasks } from '../src/core/tasks.ts';
import { changesFrom, describeOutcome, type Misses, missesOf, readMisses, writeMisses } from '../test/golden/misses.ts';
import { prepareProcess } from '../test/golden/process.ts';
import { replay } from '../test/golden/replay.ts';
import { Suite } from '../test/golden/suite.ts';

const FILES_AT_ONCE = 4;

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { update: { type: 'boolean' }, 'accept-new': { type: 'boolean' }, show: { type: 'string' } },
});

const suite = await Suite.fetch();
const chosen = new RegExp(positionals.join('|'));
const shown = flags.show === undefined ? undefined : new RegExp(flags.show);
const listed = readMisses();
const renewed = new Map<string, Misses>();
const counts = new Map<string, number>();
let [total, mended, broken] = [0, 0, 0];

async function check(file: string): Promise<void> {
  const outcomes = await replay(suite, file);
  for (const [index, outcome] of outcomes.entries()) {
    const { verdict } = outcome;
    counts.set(verdict, (counts.get(verdict) ?? 0) + 1);
    if (verdict !== 'passes' && shown?.test(verdict)) console.log(describeOutcome(file, index + 1, outcome));
  }
  const changes = changesFrom(listed.get(file), outcomes);
  const newMisses = flags['accept-new'] ? [] : changes.filter((change) => change.listed === 'passes');
  for (const { place, outcome } of newMisses) console.log(`NEW MISS ${describeOutcome(file, place, outcome)}`);
  const isNew = (place: number): boolean => newMisses.some((change) => change.place === place);
  renewed.set(file, new Map([...missesOf(outcomes)].filter(([place]) => !isNew(place))));
  total += outcomes.length;
  mended += changes.filter(({ outcome }) => outcome.verdict === 'passes').length;
  broken += newMisses.length;
}

const stopEngine = await prepareProcess();
const files = suite.files().filter((name) => chosen.test(name));
await runTasks(files, FILES_AT_ONCE, new AbortController().signal, check).finally(stopEngine);

const passed = counts.get('passes') ?? 0;
console.table(Object.fromEntries([...counts].sort(([, a], [, b]) => b - a)));
console.log(
  `${passed} of ${total} pass (${((100 * passed) / total).toFixed(1)}%): ${mended} mended, ${broken} new misses`,
);
if (flags.update) writeMisses(new Map([...readMisses(), ...renewed]));
if (broken > 0) process.exitCode = 1;
