import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { CLI, firesteel, ROOT, scratchFolder, start } from '../support/processes.ts';

const blocks = (page: string, language: string) =>
  Array.from(
    readFileSync(join(ROOT, 'docs', page), 'utf8').matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, 'gms')),
    ([, text]) => text,
  );

test.each([
  ['cli.md', ''],
  ['exercises.md', '--sample-rows 200'],
])('the commands in %s run', async (page, flags) => {
  const commands = blocks(page, 'sh');
  const script = `set -e; firesteel() { "$NODE" "$CLI" "$@" ${flags}; }\n${commands.join('')}`;
  const { code, stderr } = await start('bash', ['-c', script], {
    cwd: scratchFolder(),
    env: { NODE: process.execPath, CLI },
  }).done;
  expect([commands.length > 0, code], stderr).toEqual([true, 0]);
});

test('the shell prints what shell.md shows', async () => {
  const [transcript] = blocks('shell.md', 'text');
  const input = transcript.match(/(?<=^firesteel> ).*\n/gm)!.join('');
  expect((await firesteel(['shell'], { input })).stdout).toBe(transcript.replace(/^firesteel> .*\n/gm, ''));
});
