import type { ObjectCannedACL, ServerSideEncryption, StorageClass } from '@aws-sdk/client-s3';
import { Options, SparkError, unsupported } from 'firesteel/connector';
import { loadHadoopConf } from '../hadoop-conf.ts';
import { splitList } from '../support.ts';

export interface Keys {
  readonly accessKeyId: string;
  readonly secretAccessKey: string;
  readonly sessionToken?: string;
}

/** What an SDK client is made from. */
export interface Connection {
  /** Left to the SDK if undefined. */
  readonly endpoint: string | undefined;
  readonly isPathStyle: boolean;
  /** `chain` is the SDK's own: the environment, profiles, SSO and roles. */
  readonly credentials: Keys | 'anonymous' | 'chain';
  readonly timeoutMillis: number;
}

/** Everything that says how to use one bucket. docs/s3.md lists the settings. */
export interface S3Config {
  readonly bucket: string;
  readonly connection: Connection;
  /** If undefined, the store is asked. */
  readonly region: string | undefined;
  readonly retryMillis: number;
  readonly partBytes: number;
  readonly keysPerPage: number;
  readonly requesterPays: boolean;
  readonly newObjects: {
    readonly ACL: ObjectCannedACL | undefined;
    readonly StorageClass: StorageClass | undefined;
    readonly ServerSideEncryption: ServerSideEncryption | undefined;
    readonly SSEKMSKeyId: string | undefined;
  };
}

const MEBIBYTE = 1 << 20;

/** Ignoring one of these would use another identity or route than the one asked for. */
const REFUSED: Readonly<Record<string, string>> = {
  'assumed.role.arn': 'Put role_arn in a profile of ~/.aws/config, and name that in AWS_PROFILE.',
  'proxy.host': 'Set fs.s3a.endpoint to an address that this machine reaches.',
};

const FOLLOWED = `endpoint endpoint.region path.style.access connection.ssl.enabled access.key secret.key session.token
  aws.credentials.provider multipart.size paging.maximum requester.pays.enabled acl.default create.storage.class
  encryption.algorithm encryption.key server-side-encryption-algorithm server-side-encryption.key`;

const ENCRYPTIONS = { 'SSE-S3': 'AES256', AES256: 'AES256', 'SSE-KMS': 'aws:kms', 'DSSE-KMS': 'aws:kms:dsse' } as const;

const key = (name: string): string => `fs.s3a.${name}`;

/** As in Hadoop, a bucket's own setting comes first. As in Spark, a session's may lack `spark.hadoop.`. */
async function settingsOf(bucket: string, conf: Options): Promise<Options> {
  const site = await loadHadoopConf(conf, process.env);
  const names = [...splitList(FOLLOWED, /\s/), ...Object.keys(REFUSED)];
  const lookUp = (name: string): string | undefined => (conf.get(key(name)) ?? site(key(name)))?.trim() || undefined;
  return new Options(
    names.flatMap((name) => {
      const value = lookUp(`bucket.${bucket}.${name}`) ?? lookUp(name);
      return value === undefined ? [] : [[key(name), value] as const];
    }),
  );
}

