import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { cacheDirectory, cached, type Installation } from '../../docker/cache.ts';

let root: string;
beforeEach(() => {
  root = mkdtempSync(join(tmpdir(), 'firesteel cache '));
  vi.stubEnv('FIRESTEEL_CACHE', root);
});
afterEach(() => {
  vi.unstubAllEnvs();
  rmSync(root, { recursive: true });
});

const shell = (script: string) => vi.fn(({ run }: Installation) => run({ argv: ['sh', '-c', script] }));
const get = (install: (installation: Installation) => Promise<void>, version = '1') =>
  cached('tool', [version], install, () => {});
const directories = () => readdirSync(root, { withFileTypes: true }).flatMap((e) => (e.isDirectory() ? [e.name] : []));

test('FIRESTEEL_CACHE comes before XDG_CACHE_HOME', () => {
  expect(cacheDirectory({ FIRESTEEL_CACHE: '/a', XDG_CACHE_HOME: '/b' })).toBe('/a');
  expect(cacheDirectory({ XDG_CACHE_HOME: '/b' })).toBe('/b/firesteel');
  expect(cacheDirectory({})).toMatch(/\/\.cache\/firesteel$/);
});

test('installs once for the same inputs, and again for others', async () => {
  const install = shell('true');
  const first = await get(install);
  expect(await get(install)).toBe(first);
  expect(install).toHaveBeenCalledTimes(1);
  expect(await get(install, '2')).not.toBe(first);
});

test('concurrent callers get one and the same complete install', async () => {
  const install = shell('sleep 0.2; echo whole > file');
  const [first = '', ...others] = await Promise.all([get(install), get(install), get(install)]);
  expect(others).toEqual([first, first]);
  expect(readFileSync(join(first, 'file'), 'utf8')).toBe('whole\n');
  expect(directories()).toEqual([basename(first)]);
});

test('a failed install says why and where its log is, and is not kept', async () => {
  await expect(get(shell('touch half; echo "ERROR no such version"; exit 3'))).rejects.toMatchObject({
    name: 'UnavailableError',
    message: expect.stringMatching(/install tool: sh exited with code 3.*no such version.*The log is .*\.log$/s),
  });
  expect(readdirSync(await get(shell('touch whole')))).toEqual(['whole']);
});

test('recovers from a deleted install, and clears what a dead installer left', async () => {
  const deleted = await get(shell('true'));
  rmSync(deleted, { recursive: true });
  mkdirSync(deleted.replace(`.${process.pid}.`, `.${spawnSync('true').pid}.`));
  const fresh = await get(shell('touch whole'));
  expect(readdirSync(fresh)).toEqual(['whole']);
  expect(directories()).toEqual([basename(fresh)]);
});
