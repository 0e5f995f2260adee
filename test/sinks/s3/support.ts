import { randomUUID } from 'node:crypto';
import { S3 } from '@aws-sdk/client-s3';
import { onTestFinished } from 'vitest';
import { S3_BUCKET, S3_KEYS } from '../../../docker/servers/object-stores.ts';
import { type FaultRule, startFaultProxy } from '../../support/fault-proxy.ts';
import { service } from '../../support/services.ts';
import { EMBEDDED, openSession } from '../../support/sessions.ts';

// Whatever a test leaves unset, the SDK finds no credentials of this machine's, and asks no other host.
for (const name of Object.keys(process.env)) if (/^(AWS_|HADOOP_(CONF_DIR|HOME))/.test(name)) delete process.env[name];
Object.assign(process.env, {
  AWS_EC2_METADATA_DISABLED: 'true',
  AWS_CONFIG_FILE: '/dev/null',
  AWS_SHARED_CREDENTIALS_FILE: '/dev/null',
  AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
});

export const minio = await service('s3');
if (minio) process.env.AWS_ENDPOINT_URL = minio;

/** The name and address of each store that can be had. */
export const stores = async () =>
  Object.entries({ MinIO: minio, SeaweedFS: await service('seaweedfs') }).filter(([, url]) => url);

/** Hadoop's settings, by what follows `fs.s3a.`. */
export const hadoop = (settings) =>
  Object.fromEntries(Object.entries(settings).map(([name, value]) => [`spark.hadoop.fs.s3a.${name}`, value]));

export const confFor = (endpoint, settings = {}) =>
  hadoop({
    endpoint,
    'access.key': S3_KEYS.accessKeyId,
    'secret.key': S3_KEYS.secretAccessKey,
    'path.style.access': true,
    ...settings,
  });

export const newFolder = () => `s3a://${S3_BUCKET}/${randomUUID()}`;

export function sessionWith(conf, master = EMBEDDED) {
  const spark = openSession(master, conf);
  onTestFinished(() => spark.stop());
  return spark;
}

export async function proxyTo(endpoint, rule?: FaultRule) {
  const proxy = await startFaultProxy(endpoint, rule);
  onTestFinished(() => proxy.close());
  return proxy;
}

/** The store as another program sees it. */
export function otherClient(endpoint, region = 'us-east-1') {
  const s3 = new S3({
    endpoint,
    region,
    credentials: { ...S3_KEYS },
    forcePathStyle: true,
    requestChecksumCalculation: 'WHEN_REQUIRED',
  });
  const at = (url) => ({ Bucket: S3_BUCKET, Key: url.replace(/^s3a?:\/\/[^/]*\//, '') });
  return {
    s3,
    put: (url, Body) => s3.putObject({ ...at(url), Body: Buffer.from(Body) }),
    head: (url) => s3.headObject(at(url)),
    bytes: async (url) => Buffer.from(await (await s3.getObject(at(url))).Body.transformToByteArray()),
    /** Relative to the folder. */
    async keys(url) {
      const { Bucket, Key } = at(`${url}/`);
      const { Contents = [] } = await s3.listObjectsV2({ Bucket, Prefix: Key });
      return Contents.map((object) => object.Key.slice(Key.length)).sort();
    },
    /** The unfinished uploads among those that a proxy saw started. MinIO finds one only by its whole key. */
    async uploadsLeft({ log }) {
      const started = log.filter(({ method, path }) => method === 'POST' && /\?uploads/.test(path));
      const keys = new Set(started.map(({ path }) => decodeURIComponent(path.replace(/^\/[^/]*\/|\?.*/g, ''))));
      const lists = await Promise.all(
        [...keys].map((Prefix) => s3.listMultipartUploads({ Bucket: S3_BUCKET, Prefix })),
      );
      return lists.flatMap(({ Uploads = [] }) => Uploads.map(({ Key }) => Key));
    },
  };
}

/** FIRESTEEL_S3_STRIDE=1 tries every step of a write. Otherwise each test takes its own share of them. */
export const STRIDE = Number(process.env.FIRESTEEL_S3_STRIDE ?? 6);

export const changes = ({ method }) => method !== 'GET' && method !== 'HEAD';

/** As if the client had died: from its request `fatal` on that would change something, none arrives. */
export function dyingAt(fatal) {
  const rule = (request) => {
    if (changes(request)) rule.steps++;
    return rule.steps > fatal ? { kind: 'cut', when: 'before' } : undefined;
  };
  rule.steps = 0;
  return rule;
}

export const NO_RETRIES = { 'firesteel.s3.retrySeconds': 0 };
export const THROTTLED = {
  kind: 'reply',
  status: 503,
  headers: { 'content-type': 'application/xml' },
  body: '<Error><Code>SlowDown</Code><Message>Please reduce your request rate.</Message></Error>',
} as const;
