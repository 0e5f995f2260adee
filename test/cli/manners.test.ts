import { once } from 'node:events';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import yargs from 'yargs';
import { commands } from '../../src/cli/commands/index.ts';
import { ProgressLine } from '../../src/cli/progress.ts';
import { CLI, firesteel, scratchFolder, start } from '../support/processes.ts';
import { hasTerminal, inTerminal } from '../support/terminal.ts';

const ENDLESS = 'SELECT sum(sin(id)) FROM range(10000000000000)';
const MANY_ROWS = ['sql', 'SELECT id FROM range(100000000000)', '--output', 'csv'];

test.each(commands.map((command) => [command.usage, command] as const))(
  'the help of %s has examples',
  async (_, command) => {
    expect(await command.options(yargs([])).getHelp()).toContain('Examples:');
  },
);

test('the help names every command, and has examples', async () => {
  const { stdout } = await firesteel(['--help']);
  for (const { usage } of commands) expect(stdout).toContain(`firesteel ${usage}`);
  expect(stdout).toContain('Examples:');
});

test("bash's completion gives commands, flags and exercises", async () => {
  const script = `firesteel() { "$NODE" "$CLI" "$@"; }
    source <(firesteel completion)
    complete_words() { COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _firesteel_yargs_completions; echo "\${COMPREPLY[*]}"; }
    complete_words firesteel sh; complete_words firesteel exercise --rep; complete_words firesteel exercise sym`;
  const { stdout } = await start('bash', ['-c', script], { env: { NODE: process.execPath, CLI, SHELL: 'bash' } }).done;
  expect(stdout).toBe('show shell\n--report\nsymbols\n');
});

test('- is standard input, whose format is found', async () => {
  const csv = await firesteel(['show', '-', '--output', 'json'], { input: 'a,b\n1,x\n' });
  expect(csv).toMatchObject({ code: 0, stdout: '{"a":1,"b":"x"}\n' });
  const json = await firesteel(['sql', 'SELECT sum(a) AS n FROM t', '--table', 't=-', '--output', 'csv'], {
    input: '{"a":1}\n{"a":2}\n',
  });
  expect(json).toMatchObject({ code: 0, stdout: 'n\n3\n' });
  const copied = await firesteel(['copy', '-', join(scratchFolder(), 'out')], { input: 'a\n1\n2\n' });
  expect(copied.stdout).toContain('Copied 2 rows');
});

test('compressed input and the path of a pipe are read too', async () => {
  const script = `printf 'a\\n1\\n2\\n' | gzip | "$NODE" "$CLI" sql 'SELECT sum(a * b) AS n FROM s, t' \\
    --table s=- --table t=<(echo '{"b":2}') --output csv`;
  const { stdout } = await start('bash', ['-c', script], { env: { NODE: process.execPath, CLI } }).done;
  expect(stdout).toBe('n\n6\n');
});

test.each([
  ['a closed pipe ends it quietly', 0, (child) => child.stdout.destroy()],
  ['SIGINT gives 130', 130, (child) => child.kill('SIGINT')],
  ['SIGTERM gives 143', 143, (child) => child.kill('SIGTERM')],
])('%s, and leaves no temporary file', async (_, code, end) => {
  const TMPDIR = scratchFolder();
  const { child, done } = start(process.execPath, [CLI, ...MANY_ROWS], { env: { TMPDIR } });
  await once(child.stdout, 'data');
  end(child);
  expect(await done).toMatchObject({ code, stderr: '' });
  expect(readdirSync(TMPDIR)).toEqual([]);
});

test('the line of progress has the share, the rate and the time left', async () => {
  let drawn = '';
  const line = new ProgressLine({ write: (text: string) => (drawn = text), columns: 120 } as never, 'Indexing', 4000);
  line.update({ rows: 1000 });
  await expect
    .poll(() => drawn, { timeout: 10_000 })
    .toMatch(/Indexing +\[#{5}\.{15}\] 25% +1,000 rows, [\d,]+ a second +\d+ s left/);
  line.end();
  expect(drawn).toBe('\r\x1b[K');
});

test.skipIf(!hasTerminal)('a terminal sees progress, and Ctrl-C there exits 130', async () => {
  const terminal = inTerminal(['sql', ENDLESS]);
  await terminal.sees(/Reading .*\d+ (s|min)/);
  terminal.type('\x03');
  expect(await terminal.exitCode).toBe(130);
});

describe('start-up', () => {
  test('an exercise loads nothing of the shell, the plots or the report', async () => {
    const folder = scratchFolder();
    const hooks = `import { writeSync } from 'node:fs';
      export async function load(url, context, next) {
        const loaded = await next(url, context);
        const parts = String(loaded.source).match(/(?<=#region )\\S+/g) ?? [];
        writeSync(2, parts.join('\\n') + '\\n');
        return loaded;
      }`;
    writeFileSync(join(folder, 'hooks.mjs'), hooks);
    writeFileSync(
      join(folder, 'register.mjs'),
      "(await import('node:module')).register('./hooks.mjs', import.meta.url);",
    );
    const args = ['--import', './register.mjs', CLI, 'exercise', '4', '--sample-rows', '9'];
    const loaded = (await start(process.execPath, args, { cwd: folder }).done).stderr.split('\n');
    expect(loaded).toContain('exercises/04-revenue-by-store.ts');
    expect(
      loaded.filter((part) =>
        /echarts|cli\/shell\/|exercises\/(report|practice)|plot\/(draw|reduce)|match-rows/.test(part),
      ),
    ).toEqual([]);
  });
});

test.skipIf(!hasTerminal)('CSV cannot command a terminal, and reaches a pipe as it is', async () => {
  const args = ['sql', "SELECT concat('a', char(27), '[2J') AS text", '--output', 'csv'];
  await inTerminal(args).sees(/a\?\[2J/);
  expect((await firesteel(args)).stdout).toBe('text\na\x1b[2J\n');
});
