// Installs and builds whatever is missing or out of date. It is plain JavaScript because it runs before the tools exist.
import { spawnSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = dirname(dirname(fileURLToPath(import.meta.url)));
const changedAt = (path) => statSync(join(root, path), { throwIfNoEntry: false })?.mtimeMs ?? 0;
const filesIn = (folder) => readdirSync(join(root, folder), { recursive: true }).map((file) => join(folder, file));

function npm(...args) {
  // Stdout is kept for the command's own results.
  const { status } = spawnSync('npm', args, {
    cwd: root,
    stdio: ['ignore', 2, 2],
    shell: process.platform === 'win32',
  });
  if (status !== 0) process.exit(status ?? 1);
}

if (changedAt('node_modules/.package-lock.json') < changedAt('package-lock.json'))
  npm('ci', '--include=dev', '--ignore-scripts');

const sources = ['package.json', 'tsdown.config.ts', ...['src', 'sinks', 'exercises'].flatMap(filesIn)];
const builtAt = changedAt('dist/types/src/index.d.ts');
if (sources.some((source) => changedAt(source) > builtAt)) npm('run', '--silent', 'build');
