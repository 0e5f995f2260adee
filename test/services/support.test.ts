import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { UnavailableError } from '../../docker/index.ts';
import { service } from '../support/services.ts';
import { startBroker } from '../support/services-broker.ts';
import { sharedPath } from '../support/shared-data.ts';

afterEach(() => {
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
});

async function useBroker(start: Parameters<typeof startBroker>[0], ci = '') {
  const broker = await startBroker(start);
  onTestFinished(broker.close);
  vi.stubEnv('FIRESTEEL_TEST_BROKER', broker.url);
  vi.stubEnv('FIRESTEEL_TEST_SAIL', '');
  vi.stubEnv('CI', ci);
  return broker;
}

const noPython = () => Promise.reject(new UnavailableError('No python3.'));

test('a server starts on first use, once, and stops at the end', async () => {
  const stop = vi.fn(async () => {});
  const start = vi.fn(async () => ({ url: 'started', stop }));
  const broker = await useBroker(start);
  expect(start).not.toHaveBeenCalled();
  expect(await Promise.all([service('sail'), service('sail')])).toEqual(['started', 'started']);
  expect(start.mock.calls).toEqual([['sail']]);
  expect(stop).not.toHaveBeenCalled();
  await broker.close();
  expect(stop).toHaveBeenCalledTimes(1);
});

test('a server named in the environment is used as it is', async () => {
  await useBroker(noPython);
  vi.stubEnv('FIRESTEEL_TEST_SAIL', 'running');
  expect(await service('sail')).toBe('running');
});

test('what cannot be had is skipped by name, with the reason', async () => {
  await useBroker(noPython);
  const stderr = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  expect([await service('sail'), sharedPath('absent')]).toEqual([undefined, undefined]);
  expect(stderr.mock.calls.join('')).toMatch(/need sail\. No python3\.\n.*need \.\.\/shared\/absent\. Nothing is at/);
});

test('with CI=true nothing may be skipped', async () => {
  await useBroker(noPython, 'true');
  await expect(service('sail')).rejects.toThrow('must have sail. No python3.');
  expect(() => sharedPath('absent')).toThrow('must have ../shared/absent');
});

test('a server that fails to start is a failure, not a skip', async () => {
  await useBroker(() => Promise.reject(new Error('It crashed.')));
  await expect(service('sail')).rejects.toThrow('It crashed.');
});
