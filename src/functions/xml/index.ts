export * from './records.ts';
export * from './xpath.ts';
