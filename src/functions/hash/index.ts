export { hash, xxhash64 } from './row-hashes.ts';
