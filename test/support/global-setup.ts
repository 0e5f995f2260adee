import { logToStderr } from '../../docker/service.ts';
import { startBroker } from './services-broker.ts';

export default async function setup(): Promise<() => Promise<void>> {
  const broker = await startBroker(async (name) => {
    const { startService } = await import('../../docker/index.ts');
    const service = await startService(name);
    logToStderr(`Testing against ${service.description} at ${service.url}`);
    return service;
  });
  process.env.FIRESTEEL_TEST_BROKER = broker.url;
  return broker.close;
}