function endpointOf(settings: Options): string | undefined {
  const { AWS_ENDPOINT_URL_S3, AWS_ENDPOINT_URL } = process.env;
  const given = settings.get(key('endpoint')) ?? (AWS_ENDPOINT_URL_S3 || AWS_ENDPOINT_URL || undefined);
  // The global endpoint stands for whichever region the bucket is in.
  if (given === undefined || /^(https:\/\/)?s3\.amazonaws\.com\/?$/i.test(given)) return undefined;
  const scheme = settings.boolean(key('connection.ssl.enabled'), true) ? 'https' : 'http';
  const url = given.includes('://') ? given : `${scheme}://${given}`;
  if (/^https?:\/\/[^@?#]+$/i.test(url) && URL.canParse(url)) return url.replace(/\/+$/, '');
  // It is not quoted, since it may hold a login.
  throw new SparkError(
    'INVALID_OPTION_VALUE',
    `'${key('endpoint')}' must be an address such as http://127.0.0.1:9000, with no login.`,
  );
}

function credentialsOf(settings: Options): Connection['credentials'] {
  const providers = splitList(settings.get(key('aws.credentials.provider')));
  const isAnonymous = (provider: string): boolean => /\bAnonymous\w*Provider$/.test(provider);
  if (providers.length > 0 && isAnonymous(providers[0]!)) return 'anonymous';
  const [accessKeyId, secretAccessKey, sessionToken] = ['access.key', 'secret.key', 'session.token'].map((name) =>
    settings.get(key(name)),
  );
  if (accessKeyId && secretAccessKey) return { accessKeyId, secretAccessKey, ...(sessionToken && { sessionToken }) };
  if (accessKeyId || secretAccessKey) {
    const detail = `'${key('access.key')}' and '${key('secret.key')}' go together, but only one is set.`;
    throw new SparkError('INVALID_OPTION_VALUE', detail);
  }
  const foreign = providers.find((name) => !/^(org\.apache\.hadoop|com\.amazonaws|software\.amazon)\./.test(name));
  if (foreign) throw unsupported(`The credentials provider ${foreign}`, 'Use credential_process in an AWS profile.');
  return providers.some(isAnonymous) && !process.env.AWS_ACCESS_KEY_ID ? 'anonymous' : 'chain';
}

function newObjectsOf(settings: Options): S3Config['newObjects'] {
  const either = (name: string, older: string): string | undefined =>
    settings.get(key(name)) ?? settings.get(key(older));
  const algorithm = either('encryption.algorithm', 'server-side-encryption-algorithm')?.toUpperCase();
  if (algorithm !== undefined && !Object.hasOwn(ENCRYPTIONS, algorithm))
    throw unsupported(`The S3 encryption ${algorithm}`, `Use one of ${Object.keys(ENCRYPTIONS).join(', ')}.`);
  // Hadoop spells bucket-owner-full-control as BucketOwnerFullControl.
  const acl = settings.get(key('acl.default'))?.replace(/(?<=[a-z])(?=[A-Z])|_/g, '-');
  return {
    ACL: acl?.toLowerCase() as ObjectCannedACL | undefined,
    StorageClass: settings.get(key('create.storage.class'))?.toUpperCase() as StorageClass | undefined,
    ServerSideEncryption: ENCRYPTIONS[algorithm as keyof typeof ENCRYPTIONS],
    SSEKMSKeyId: algorithm?.endsWith('KMS') ? either('encryption.key', 'server-side-encryption.key') : undefined,
  };
}

export async function configFor(bucket: string, conf: Options): Promise<S3Config> {
  const settings = await settingsOf(bucket, conf);
  for (const [name, hint] of Object.entries(REFUSED))
    if (settings.has(key(name))) throw unsupported(`The setting ${key(name)}`, hint);
  const endpoint = endpointOf(settings);
  const region = settings.get(key('endpoint.region'));
  if (region !== undefined && !/^[a-z\d]([a-z\d-]*[a-z\d])?$/i.test(region))
    throw settings.invalid(key('endpoint.region'), 'a name such as eu-west-1');
  const partBytes = settings.bytes(key('multipart.size'), 64 * MEBIBYTE);
  if (partBytes < 5 * MEBIBYTE || partBytes > 5120 * MEBIBYTE)
    throw settings.invalid(key('multipart.size'), 'from 5M to 5G');
  return {
    bucket,
    connection: {
      endpoint,
      isPathStyle: settings.boolean(key('path.style.access'), /\/\/localhost\b(?!\.)/i.test(endpoint ?? '')),
      credentials: credentialsOf(settings),
      timeoutMillis: conf.integer('firesteel.s3.timeoutSeconds', 60, 1) * 1000,
    },
    region: region ?? /\bs3[.-](?:dualstack\.)?([a-z]+(?:-[a-z]+)+-\d+)\./.exec(endpoint ?? '')?.[1],
    retryMillis: conf.integer('firesteel.s3.retrySeconds', 60, 0) * 1000,
    partBytes,
    keysPerPage: Math.min(1000, settings.integer(key('paging.maximum'), 1000, 1)),
    requesterPays: settings.boolean(key('requester.pays.enabled'), false),
    newObjects: newObjectsOf(settings),
  };
}
