// The script of a thread that makes one call to a cluster's catalog while the main thread waits.

import { answerBlocked } from '../../core/blocked-caller.ts';
import { EMPTY_CATALOG } from '../../plan/plan.ts';
import type { CatalogRequest } from './catalog-protocol.ts';
import { parseConnectionString } from './client/connection-string.ts';
import { RemoteSession } from './remote-session.ts';

await answerBlocked(async ({ master, sessionId, conf, call }: CatalogRequest, job) => {
  const endpoint = parseConnectionString(master);
  // The main thread keeps track of what the server's settings are, so no others may change behind its back.
  const catalogs = new Map(conf.filter(([key]) => /^spark\.sql\.(catalog\.|defaultCatalog$)/.test(key)));
  const session = new RemoteSession({ ...endpoint, sessionId: sessionId ?? endpoint.sessionId }, () => catalogs);
  return session
    .askCatalog(call, { ...job, catalog: EMPTY_CATALOG, observed() {} })
    .finally(() => session.connection.close());
});
