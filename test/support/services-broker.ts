import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { getText, HOST } from '../../docker/network.ts';
import { isServiceName, type Service, type ServiceName, UnavailableError } from '../../docker/service.ts';
import { messageOf } from '../../src/core/errors.ts';

// Test files run in workers that come and go, so the main process owns the servers and lends them out.

type Answer = { url: string } | { failure: string; unavailable: boolean };

export interface Broker {
  readonly url: string;
  close(): Promise<void>;
}

/** Starts each server when it is first asked for, and never twice. */
export async function startBroker(
  start: (name: ServiceName) => Promise<Pick<Service, 'url' | 'stop'>>,
): Promise<Broker> {
  const services = new Map<ServiceName, ReturnType<typeof start>>();

  async function answer(name: string): Promise<Answer> {
    try {
      if (!isServiceName(name)) throw new Error(`There is no service "${name}".`);
      const service = services.get(name) ?? start(name);
      services.set(name, service);
      return { url: (await service).url };
    } catch (error) {
      return { failure: messageOf(error), unavailable: error instanceof UnavailableError };
    }
  }

  const server = createServer(async (request, response) => {
    response.end(JSON.stringify(await answer(request.url?.slice(1) ?? '')));
  });
  await once(server.listen(0, HOST), 'listening');
  return {
    url: `http://${HOST}:${(server.address() as AddressInfo).port}`,
    async close(): Promise<void> {
      server.close();
      server.closeAllConnections();
      const started = await Promise.allSettled(services.values());
      await Promise.all(started.map((result) => result.status === 'fulfilled' && result.value.stop()));
    },
  };
}

export async function askBroker(brokerUrl: string, name: ServiceName): Promise<string> {
  const answer: Answer = JSON.parse(await getText(`${brokerUrl}/${name}`));
  if ('url' in answer) return answer.url;
  throw answer.unavailable ? new UnavailableError(answer.failure) : new Error(answer.failure);
}
