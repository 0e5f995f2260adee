import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, it, onTestFinished } from 'vitest';
import { type Case, loadCases, topicsNamed } from '../conformance/harness/cases.ts';
import type { Outcome } from '../conformance/harness/outcomes.ts';
import { readRecordings } from '../conformance/harness/recordings.ts';
import { Runner } from '../conformance/harness/runner.ts';
import { EMBEDDED } from '../support/sessions.ts';

const PAGE = fileURLToPath(new URL('../../docs/differences.md', import.meta.url));
const MARK = '<!-- The rest is written by: npx vitest run test/differential/page.test.ts -u -->';
const SHOWN_CHARACTERS = 90;

/** The views that a query needs, each after those that it uses. */
function viewsFor(sql: string, views: Readonly<Record<string, string>>): string[] {
  const needed: string[] = [];
  for (const [name, query] of Object.entries(views).reverse()) {
    const use = new RegExp(`(FROM|JOIN|table\\(") ?${name}\\b`, 'i');
    if (use.test([sql, ...needed].join(' '))) needed.unshift(`CREATE TEMP VIEW ${name} AS ${query}`);
  }
  return needed;
}

function scriptOf({ name, setting: { conf, views }, source, run }: Case): string {
  const settings = Object.entries(conf).filter(([key, value]) => key !== 'spark.sql.ansi.enabled' || !value);
  const query = source ? String(run).replace(/^.*?=> |__vi\w+\.|__vite\w+\./gs, '') : name;
  const lines = [...settings.map(([key, value]) => `SET ${key} = ${value}`), ...viewsFor(query, views), query];
  return lines.map((line) => `${line.replace(/\n\s*/g, '\n  ')};`).join('\n');
}

function answerOf(outcome: Outcome): string {
  if ('error' in outcome) return `fails with ${outcome.error}`;
  const rows = 'value' in outcome ? [[outcome.value]] : outcome.rows;
  return (
    rows.map((row) => `(${(row as unknown[]).map((cell) => JSON.stringify(cell)).join(', ')})`).join(' ') || 'no rows'
  );
}

/** Both answers, from a little before the place where they part. Where only the columns differ, those. */
function answersOf(spark: Outcome, ours: Outcome): string[] {
  const columns = answerOf(spark) === answerOf(ours) && 'schema' in spark && 'schema' in ours;
  const [a, b] = columns ? [spark.schema.join(', '), ours.schema.join(', ')] : [answerOf(spark), answerOf(ours)];
  const parting = a.split('').findIndex((character, at) => character !== b[at]);
  const from = parting > SHOWN_CHARACTERS - 20 ? parting - 20 : 0;
  const to = from + SHOWN_CHARACTERS;
  return [a, b].map((text) => `${from > 0 ? '… ' : ''}${text.slice(from, to)}${text.length > to ? ' …' : ''}`);
}

it('docs/differences.md shows every recorded difference, with both answers', async () => {
  const examples = new Map<string, { example: Case; spark: Outcome }>();
  for (const topic of topicsNamed([]).sort()) {
    const recorded = readRecordings(topic);
    for (const example of await loadCases(topic)) {
      const shown = example.differs && examples.get(example.differs)?.example;
      const isPlainer = !shown || (!example.source && scriptOf(example).length < scriptOf(shown).length);
      if (example.differs && isPlainer) examples.set(example.differs, { example, spark: recorded(example)! });
    }
  }
  const runner = new Runner(EMBEDDED);
  onTestFinished(() => runner.close());
  const entries = [];
  for (const [difference, { example, spark }] of examples) {
    const [theirs, ours] = answersOf(spark, await runner.outcome(example));
    const prose = difference.replaceAll('\\', '\\\\');
    entries.push(
      `${prose}\n\n\`\`\`sql\n${scriptOf(example)}\n-- Spark:     ${theirs}\n-- Firesteel: ${ours}\n\`\`\`\n`,
    );
  }
  await expect(`${readFileSync(PAGE, 'utf8').split(MARK)[0]}${MARK}\n\n${entries.join('\n')}`).toMatchFileSnapshot(
    PAGE,
  );
});
