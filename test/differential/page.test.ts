import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';
import { loadCases, topicsNamed } from '../conformance/harness/cases.ts';

const PAGE = fileURLToPath(new URL('../../docs/differences.md', import.meta.url));
const MARK = '<!-- The rest is written by: npx vitest run test/differential/page.test.ts -u -->';

const cell = (text: string) => text.replaceAll('|', '\\|');

it('docs/differences.md lists every recorded difference', async () => {
  const rows = new Map<string, string>();
  for (const topic of topicsNamed([]).sort()) {
    const area = topic.replace(/^sql-.*/, 'sql');
    for (const { differs } of await loadCases(topic)) {
      if (differs && !rows.has(differs)) rows.set(differs, `| ${area} | ${cell(differs.replaceAll('\\', '\\\\'))} |`);
    }
  }
  const [written] = readFileSync(PAGE, 'utf8').split(MARK);
  const table = ['| Topic | Difference |', '|-|-|', ...rows.values()].join('\n');
  await expect(`${written}${MARK}\n\n${table}\n`).toMatchFileSnapshot(PAGE);
});
