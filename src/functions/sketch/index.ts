export * from './count-min.ts';
export * from './histogram.ts';
export * from './hyperloglog.ts';
export * from './top-k.ts';
