import { localFileError, masked, SparkError } from 'firesteel/connector';
import { messageOf, systemCodeOf } from '../support.ts';
import { connectionFailure, Transient } from '../transfers.ts';
import type { S3Config } from './config.ts';

/** What the SDK adds to its errors. */
interface SdkError extends Error {
  readonly $metadata?: { readonly httpStatusCode?: number };
  readonly $response?: { readonly headers?: Readonly<Record<string, string>> };
  readonly Region?: string;
  readonly syscall?: string;
}

const PASSING = /^(SlowDown|InternalError|RequestTimeout|IncompleteBody|OperationAborted|ConditionalRequestConflict)$/;
const WRONG_REGION = /^(PermanentRedirect|AuthorizationHeaderMalformed|IllegalLocationConstraint\w*|InvalidRegion)$/;
const CREDENTIAL_FAULTS: Readonly<Record<string, string>> = {
  InvalidAccessKeyId: 'does not know the access key',
  SignatureDoesNotMatch: 'says that the secret key is wrong',
  ExpiredToken: 'says that the session token has expired',
  InvalidToken: 'says that the session token is wrong',
  InvalidTokenId: 'says that the session token is wrong',
};

export const statusOf = (error: unknown): number | undefined => (error as SdkError).$metadata?.httpStatusCode;

/** An answer to HEAD has no body, and so no code that would tell a missing key from a missing bucket. */
export const isMissingKey = (error: unknown): boolean => /^(NoSuchKey|NotFound)$/.test((error as Error).name);

export const isMissingUpload = (error: unknown): boolean => (error as Error).name === 'NoSuchUpload';

/** The bucket's region, if a request was refused for naming another. */
export function rightRegion(error: unknown, used: string): string | undefined {
  const { $response, Region, name } = error as SdkError;
  const named = $response?.headers?.['x-amz-bucket-region'] ?? Region;
  const isRefused = WRONG_REGION.test(name) || statusOf(error) === 301;
  return isRefused && named !== used && /^[a-z\d-]+$/.test(named ?? '') ? named : undefined;
}

/** Words what the SDK threw. `action` completes "Cannot ...". A failure that may pass becomes a `Transient`. */
export function explain(error: unknown, action: string, { bucket, connection }: S3Config, region: string): unknown {
  if (error instanceof SparkError || error instanceof Transient || !(error instanceof Error)) return error;
  const { endpoint, credentials } = connection;
  const server = endpoint ?? 'S3';
  const { name, syscall } = error as SdkError;
  const status = statusOf(error);
  // The SDK's error is not kept as the cause, since it holds the signed request.
  const failure = (errorClass: string, reason: string, hint?: string): SparkError =>
    new SparkError(errorClass, `Cannot ${action}: ${reason}.`, { hint });

  if (name.endsWith('ProviderError')) {
    const reason = `no AWS credentials were found (${messageOf(error).split('\n')[0]})`;
    const hint =
      "Set fs.s3a.access.key and fs.s3a.secret.key, or AWS_PROFILE. A public bucket takes Hadoop's AnonymousAWSCredentialsProvider.";
    return failure('S3_AUTHENTICATION_FAILED', reason, hint);
  }
  if (syscall === 'open') return localFileError(action, error);
  if (systemCodeOf(error) !== undefined || name === 'TimeoutError') {
    const hint = 'Check fs.s3a.endpoint. A store other than AWS usually needs fs.s3a.path.style.access=true.';
    return connectionFailure(
      action,
      server,
      Object.assign(new Error(error.message), { name, code: systemCodeOf(error) }),
      hint,
    );
  }
  const secrets = typeof credentials === 'string' ? [] : [credentials.secretAccessKey, credentials.sessionToken];
  const said = masked(error.message, ...secrets)
    .split('\n')[0]!
    .slice(0, 300)
    .replace(/\.$/, '');
  if (status === undefined) return failure('FILE_SYSTEM_ERROR', said);

  const answer = `${server} answered ${status}${/^(Unknown|Error$|\d)/.test(name) ? '' : ` ${name}: ${said}`}`;
  if (PASSING.test(name) || [408, 429].includes(status) || (status >= 500 && status !== 501))
    return new Transient(answer, true);
  if (Object.hasOwn(CREDENTIAL_FAULTS, name)) {
    const source = typeof credentials === 'string' ? "the AWS SDK's environment or profile" : 'the fs.s3a settings';
    return failure('S3_AUTHENTICATION_FAILED', `${server} ${CREDENTIAL_FAULTS[name]}`, `It came from ${source}.`);
  }
  if (name === 'NoSuchBucket') return failure('S3_BUCKET_NOT_FOUND', `${server} has no bucket ${bucket}`);
  if (WRONG_REGION.test(name) || status === 301) {
    const right = rightRegion(error, region) ?? 'another region';
    return failure('S3_WRONG_REGION', `the bucket is in ${right}, and not in ${region}`, 'Set fs.s3a.endpoint.region.');
  }
  if (status === 200)
    return failure('FILE_SYSTEM_ERROR', `${server} does not answer as S3 does`, 'Check fs.s3a.endpoint.');
  return failure(status === 403 && name !== 'RequestTimeTooSkewed' ? 'PERMISSION_DENIED' : 'FILE_SYSTEM_ERROR', answer);
}
