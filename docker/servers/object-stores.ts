import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Deployment, Site } from '../native.ts';
import { freePort, HOST } from '../network.ts';
import { program } from '../programs.ts';

export const S3_KEYS = { accessKeyId: 'testkey', secretAccessKey: 'testsecret' } as const;
export const S3_BUCKET = 'test';

/** Makes the bucket and writes to it, which a server that has only opened its port cannot do yet. */
async function takesObjects(endpoint: string, region = 'us-east-1'): Promise<boolean> {
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  const { S3 } = await import('@aws-sdk/client-s3');
  const s3 = new S3({ endpoint, region, credentials: { ...S3_KEYS }, forcePathStyle: true, maxAttempts: 1 });
  const options = { abortSignal: AbortSignal.timeout(10_000) };
  try {
    const object = { Bucket: S3_BUCKET, Key: 'ready' };
    await s3.createBucket({ Bucket: S3_BUCKET }, options).catch(() => {});
    await s3.putObject({ ...object, Body: Buffer.alloc(4096) }, options);
    await s3.deleteObject(object, options);
    return true;
  } catch {
    return false;
  } finally {
    s3.destroy();
  }
}

/** MinIO. Its `settings` are environment variables. */
export async function s3({ directory, port, options }: Site): Promise<Deployment> {
  const minio = await program('minio', ['minio-server=2025.01.20'], { log: options.log });
  const url = `http://${HOST}:${port}`;
  const settings = Object.fromEntries(Object.entries(options.settings ?? {}).map(([key, value]) => [key, `${value}`]));
  const server = {
    name: 'minio',
    argv: [
      minio,
      'server',
      '--address',
      `${HOST}:${port}`,
      '--certs-dir',
      join(directory, 'certs'),
      join(directory, 'data'),
    ],
    env: {
      MINIO_ROOT_USER: S3_KEYS.accessKeyId,
      MINIO_ROOT_PASSWORD: S3_KEYS.secretAccessKey,
      MINIO_UPDATE: 'off',
      MINIO_BROWSER: 'off',
      MINIO_CALLHOME_ENABLE: 'off',
      ...settings,
    },
    isReady: () => takesObjects(url, settings.MINIO_SITE_REGION),
  };
  return { endpoints: { url, description: 'MinIO' }, stages: [[server]] };
}

export async function seaweedfs({ directory, port, options }: Site): Promise<Deployment> {
  const weed = await program('weed', ['seaweedfs=4.18'], { log: options.log });
  const url = `http://${HOST}:${port}`;
  const [data, config] = [join(directory, 'data'), join(directory, 's3.json')];
  const credentials = [{ accessKey: S3_KEYS.accessKeyId, secretKey: S3_KEYS.secretAccessKey }];
  await mkdir(data);
  await writeFile(config, JSON.stringify({ identities: [{ name: 'test', credentials, actions: ['Admin'] }] }));
  // Left to itself, each part also takes the port 10,000 above its own.
  const ports = [`-s3.port=${port}`, '-s3.port.iceberg=0'];
  for (const part of ['master', 'volume', 'filer']) ports.push(`-${part}.port=${await freePort()}`);
  for (const part of ['master', 'volume', 'filer', 's3']) ports.push(`-${part}.port.grpc=${await freePort()}`);
  const sockets = ['filer', 's3'].map((part) => `-${part}.localSocket=${join(directory, `${part}.sock`)}`);
  const server = {
    name: 'weed',
    argv: [
      ...[weed, 'server', `-dir=${data}`, `-ip=${HOST}`, `-ip.bind=${HOST}`, '-master.telemetry=false', ...ports],
      ...['-s3', `-s3.config=${config}`, '-master.volumeSizeLimitMB=64', '-volume.max=100', '-volume.minFreeSpace=0'],
      ...sockets,
    ],
    isReady: () => takesObjects(url),
  };
  return { endpoints: { url, description: 'SeaweedFS' }, stages: [[server]] };
}
