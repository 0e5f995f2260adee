import { randomUUID } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import type { Readable } from 'node:stream';
import type { CompletedPart, S3 } from '@aws-sdk/client-s3';
import {
  type ByteRange,
  type Content,
  type FileStatus,
  type HeldUpload,
  runTasks,
  SparkError,
  type UploadId,
} from 'firesteel/connector';
import { NEVER_ABORTED } from '../transfers.ts';
import type { BucketClient, Target } from './client.ts';
import { isMissingKey, isMissingUpload, statusOf } from './errors.ts';

export type Condition = Readonly<{ IfNoneMatch?: '*'; IfMatch?: string }>;

/** `refused`: the condition did not hold. `lost`: the upload has to start again. */
type Outcome = 'done' | 'refused' | 'lost';
type Part = Target & Readonly<{ UploadId: string; PartNumber: number }>;
/** Sends one part, and gives its ETag. */
type SendPart = (s3: S3, part: Part, range: ByteRange, abortSignal: AbortSignal) => Promise<string | undefined>;

const MAX_PARTS = 10_000;
const PARTS_AT_ONCE = 4;
const MAX_STARTS = 5;
const READ_BYTES = 1 << 18;

/** Metadata by which we know our own object, when the answer to its upload was lost. */
const TOKEN = 'firesteel-upload';

const sizeOf = async (content: Content): Promise<number> =>
  typeof content === 'string' ? (await stat(content)).size : content.length;

async function withBody<T>(
  content: Content,
  { start, end }: ByteRange,
  send: (body: { Body: Readable | Uint8Array; ContentLength: number }) => Promise<T>,
): Promise<T> {
  const ContentLength = end - start;
  if (typeof content !== 'string') return send({ Body: content.subarray(start, end), ContentLength });
  if (ContentLength === 0) return send({ Body: new Uint8Array(), ContentLength });
  const Body = createReadStream(content, { start, end: end - 1, highWaterMark: READ_BYTES });
  return send({ Body, ContentLength }).finally(() => Body.destroy());
}

const partsOf =
  (content: Content): SendPart =>
  async (s3, part, range, abortSignal) =>
    (await withBody(content, range, (body) => s3.uploadPart({ ...part, ...body }, { abortSignal }))).ETag;

export async function discard(client: BucketClient, { path, id }: UploadId): Promise<void> {
  await client.call(client.action('discard an upload to', path), (s3) =>
    s3.abortMultipartUpload({ ...client.object(path), UploadId: id }).catch((error) => {
      if (!isMissingUpload(error)) throw error;
    }),
  );
}

/** The making of one object: in one request if it is no larger than a part, or else in parts side by side. */
export class Upload {
  readonly #token = randomUUID();
  readonly #target: Target;
  readonly #action: string;

  constructor(
    private readonly client: BucketClient,
    private readonly path: string,
  ) {
    this.#target = client.object(path);
    this.#action = client.action('write', path);
  }

