import { messageOf } from '../src/core/errors.ts';
import { startService } from './launcher.ts';
import { DEFAULT_PORTS, isServiceName, logToStderr, type Service, type ServiceName } from './service.ts';

const USAGE = `Usage: npm run services [-- NAME[=PORT]...]
Runs Elasticsearch, HDFS and each named server on 127.0.0.1 until interrupted.
Names: ${Object.entries(DEFAULT_PORTS)
  .map(([name, port]) => `${name} (${port})`)
  .join(', ')}`;

function choosePorts(args: readonly string[]): Map<ServiceName, number> {
  const ports = new Map<ServiceName, number>();
  for (const arg of ['elasticsearch', 'hdfs', ...args]) {
    const [, name = '', port] = /^(\w+)(?:=([1-9]\d*))?$/.exec(arg) ?? [];
    if (!isServiceName(name) || Number(port) > 65_535) {
      logToStderr(`Cannot understand "${arg}".\n${USAGE}`);
      process.exit(2);
    }
    ports.set(name, Number(port ?? DEFAULT_PORTS[name]));
  }
  return ports;
}

const running: Service[] = [];

// Servers that are still starting end with this process.
async function exit(code: number): Promise<never> {
  await Promise.allSettled(running.map((service) => service.stop()));
  process.exit(code);
}

async function up(ports: Map<ServiceName, number>): Promise<void> {
  logToStderr(`Starting ${[...ports.keys()].join(', ')}`);
  await Promise.all(
    [...ports].map(async ([name, port]) => {
      const service = await startService(name, {
        port,
        delta: name === 'spark',
        s3a: name === 'spark' && ports.has('s3'),
      });
      running.push(service);
      process.stdout.write(`${name.padEnd(14)}${service.url.padEnd(22)}  ${service.description}\n`);
    }),
  );
  logToStderr('Ready. Ctrl-C stops the servers and deletes their data.');
  // Containers, unlike child processes, do not keep Node running.
  setInterval(() => undefined, 3_600_000);
}

const args = process.argv.slice(2);
if (args.includes('--help')) {
  process.stdout.write(`${USAGE}\n`);
} else {
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => exit(0));
  await up(choosePorts(args)).catch((error: unknown) => {
    logToStderr(messageOf(error));
    return exit(1);
  });
}
