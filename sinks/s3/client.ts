import type { S3 } from '@aws-sdk/client-s3';
import type { Job } from 'firesteel/connector';
import { Transfers } from '../transfers.ts';
import type { S3Config } from './config.ts';
import { explain, rightRegion } from './errors.ts';
import { productOf, sdkClient } from './sdk.ts';

/** What every request about an object starts with. */
export interface Target {
  readonly Bucket: string;
  readonly Key: string;
  readonly RequestPayer: 'requester' | undefined;
}

/** The regions that stores have named for their buckets. */
const regions = new Map<string, string>();

/** Sends one bucket's requests through the SDK: finds its region, tries again, and words the failures. */
export class BucketClient {
  readonly transfers: Transfers;
  #region: string;
  #s3: S3;

  constructor(
    readonly config: S3Config,
    /** `scheme://bucket`, as the user wrote it. */
    readonly prefix: string,
    job: Job,
  ) {
    const { AWS_REGION, AWS_DEFAULT_REGION } = process.env;
    this.transfers = new Transfers(job, config.retryMillis);
    this.#region = config.region ?? regions.get(this.#name) ?? (AWS_REGION || AWS_DEFAULT_REGION || 'us-east-1');
    this.#s3 = sdkClient(config.connection, this.#region);
  }

  get bucket(): Omit<Target, 'Key'> {
    return { Bucket: this.config.bucket, RequestPayer: this.config.requesterPays ? 'requester' : undefined };
  }

  /** Such as `AmazonS3`. */
  get product(): string {
    return productOf(this.#s3);
  }

  object(path: string): Target {
    return { ...this.bucket, Key: path.slice(1) };
  }

  /** The words after "Cannot" in a failure's message. */
  action(verb: string, path: string): string {
    return `${verb} ${this.prefix}${path}`;
  }

  /** Makes a request until it succeeds. It is told whether an earlier try may have taken effect unseen. */
  call<T>(action: string, request: (s3: S3, isInDoubt: boolean) => Promise<T>, signal?: AbortSignal): Promise<T> {
    return this.transfers.persist(action, (isInDoubt) => this.once(action, (s3) => request(s3, isInDoubt)), signal);
  }

  async once<T>(action: string, request: (s3: S3) => Promise<T>, mayMove = !this.config.region): Promise<T> {
    const used = this.#region;
    try {
      return await request(this.#s3);
    } catch (error) {
      const right = mayMove && rightRegion(error, used);
      if (!right) throw explain(error, action, this.config, used);
      regions.set(this.#name, right);
      [this.#region, this.#s3] = [right, sdkClient(this.config.connection, right)];
      return this.once(action, request, false);
    }
  }

  get #name(): string {
    return `${this.config.connection.endpoint} ${this.config.bucket}`;
  }
}
