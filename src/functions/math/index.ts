export * from './bits.ts';
export * from './real.ts';
export * from './rounding.ts';
