import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { startService } from '../../docker/index.ts';
import { type Recipe, startNative } from '../../docker/native.ts';
import { freePort, getText, isListening } from '../../docker/network.ts';
import { toyServer } from './toy-server.ts';

const PATIENT = { timeout: 30_000 };
const stateAt = async (port: number) => JSON.parse(await getText(`http://127.0.0.1:${port}`));

async function startToy() {
  const port = await freePort();
  const toy = await startNative('sail', toyServer, port, {});
  onTestFinished(() => toy.stop());
  return { port, toy };
}

test('kill and restart keep the port and the data, and stop deletes the data', async () => {
  const { port, toy } = await startToy();
  await expect(toy.kill('tyo')).rejects.toThrow('no process "tyo". It has: toy.');
  await toy.kill();
  expect(await isListening(port)).toBe(false);
  await toy.restart();
  await toy.restart();
  const { starts, directory } = await stateAt(port);
  expect(starts).toBe(3);
  await toy.stop();
  expect([await isListening(port), existsSync(directory)]).toEqual([false, false]);
  await expect(toy.restart()).rejects.toThrow('was stopped');
});

test.each(['SIGINT', 'SIGKILL'] as const)(
  'a server and its data do not outlive a launcher ended by %s',
  async (signal) => {
    const port = await freePort();
    const script = `
    import { startNative } from '${new URL('../../docker/native.ts', import.meta.url)}';
    import { toyServer } from '${new URL('./toy-server.ts', import.meta.url)}';
    console.log((await startNative('sail', toyServer, ${port}, {})).url);`;
    const launcher = spawn(process.execPath, ['--import', 'tsx', '--input-type=module', '-e', script]);
    onTestFinished(() => void launcher.kill());
    await once(launcher.stdout, 'data');
    const { directory } = await stateAt(port);
    launcher.kill(signal);
    await expect.poll(() => isListening(port), PATIENT).toBe(false);
    await expect.poll(() => existsSync(directory), PATIENT).toBe(false);
  },
);

test('a failed start says why, and keeps the log that it names', async () => {
  const broken: Recipe = async () => ({
    endpoints: { url: '', description: '' },
    stages: [[{ name: 'node', argv: ['sh', '-c', 'echo "ERROR bad setting"; exit 7'], isReady: async () => false }]],
  });
  const message = await startNative('sail', broken, 0, {}).then(String, (error) => error.message);
  expect(message).toMatch(/^node exited with code 7 before it was ready\.\n {2}ERROR bad setting\nThe log is /);
  const log = message.split('The log is ')[1];
  expect(readFileSync(log, 'utf8')).toBe('ERROR bad setting\n');
  rmSync(dirname(log), { recursive: true });
});

test('refuses a port that is taken, and an option of another server', async () => {
  const { port } = await startToy();
  await expect(startService('hdfs', { port })).rejects.toThrow(`127.0.0.1:${port} is in use`);
  await expect(startService('hdfs', { workers: 2 })).rejects.toThrow('workers is for spark');
});
