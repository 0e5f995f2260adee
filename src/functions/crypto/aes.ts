import type { CipherGCM, DecipherGCM } from 'node:crypto';
import { excerpt, SparkError } from '../../core/errors.ts';
import { textLiteral } from '../../plan/expr.ts';
import { BinaryType, StringType } from '../../types/data-types.ts';
import { type Col, scalar } from '../define.ts';
import type { Kernel, ScalarDefinition } from '../definition.ts';
import { nodeCrypto } from './node-crypto.ts';

const TAG_BYTES = 16;
const MODES = {
  ecb: { padding: 'pkcs', ivBytes: 0 },
  cbc: { padding: 'pkcs', ivBytes: 16 },
  gcm: { padding: 'none', ivBytes: 12 },
} as const;

interface Scheme {
  readonly algorithm: string;
  readonly ivBytes: number;
  readonly authenticates: boolean;
}

function schemeOf(key: Uint8Array, mode: string, padding: string, aad: Uint8Array): Scheme {
  if (![16, 24, 32].includes(key.length)) {
    throw new SparkError(
      'INVALID_PARAMETER_VALUE.AES_KEY_LENGTH',
      `An AES key has 16, 24 or 32 bytes, not ${key.length}.`,
    );
  }
  const name = mode.toLowerCase();
  const known = Object.hasOwn(MODES, name) ? MODES[name as keyof typeof MODES] : undefined;
  if (!known || !['default', known.padding].includes(padding.toLowerCase())) {
    throw new SparkError(
      'UNSUPPORTED_FEATURE.AES_MODE',
      `AES-${excerpt(mode, 8)} with the padding ${excerpt(padding, 8)} is not supported.`,
      {
        hint: 'Use GCM with NONE, or ECB or CBC with PKCS.',
      },
    );
  }
  if (name !== 'gcm' && aad.length > 0)
    throw new SparkError('UNSUPPORTED_FEATURE.AES_MODE_AAD', `AES-${mode} takes no additional authenticated data.`);
  return { algorithm: `aes-${key.length * 8}-${name}`, ivBytes: known.ivBytes, authenticates: name === 'gcm' };
}

function checkIv(iv: Uint8Array, mode: string, { ivBytes }: Scheme): void {
  if (iv.length === 0 || iv.length === ivBytes) return;
  if (ivBytes === 0)
    throw new SparkError('UNSUPPORTED_FEATURE.AES_MODE_IV', `AES-${mode} takes no initialization vector.`);
  throw new SparkError(
    'INVALID_PARAMETER_VALUE.AES_IV_LENGTH',
    `The initialization vector of AES-${mode} has ${ivBytes} bytes, not ${iv.length}.`,
  );
}

function encrypting(): Kernel {
  const { createCipheriv, randomBytes } = nodeCrypto();
  return (input: Uint8Array, key: Uint8Array, mode: string, padding: string, givenIv: Uint8Array, aad: Uint8Array) => {
    const scheme = schemeOf(key, mode, padding, aad);
    checkIv(givenIv, mode, scheme);
    const iv = givenIv.length > 0 ? givenIv : randomBytes(scheme.ivBytes);
    const cipher = createCipheriv(scheme.algorithm, key, iv) as CipherGCM;
    if (scheme.authenticates) cipher.setAAD(aad);
    const parts = [iv, cipher.update(input), cipher.final()];
    return Buffer.concat(scheme.authenticates ? [...parts, cipher.getAuthTag()] : parts);
  };
}

/**
 * Encrypts with a key of 16, 24 or 32 bytes. The `mode` is `GCM`, which is the default, `CBC` or `ECB`.
 * The result begins with the initialization vector, which is random unless given. Write constants as `lit('...')`.
 */
export const aes_encrypt = scalar<
  [input: Col, key: Col, mode?: Col, padding?: Col, iv?: Col, aad?: Col],
  Uint8Array | null
>({
  name: 'aes_encrypt',
  args: [BinaryType, BinaryType, StringType, StringType, BinaryType, BinaryType],
  defaults: [textLiteral('GCM'), textLiteral('DEFAULT'), textLiteral(''), textLiteral('')],
  returns: BinaryType,
  nullable: true,
  // Unless told that the call is volatile, DuckDB may give equal values of a column one ciphertext.
  duckdb: (call, ...args) =>
    call.js(BinaryType, args, encrypting(), { volatile: args.some((_, index) => call.constant(index) === undefined) }),
  js: encrypting,
});

const decrypting = (name: string, onFailure: (error: SparkError) => null): ScalarDefinition => ({
  name,
  args: [BinaryType, BinaryType, StringType, StringType, BinaryType],
  defaults: [textLiteral('GCM'), textLiteral('DEFAULT'), textLiteral('')],
  returns: BinaryType,
  nullable: true,
  js: () => {
    const { createDecipheriv } = nodeCrypto();
    return (input: Uint8Array, key: Uint8Array, mode: string, padding: string, aad: Uint8Array) => {
      try {
        const { algorithm, ivBytes, authenticates } = schemeOf(key, mode, padding, aad);
        const decipher = createDecipheriv(algorithm, key, input.subarray(0, ivBytes), {
          authTagLength: TAG_BYTES,
        } as object) as DecipherGCM;
        const body = input.subarray(ivBytes);
        if (!authenticates) return body.length === 0 ? body : Buffer.concat([decipher.update(body), decipher.final()]);
        decipher.setAAD(aad).setAuthTag(body.subarray(-TAG_BYTES));
        return Buffer.concat([decipher.update(body.subarray(0, -TAG_BYTES)), decipher.final()]);
      } catch (cause) {
        if (cause instanceof SparkError) return onFailure(cause);
        const detail =
          'A value could not be decrypted: it is damaged, or the key, mode or authenticated data is wrong.';
        return onFailure(
          new SparkError('INVALID_PARAMETER_VALUE.AES_CRYPTO_ERROR', detail, {
            cause,
            hint: 'Use try_aes_decrypt to get null instead.',
          }),
        );
      }
    };
  },
});

/** Undoes `aes_encrypt`. */
export const aes_decrypt = scalar<[input: Col, key: Col, mode?: Col, padding?: Col, aad?: Col], Uint8Array | null>(
  decrypting('aes_decrypt', (error) => {
    throw error;
  }),
);

/** As `aes_decrypt`, but null for a value that cannot be decrypted. */
export const try_aes_decrypt = scalar<[input: Col, key: Col, mode?: Col, padding?: Col, aad?: Col], Uint8Array | null>(
  decrypting('try_aes_decrypt', () => null),
);
