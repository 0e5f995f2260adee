import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';
import { loadCases, topicsNamed } from '../conformance/harness/cases.ts';

const PAGE = fileURLToPath(new URL('../../docs/differences.md', import.meta.url));
const MARK = '<!-- The rest is written by: npx vitest run test/differential/page.test.ts -u -->';

const cell = (text: string) => text.replaceAll('|', '\\|');

/** A formatter pads the cells, and may drop or add escapes. */
const unformatted = (text: string) => text.replace(/[-\s\\]/g, '');

it('docs/differences.md lists every recorded difference', { timeout: 120_000 }, async () => {
  const rows = new Map<string, string>();
  for (const topic of topicsNamed([]).sort()) {
    const area = topic.replace(/^sql-.*/, 'sql');
    for (const { differs } of await loadCases(topic)) {
      if (differs && !rows.has(differs)) rows.set(differs, `| ${area} | ${cell(differs.replaceAll('\\', '\\\\'))} |`);
    }
  }
  const page = readFileSync(PAGE, 'utf8');
  const table = ['| Topic | Difference |', '|-|-|', ...rows.values()].join('\n');
  const wanted = `${page.split(MARK)[0]}${MARK}\n\n${table}\n`;
  await expect(unformatted(page) === unformatted(wanted) ? page : wanted).toMatchFileSnapshot(PAGE);
});
