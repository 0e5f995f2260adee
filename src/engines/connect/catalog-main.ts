// The script of a thread that makes one call to a cluster's catalog while the main thread waits.

import { workerData } from 'node:worker_threads';
import { Options } from '../../core/options.ts';
import { Settings } from '../../core/settings.ts';
import { temporaryPath } from '../../core/temporary.ts';
import { thrown } from '../../core/threads.ts';
import { EMPTY_CATALOG } from '../../plan/plan.ts';
import type { Value } from '../../types/values.ts';
import type { EngineJob } from '../engine.ts';
import type { CatalogReply, CatalogRequest } from './catalog-protocol.ts';
import { parseConnectionString } from './client/connection-string.ts';
import { RemoteSession } from './remote-session.ts';

async function ask({ master, sessionId, conf, call }: CatalogRequest): Promise<Value[][]> {
  const endpoint = parseConnectionString(master);
  // The main thread keeps track of what the server's settings are, so no others may change behind its back.
  const catalogs = new Map(conf.filter(([key]) => /^spark\.sql\.(catalog\.|defaultCatalog$)/.test(key)));
  const session = new RemoteSession({ ...endpoint, sessionId: sessionId ?? endpoint.sessionId }, () => catalogs);
  const ignore = (): void => {};
  const job: EngineJob = {
    settings: new Settings(new Options(conf)),
    signal: new AbortController().signal,
    catalog: EMPTY_CATALOG,
    temporaryPath,
    notice: ignore,
    progress: ignore,
    observed: ignore,
    defer: ignore,
  };
  return session.askCatalog(call, job).finally(() => session.connection.close());
}

const request = workerData as CatalogRequest;
request.port.postMessage(await ask(request).then((rows): CatalogReply => ({ rows }), thrown));
Atomics.store(request.isAnswered, 0, 1);
Atomics.notify(request.isAnswered, 0);
