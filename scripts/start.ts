// `npm start`: runs exercises with the built command line. With --services it does so against real servers.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import type { Service } from '../docker/index.ts';
import { messageOf } from '../src/core/errors.ts';

const VALUELESS_FLAGS = ['--json', '--list', '--create-inputs', '--debug', '--help'];

const given = process.argv.slice(2);
const args = given.filter((arg) => arg !== '--services');
const takesValue = (flag = ''): boolean =>
  flag.startsWith('--') && !flag.includes('=') && !VALUELESS_FLAGS.includes(flag);
if (!args.some((arg, index) => !arg.startsWith('-') && !takesValue(args[index - 1]))) args.unshift('all');

const services: Service[] = [];
try {
  if (given.includes('--services')) {
    const { startService } = await import('../docker/index.ts');
    console.error('Starting Elasticsearch and HDFS. The first time, they are downloaded.');
    for (const [name, flag] of [
      ['elasticsearch', '--es'],
      ['hdfs', '--hdfs'],
    ] as const) {
      services.push(await startService(name));
      args.unshift(`${flag}=${services.at(-1)!.url}`);
    }
  }
  const cli = fileURLToPath(new URL('../dist/cli.js', import.meta.url));
  const child = spawn(process.execPath, [cli, 'exercise', ...args], { cwd: process.env.INIT_CWD, stdio: 'inherit' });
  const [code] = await once(child, 'exit');
  process.exitCode = code ?? 130;
} catch (error) {
  console.error(messageOf(error));
  process.exitCode = 1;
} finally {
  await Promise.all(services.map((service) => service.stop()));
}