  /** False if the condition did not hold. */
  async put(content: Content, condition: Condition = {}): Promise<boolean> {
    const [size, abortSignal] = [await sizeOf(content), this.#signalFor(content)];
    if (size > this.client.config.partBytes) return this.#inParts(size, partsOf(content), condition, abortSignal);
    const request = { ...this.#newObject, ...condition };
    const send = (s3: S3): Promise<unknown> =>
      withBody(content, { start: 0, end: size }, (body) => s3.putObject({ ...request, ...body }, { abortSignal }));
    return (await this.#publish(send, abortSignal)) === 'done';
  }

  /** The bytes stay within the store. */
  async copy({ path, size }: FileStatus): Promise<void> {
    const { config, transfers } = this.client;
    const CopySource = config.bucket + path.split('/').map(encodeURIComponent).join('/');
    if (size <= config.partBytes) {
      await this.#publish((s3) => s3.copyObject({ ...this.#newObject, CopySource, MetadataDirective: 'REPLACE' }));
      return;
    }
    const sendPart: SendPart = async (s3, part, { start, end }, abortSignal) => {
      const request = { ...part, CopySource, CopySourceRange: `bytes=${start}-${end - 1}` };
      return (await s3.uploadPartCopy(request, { abortSignal })).CopyPartResult?.ETag;
    };
    await this.#inParts(size, sendPart, {}, transfers.signal);
  }

  async hold(content: Content): Promise<HeldUpload> {
    const id = await this.#start();
    const parts = await this.#send(id, await sizeOf(content), partsOf(content), this.#signalFor(content));
    return { path: this.path, id, complete: async () => (await this.#complete(id, parts, {})) === 'done' };
  }

  get #newObject(): Target & BucketClient['config']['newObjects'] & { Metadata: Record<string, string> } {
    return { ...this.#target, ...this.client.config.newObjects, Metadata: { [TOKEN]: this.#token } };
  }

  #signalFor(content: Content): AbortSignal {
    return typeof content === 'string' ? this.client.transfers.signal : NEVER_ABORTED;
  }

  async #inParts(size: number, sendPart: SendPart, condition: Condition, signal: AbortSignal): Promise<boolean> {
    for (let starts = 0; starts < MAX_STARTS; starts++) {
      const id = await this.#start();
      let outcome: Outcome = 'lost';
      try {
        outcome = await this.#complete(id, await this.#send(id, size, sendPart, signal), condition);
      } finally {
        if (outcome !== 'done') await this.#discard(id);
      }
      if (outcome !== 'lost') return outcome === 'done';
    }
    throw new SparkError('CONCURRENT_WRITE', `Cannot ${this.#action}: other writes to it keep ending the upload.`);
  }

  async #start(): Promise<string> {
    return this.client.call(this.#action, async (s3, isInDoubt) => {
      // A try whose answer was lost has left an upload that nobody knows.
      const earlier = isInDoubt ? await this.#earlierUploads(s3) : [];
      for (const id of earlier) await this.#discard(id);
      return (await s3.createMultipartUpload(this.#newObject)).UploadId!;
    });
  }

  async #earlierUploads(s3: S3): Promise<string[]> {
    const { Key, ...bucket } = this.#target;
    const { Uploads = [] } = await s3.listMultipartUploads({ ...bucket, Prefix: Key }).catch((error) => {
      if (statusOf(error) !== 403) throw error;
      return { Uploads: [] };
    });
    return Uploads.flatMap((upload) => (upload.Key === Key ? [upload.UploadId!] : []));
  }

  /** Undefined if someone has discarded the upload. */
  async #send(id: string, size: number, sendPart: SendPart, signal: AbortSignal): Promise<CompletedPart[] | undefined> {
    const partBytes = Math.max(this.client.config.partBytes, Math.ceil(size / MAX_PARTS));
    const starts = Array.from({ length: Math.max(1, Math.ceil(size / partBytes)) }, (_, index) => index * partBytes);
    try {
      const parts = await runTasks(starts, PARTS_AT_ONCE, signal, async (start, index, partSignal) => {
        const part = { ...this.#target, UploadId: id, PartNumber: index + 1 };
        const send = (s3: S3): Promise<string | undefined> =>
          sendPart(s3, part, { start, end: Math.min(size, start + partBytes) }, partSignal).catch((error) => {
            if (!isMissingUpload(error)) throw error;
            return undefined;
          });
        return { PartNumber: part.PartNumber, ETag: await this.client.call(this.#action, send, partSignal) };
      });
      return parts.every(({ ETag }) => ETag !== undefined) ? parts : undefined;
    } catch (error) {
      await this.#discard(id);
      throw error;
    }
  }

  async #complete(id: string, Parts: CompletedPart[] | undefined, condition: Condition): Promise<Outcome> {
    if (!Parts) return 'lost';
    const request = { ...this.#target, ...condition, UploadId: id, MultipartUpload: { Parts } };
    return this.#publish((s3) =>
      s3.completeMultipartUpload(request).catch((error) => {
        // After a conflict, AWS wants the upload started again.
        throw statusOf(error) === 409 ? Object.assign(error, { name: 'NoSuchUpload' }) : error;
      }),
    );
  }

  /** Sends the request that makes the object appear. A refusal may be due to our own earlier try. */
  #publish(send: (s3: S3) => Promise<unknown>, signal?: AbortSignal): Promise<Outcome> {
    const attempt = async (s3: S3, isInDoubt: boolean): Promise<Outcome> => {
      try {
        await send(s3);
        return 'done';
      } catch (error) {
        const isRefused = statusOf(error) === 412;
        if (!isRefused && !isMissingUpload(error)) throw error;
        if (isInDoubt && (await this.#isOurs(s3))) return 'done';
        return isRefused ? 'refused' : 'lost';
      }
    };
    return this.client.call(this.#action, attempt, signal);
  }

  async #isOurs(s3: S3): Promise<boolean> {
    const head = await s3.headObject(this.#target).catch((error) => {
      if (!isMissingKey(error)) throw error;
    });
    return head?.Metadata?.[TOKEN] === this.#token;
  }

  /** The failure that led here matters more. */
  #discard(id: string): Promise<void> {
    return discard(this.client, { path: this.path, id }).catch(() => {});
  }
}
