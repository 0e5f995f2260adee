export * from './like.ts';
export * from './regexp.ts';
