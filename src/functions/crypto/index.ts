export * from './aes.ts';
export * from './digests.ts';
