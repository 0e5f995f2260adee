export * from './count-min.ts';
export * from './histogram.ts';
export * from './hyperloglog.ts';
export * from './kll.ts';
export * from './theta.ts';
export * from './top-k.ts';
export * from './tuple.ts';
