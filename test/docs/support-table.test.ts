import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { PAGE, supportTable } from '../../scripts/support-table.ts';

it('docs/functions.md is current (if not: npx tsx scripts/support-table.ts)', async () => {
  // The formatter pads the tables.
  const unpadded = (text: string) => text.replace(/ +/g, ' ').replace(/-{3,}/g, '---');
  expect(unpadded(readFileSync(PAGE, 'utf8'))).toBe(unpadded(await supportTable()));
});
