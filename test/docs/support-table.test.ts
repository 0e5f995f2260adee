import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { PAGE, supportTable } from '../../scripts/support-table.ts';

it('docs/functions.md is current (if not: npx tsx scripts/support-table.ts)', async () => {
  expect(readFileSync(PAGE, 'utf8')).toBe(await supportTable());
});
