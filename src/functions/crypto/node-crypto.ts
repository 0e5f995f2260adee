import type * as Crypto from 'node:crypto';
import { createRequire } from 'node:module';

/** Loaded on first use, since it adds to the start-up time. */
export const nodeCrypto = (): typeof Crypto => createRequire(import.meta.url)('node:crypto');
