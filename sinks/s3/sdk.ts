import type * as Sdk from '@aws-sdk/client-s3';
import { loadClient } from '../clients.ts';
import type { Connection } from './config.ts';

const KEPT_CLIENTS = 16;
const CONNECT_TIMEOUT_MILLIS = 5000;
const NO_VERSION_WARNING = 'AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED';

/** A read that waits for its consumer keeps its socket, so a limit could stall a join. Idle ones close early. */
const AGENT = { keepAlive: true, maxSockets: Number.POSITIVE_INFINITY, timeout: 4000 };
const ignore = (): void => {};
const SILENT = { debug: ignore, info: ignore, warn: ignore, error: ignore };
const UNSIGNED = {
  credentials: { accessKeyId: '', secretAccessKey: '' },
  signer: { sign: async <Request>(request: Request) => request },
};

/** A client keeps its connections and the credentials that it has found, so actions share it. */
const clients = new Map<string, Sdk.S3>();
const products = new WeakMap<Sdk.S3, string>();

/** The `Server` header of the last answer, if there has been one. */
export const productOf = (s3: Sdk.S3): string => products.get(s3) ?? '';

/** The SDK prints seven lines about its future releases on Node 20, which would bury our own messages. */
function quietly<T>(make: () => T): T {
  if (NO_VERSION_WARNING in process.env) return make();
  process.env[NO_VERSION_WARNING] = 'true';
  try {
    return make();
  } finally {
    delete process.env[NO_VERSION_WARNING];
  }
}

function newClient({ endpoint, isPathStyle, credentials, timeoutMillis }: Connection, region: string): Sdk.S3 {
  const { S3 } = loadClient<typeof Sdk>('@aws-sdk/client-s3', 'S3');
  const options: Sdk.S3ClientConfig = {
    region,
    ...(endpoint && { endpoint }),
    ...(credentials === 'anonymous' ? UNSIGNED : credentials !== 'chain' && { credentials: { ...credentials } }),
    forcePathStyle: isPathStyle,
    // The SDK cannot send a stream twice, nor tell us that a write was tried before.
    maxAttempts: 1,
    // Many compatible stores refuse the checksums that it adds by default.
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    logger: SILENT,
    requestHandler: {
      connectionTimeout: CONNECT_TIMEOUT_MILLIS,
      socketTimeout: timeoutMillis,
      httpAgent: AGENT,
      httpsAgent: AGENT,
    },
  };
  const s3 = quietly(() => new S3(options));
  s3.middlewareStack.add(
    (next) => async (request) => {
      const answer = await next(request);
      products.set(s3, (answer.response as { headers: Record<string, string> }).headers.server ?? '');
      return answer;
    },
    { step: 'deserialize', priority: 'low' },
  );
  return s3;
}

export function sdkClient(connection: Connection, region: string): Sdk.S3 {
  const environment = Object.entries(process.env).filter(([name]) => name.startsWith('AWS_'));
  const key = JSON.stringify([connection, region, environment]);
  if (!clients.has(key)) {
    if (clients.size >= KEPT_CLIENTS) clients.clear();
    clients.set(key, newClient(connection, region));
  }
  return clients.get(key)!;
}
